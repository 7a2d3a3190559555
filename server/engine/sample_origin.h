#ifndef SERVER_ENGINE_SAMPLE_ORIGIN_H_
#define SERVER_ENGINE_SAMPLE_ORIGIN_H_

#include "fusion/state/v1/stream.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::server {

// What remote write knows of a request's samples.
struct SampleOrigin {
  // Should the request make its group, these fill in what the daemon's defaults leave open.
  v1::GroupSettings suggested;
  state::v1::SeriesTable series;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_SAMPLE_ORIGIN_H_
