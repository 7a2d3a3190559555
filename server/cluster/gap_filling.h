#ifndef SERVER_CLUSTER_GAP_FILLING_H_
#define SERVER_CLUSTER_GAP_FILLING_H_

#include <map>
#include <memory>
#include <stop_token>

#include "server/cluster/partition.h"

namespace fusion::server {

// Until `stop`, fills the gaps in the partitions' histories from the other daemons that follow
// them: when those change, and once a minute. The groups go on meanwhile.
void KeepFillingGaps(const std::stop_token& stop,
                     const std::map<uint32_t, std::unique_ptr<Partition>>& partitions,
                     PartitionContext& context);

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_GAP_FILLING_H_
