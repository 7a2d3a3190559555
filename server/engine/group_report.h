#ifndef SERVER_ENGINE_GROUP_REPORT_H_
#define SERVER_ENGINE_GROUP_REPORT_H_

#include "fusion/v1/group.pb.h"
#include "fusion/v1/reputation.pb.h"

namespace fusion::server {

// All that the metrics say of one group.
struct GroupReport {
  v1::Group group;
  v1::Reputation reputation;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_GROUP_REPORT_H_
