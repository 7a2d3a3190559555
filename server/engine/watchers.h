#ifndef SERVER_ENGINE_WATCHERS_H_
#define SERVER_ENGINE_WATCHERS_H_

#include <vector>

#include "server/engine/group_machine.h"
#include "server/engine/host_strand.h"
#include "server/engine/reply.h"

namespace fusion::server {

// The watches that wait for a group's next decision, each for at most a second. Only on the group's
// strand.
class Watchers {
 public:
  Watchers(const GroupMachine* machine, HostStrand* strand)
      : machine_(*machine), strand_(*strand) {}

  // Replies at once if there are decisions later than `after`, or unless it `may_wait`.
  void Add(Nanos after, bool may_wait, Reply<v1::WatchDecisionsResponse> reply);
  void AnswerThoseWithNews() { Answer(/*all=*/false); }
  void AnswerAll() { Answer(/*all=*/true); }

 private:
  struct Watcher {
    Nanos after;
    Reply<v1::WatchDecisionsResponse> reply;
  };

  void Answer(bool all);

  const GroupMachine& machine_;
  HostStrand& strand_;
  std::vector<Watcher> watchers_;
  bool timer_set_ = false;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_WATCHERS_H_
