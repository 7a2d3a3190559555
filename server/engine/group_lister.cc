#include "server/engine/group_lister.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "core/model/time.h"
#include "server/engine/peer_calls.h"

namespace fusion::server {
namespace {

constexpr uint32_t kDefaultGroupsPerPage = 100;
constexpr uint32_t kMostGroupsPerPage = 1000;

// Replies with what `read` makes of each host's group, in the hosts' order.
template <typename Item, typename Read>
void Gather(const std::vector<GroupDirectory::Host>& hosts, Reply<std::vector<Item>> reply,
            Read read) {
  struct Gathered {
    ~Gathered() {
      std::vector<Item> found;
      for (std::optional<Item>& item : items) {
        if (item) found.push_back(*std::move(item));
      }
      reply(std::move(found));
    }

    Reply<std::vector<Item>> reply;
    std::vector<std::optional<Item>> items;
  };
  const auto gathered = std::make_shared<Gathered>();
  gathered->reply = std::move(reply);
  gathered->items.resize(hosts.size());
  for (size_t index = 0; index < hosts.size(); ++index) {
    hosts[index]->Read([gathered, index, read](const GroupMachine& machine) {
      if (machine.exists()) gathered->items[index] = read(machine);
    });
  }
}

// One page of each partition.
struct PartitionPages {
  // The groups that no partition can have another before, in order.
  std::map<std::string, v1::Group> Certain() {
    if (horizon) groups.erase(groups.upper_bound(*horizon), groups.end());
    return std::move(groups);
  }

  std::mutex mutex;
  uint32_t missing = 0;
  absl::Status failure;
  std::map<std::string, v1::Group> groups;
  // The first name after which a partition has more than it gave.
  std::optional<std::string> horizon;
};

// Returns whether that was the last one.
bool AddPage(absl::StatusOr<v1::ListGroupsResponse> page, PartitionPages& pages) {
  const std::lock_guard lock(pages.mutex);
  pages.failure.Update(page.status());
  if (page.ok()) {
    for (v1::Group& group : *page->mutable_groups()) pages.groups[group.name()].Swap(&group);
    const std::string& token = page->next_page_token();
    if (!token.empty()) pages.horizon = std::min(token, pages.horizon.value_or(token));
  }
  return --pages.missing == 0;
}

}  // namespace

void GroupLister::List(const v1::ListGroupsRequest& request, const GroupFilter& visible,
                       Reply<v1::ListGroupsResponse> reply) {
  if (request.page_size() > kMostGroupsPerPage) {
    return reply(absl::InvalidArgumentError(
        absl::StrCat("page_size is ", request.page_size(), "; the limit is ", kMostGroupsPerPage)));
  }
  const size_t size = request.page_size() == 0 ? kDefaultGroupsPerPage : request.page_size();
  if (context_.cluster == nullptr) {
    return ListHere(request.page_token(), size, visible, std::nullopt, std::move(reply));
  }
  v1::ListGroupsRequest sized = request;
  sized.set_page_size(size);
  ListCluster(std::move(sized), visible, {}, std::move(reply));
}

void GroupLister::ListHere(const std::string& after, size_t size, const GroupFilter& visible,
                           std::optional<Nanos> stale_for, Reply<v1::ListGroupsResponse> reply) {
  auto hosts = directory_.List(after, size + 1, visible);
  const std::string token = hosts.size() > size ? hosts[size - 1]->name() : "";
  hosts.resize(std::min(hosts.size(), size));
  Gather<v1::Group>(
      hosts,
      [token, reply = std::move(reply)](absl::StatusOr<std::vector<v1::Group>> groups) {
        v1::ListGroupsResponse page;
        for (v1::Group& group : *groups) *page.add_groups() = std::move(group);
        page.set_next_page_token(token);
        reply(std::move(page));
      },
      [stale_for, now = context_.runtime->WallTime()](const GroupMachine& machine) {
        v1::Group group = machine.Describe(now);
        if (stale_for) *group.mutable_stale_for() = core::ToDuration(*stale_for);
        return group;
      });
}

void GroupLister::ListPartition(uint32_t partition, const v1::ListGroupsRequest& request,
                                Reply<v1::ListGroupsResponse> reply) {
  Partition* followed = context_.cluster->Followed(partition);
  if (followed == nullptr) {
    state::v1::Call call = CallOf(request);
    call.set_partition(partition);
    return PassOn(*context_.cluster, partition, std::move(call), Parsing(std::move(reply)));
  }
  followed->appender().Barrier(
      [this, partition, request, reply = std::move(reply)](std::optional<Nanos> stale_for) {
        const auto inside = [&](const std::string& group) {
          return context_.cluster->PartitionOf(group) == partition;
        };
        ListHere(request.page_token(), request.page_size(), inside, stale_for, reply);
      });
}

// The caller's rights are known only here, so the others list all and this daemon leaves out. It
// goes on until the page is full, since a token must not name a group that the caller may not see.
void GroupLister::ListCluster(v1::ListGroupsRequest request, GroupFilter visible,
                              v1::ListGroupsResponse page, Reply<v1::ListGroupsResponse> reply) {
  constexpr uint32_t kLeastPerPartition = 64;
  const uint32_t partitions = context_.cluster->partitions();
  v1::ListGroupsRequest share = request;
  share.set_page_size(std::max(kLeastPerPartition, 2 * request.page_size() / partitions));
  const auto pages = std::make_shared<PartitionPages>();
  pages->missing = partitions;
  const auto merge = std::make_shared<Task>([this, pages, request = std::move(request),
                                             visible = std::move(visible), page = std::move(page),
                                             reply = std::move(reply)]() mutable {
    if (!pages->failure.ok()) return reply(pages->failure);
    for (auto& [name, group] : pages->Certain()) {
      if (visible && !visible(name)) continue;
      if (static_cast<uint32_t>(page.groups_size()) == request.page_size()) {
        page.set_next_page_token(page.groups().rbegin()->name());
        return reply(std::move(page));
      }
      page.add_groups()->Swap(&group);
    }
    if (!pages->horizon) return reply(std::move(page));
    request.set_page_token(*pages->horizon);
    ListCluster(std::move(request), std::move(visible), std::move(page), std::move(reply));
  });
  for (uint32_t partition = 0; partition < partitions; ++partition) {
    ListPartition(partition, share, [pages, merge](absl::StatusOr<v1::ListGroupsResponse> given) {
      if (AddPage(std::move(given), *pages)) (*merge)();
    });
  }
}

void GroupLister::Survey(const GroupFilter& visible, Reply<std::vector<GroupReport>> reply) {
  Gather(directory_.List("", SIZE_MAX, visible), std::move(reply),
         [cluster = context_.cluster,
          now = context_.runtime->WallTime()](const GroupMachine& machine) {
           GroupReport report{machine.Describe(now), machine.group().Reputation()};
           if (cluster == nullptr) return report;
           if (const auto stale_for = cluster->FollowedFor(machine.name())->appender().StaleFor()) {
             *report.group.mutable_stale_for() = core::ToDuration(*stale_for);
           }
           return report;
         });
}

}  // namespace fusion::server
