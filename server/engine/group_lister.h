#ifndef SERVER_ENGINE_GROUP_LISTER_H_
#define SERVER_ENGINE_GROUP_LISTER_H_

#include <optional>
#include <string>
#include <vector>

#include "server/engine/group_directory.h"
#include "server/engine/group_report.h"

namespace fusion::server {

// Answers the requests that span groups: those of this daemon, or of every partition. Thread-safe.
class GroupLister {
 public:
  using GroupFilter = GroupDirectory::Filter;

  GroupLister(const GroupDirectory* directory, const HostContext* context)
      : directory_(*directory), context_(*context) {}

  void List(const v1::ListGroupsRequest& request, const GroupFilter& visible,
            Reply<v1::ListGroupsResponse> reply);
  // One page of one partition, wherever it is followed.
  void ListPartition(uint32_t partition, const v1::ListGroupsRequest& request,
                     Reply<v1::ListGroupsResponse> reply);
  // See Engine::Survey.
  void Survey(const GroupFilter& visible, Reply<std::vector<GroupReport>> reply);

 private:
  // Up to `size` groups that this daemon holds, from after the name `after`.
  void ListHere(const std::string& after, size_t size, const GroupFilter& visible,
                std::optional<Nanos> stale_for, Reply<v1::ListGroupsResponse> reply);
  // Fills `page` up to `request.page_size()` from all partitions.
  void ListCluster(v1::ListGroupsRequest request, GroupFilter visible, v1::ListGroupsResponse page,
                   Reply<v1::ListGroupsResponse> reply);

  const GroupDirectory& directory_;
  const HostContext& context_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_GROUP_LISTER_H_
