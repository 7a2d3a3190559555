#include "client/replay/in_process.h"

#include <atomic>
#include <utility>

#include "core/group.h"
#include "core/model/errors.h"

namespace fusion::replay {
namespace {

class LocalGroup : public Destination {
 public:
  LocalGroup(std::unique_ptr<core::Group> group, core::Nanos arrival)
      : Destination(group->Describe()), group_(std::move(group)), arrival_(arrival) {}

  absl::Status Write(v1::IngestRequest request) override {
    FUSION_ASSIGN_OR_RETURN(const v1::IngestResponse reply, group_->Ingest(request, arrival_));
    return Deliver(reply);
  }

  absl::Status Drain() override { return absl::OkStatus(); }

  absl::StatusOr<Outcome> Finish() override {
    const core::Pipeline& pipeline = group_->pipeline();
    Outcome outcome{group_->Describe(), group_->Reputation(), group_->selection(),
                    pipeline.WeightHistory(), refusals()};
    // A short table ends before the first selection falls due.
    if (outcome.group.selections() == 0 && group_->settings().selection().enabled()) {
      const std::atomic<bool> cancel = false;
      outcome.selection =
          pipeline.selector().PeriodicJob(pipeline.names())(cancel).value_or(v1::Selection());
    }
    return outcome;
  }

 private:
  std::unique_ptr<core::Group> group_;
  core::Nanos arrival_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Destination>> InProcess(const v1::GroupSettings& settings,
                                                       core::Nanos arrival) {
  FUSION_ASSIGN_OR_RETURN(std::unique_ptr<core::Group> group,
                          core::Group::Create(settings, {.select_inline = true}));
  return std::make_unique<LocalGroup>(std::move(group), arrival);
}

}  // namespace fusion::replay
