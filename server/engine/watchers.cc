#include "server/engine/watchers.h"

#include <utility>

#include "server/engine/history_pages.h"

namespace fusion::server {

void Watchers::Add(Nanos after, bool may_wait, Reply<v1::WatchDecisionsResponse> reply) {
  if (!machine_.exists()) return reply(NoSuchGroup(machine_.name()));
  absl::StatusOr<v1::WatchDecisionsResponse> message = ContinueWatch(machine_, after);
  if (!message.ok() || !message->decisions().empty() || !may_wait) return reply(std::move(message));
  watchers_.push_back({after, std::move(reply)});
  if (std::exchange(timer_set_, true)) return;
  strand_.After(core::kSecond, [this] {
    timer_set_ = false;
    AnswerAll();
  });
}

void Watchers::Answer(bool all) {
  if (watchers_.empty()) return;
  // Most watchers wait at the same step, and share one reading of the history.
  absl::StatusOr<v1::WatchDecisionsResponse> message = NoSuchGroup(machine_.name());
  std::optional<Nanos> read_after;
  for (Watcher& watcher : std::exchange(watchers_, {})) {
    if (machine_.exists() && read_after != watcher.after) {
      read_after = watcher.after;
      message = ContinueWatch(machine_, watcher.after);
    }
    if (all || !message.ok() || !message->decisions().empty()) {
      watcher.reply(message);
    } else {
      watchers_.push_back(std::move(watcher));
    }
  }
}

}  // namespace fusion::server
