#ifndef CLIENT_REPLAY_DESTINATION_H_
#define CLIENT_REPLAY_DESTINATION_H_

#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/model/step.h"
#include "fusion/v1/group.pb.h"
#include "fusion/v1/ingest.pb.h"
#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/selection.pb.h"

namespace fusion::replay {

// The items that a group did not take.
struct Refusals {
  int64_t count = 0;
  // How many of those are labels for a step that has no decision or has its label. A table with
  // gaps, or with a label on each reading, has many, and nothing is lost by them.
  int64_t spare_labels = 0;
  // The message of the first other refusal for each reason.
  std::vector<v1::Refusal> examples;
};

// How much of a run a sensor spent stuck or as an outlier, as far as spot checks show.
struct FaultRecord {
  double stuck_share = 0;
  double outlier_share = 0;
  // The first and the last check that found it so.
  core::Nanos first = 0;
  core::Nanos last = 0;
};

// A group after its last write.
struct Outcome {
  v1::Group group;
  v1::Reputation reputation;
  v1::Selection selection;
  v1::WeightHistory weights;
  Refusals refusals;
  // How many of this run's decisions were degraded, by reason.
  std::map<v1::Reason, int64_t> degraded;
  // By the sensor's name. Only a run in this process that was asked to check has any.
  std::map<std::string, FaultRecord> faults;
};

// A group that takes writes, in this process or in a daemon. Not thread-safe.
class Destination {
 public:
  // Called within Write and Finish, with each decision once and in order.
  using OnDecisions = std::function<absl::Status(std::span<const core::Decision>)>;
  // The same, with a step's corrected readings: one for each sensor that was asked for, or NaN.
  using OnCorrected = std::function<absl::Status(core::Nanos, std::span<const double>)>;

  virtual ~Destination() = default;

  // The group as it was before the first write, with the settings in force.
  const v1::Group& start() const { return start_; }
  // Of the replies so far.
  const Refusals& refusals() const { return refusals_; }
  void set_on_decisions(OnDecisions on_decisions) { on_decisions_ = std::move(on_decisions); }
  // A step is passed over if its reply was lost with the connection, or had no room for it.
  void AskForCorrected(const std::vector<std::string>& sensors, OnCorrected on_corrected);

  // The group's name is filled in. The reply may come during a later call.
  virtual absl::Status Write(v1::IngestRequest request) = 0;
  // Waits for every reply.
  virtual absl::Status Drain() = 0;
  // Drains, and describes the group.
  virtual absl::StatusOr<Outcome> Finish() = 0;
  // The content of a model file, with what the group has learned from the writes that are answered.
  virtual absl::StatusOr<std::string> ExportModel() const = 0;

 protected:
  explicit Destination(v1::Group start)
      : start_(std::move(start)), newest_(start_.decision().time_ns()) {}

  // Hands on those of the reply's decisions that are new, and counts its refusals.
  absl::Status Deliver(const v1::IngestResponse& reply);

  // The time of the newest decision that was handed on, or that the group had before.
  core::Nanos newest() const { return newest_; }
  const std::map<v1::Reason, int64_t>& degraded() const { return degraded_; }
  bool wants_corrected() const { return on_corrected_ != nullptr; }

 private:
  void CountRefusals(const v1::IngestResponse& reply);
  absl::Status DeliverCorrected(const v1::CorrectedReadings& corrected);

  v1::Group start_;
  core::Nanos newest_;
  OnDecisions on_decisions_;
  OnCorrected on_corrected_;
  // The place of each sensor that was asked for.
  std::map<std::string, size_t> places_;
  Refusals refusals_;
  std::map<v1::Reason, int64_t> degraded_;
  std::vector<core::Decision> decisions_;
};

}  // namespace fusion::replay

#endif  // CLIENT_REPLAY_DESTINATION_H_
