#ifndef SERVER_CLUSTER_APPENDER_H_
#define SERVER_CLUSTER_APPENDER_H_

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "server/cluster/parcels.h"
#include "server/cluster/stream.h"
#include "server/log/command_log.h"

namespace fusion::server {

// Takes how long the daemon has been cut off from the log, or nothing if it is not.
using OnCaughtUp = absl::AnyInvocable<void(std::optional<Nanos>)>;

// Adds this daemon's commands to one partition's log. One batch is under way at a time, and the
// next takes all that has come meanwhile, so nothing overtakes a command without failing it.
//
// A batch that does not come back in time cuts the daemon off. Until an empty one does, commands
// fail at once. It starts out cut off. Thread-safe.
class Appender {
 public:
  // Who waits for a batch.
  struct Waiters {
    // One per command.
    std::vector<OnOutcome> commands;
    std::vector<OnCaughtUp> barriers;
  };

  Appender(Nats* nats, Stream* log, uint64_t sender, Millis timeout)
      : nats_(*nats), log_(*log), sender_(sender), timeout_(timeout) {}

  void Start();
  // Fails all that waits.
  void Stop();

  void Append(std::string command, OnOutcome done);
  // `done` is called after all that the log has now was delivered, or when that cannot be.
  void Barrier(OnCaughtUp done);
  void AskForCheckpoint(uint64_t after);

  // OK, or why the daemon is cut off.
  absl::Status Health() const;
  std::optional<Nanos> StaleFor() const;
  // The newest message that JetStream has acknowledged, once.
  uint64_t TakeAcknowledged();
  // Whether commands have been refused because the log is near its limit, once.
  bool TakeCrowded() { return crowded_.exchange(false); }

  // The rest is for whoever reads the log. This batch has come; returns those who wait for it.
  Waiters Claim(Ticket ticket);
  // This batch will never count, so it may be sent again.
  void Void(Ticket ticket);
  // The reader had all of the log just now.
  void Confirm();
  // Cuts the daemon off, unless there has been a confirmation within the time-out.
  void Doubt(const absl::Status& cause);

 private:
  struct Waiting {
    std::string command;
    OnOutcome done;
  };

  enum class Flight { kNone, kUnderWay, kVoid };

  void Run();
  bool HasWork() const;
  // Fails the commands that wait if the log has no room for the next batch. It unlocks meanwhile.
  void KeepRoom(std::unique_lock<std::mutex>& lock);
  std::string TakeBatch();
  absl::Status Send(const std::string& batch, std::unique_lock<std::mutex>& lock);
  // It unlocks.
  void CutOff(const absl::Status& cause, std::unique_lock<std::mutex>& lock);
  Nanos SinceConfirmed() const;

  Nats& nats_;
  Stream& log_;
  const uint64_t sender_;
  const Millis timeout_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  bool stopping_ = false;
  absl::Status health_ = absl::UnavailableError("the daemon is catching up with the cluster's log");
  bool was_current_ = false;
  SteadyClock::time_point confirmed_at_ = SteadyClock::now();
  uint64_t acknowledged_ = 0;
  // How much may be sent before the log is measured again.
  int64_t allowance_ = 0;
  std::atomic<bool> crowded_ = false;

  std::deque<Waiting> commands_;
  std::vector<OnCaughtUp> barriers_;
  std::optional<uint64_t> checkpoint_after_;

  Flight flight_ = Flight::kNone;
  uint64_t number_ = 0;
  Waiters in_flight_;
  std::thread thread_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_APPENDER_H_
