#include "tests/support/workload/reference.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "core/model/decisions.h"
#include "core/model/record_coding.h"
#include "core/model/time.h"
#include "tests/support/status.h"

namespace fusion::testing {
namespace {

// 2100-01-01: no write is from the future.
constexpr core::Nanos kReferenceClock = 4'102'444'800 * core::kSecond;

}  // namespace

Reference::Reference(const v1::GroupSettings& settings)
    : group_(Must(core::Group::Create(settings, {.archive = this}))) {}

v1::IngestResponse Reference::Apply(const v1::IngestRequest& request, bool memory_full) {
  state::v1::Recall recall;
  const auto recall_steps = [&](core::Nanos start, core::Nanos end) {
    auto step = std::ranges::upper_bound(steps_, start, {}, &state::v1::PastStep::end_ns);
    for (; step != steps_.end() && step->time_ns() < std::max(end, start + 1); ++step) {
      *recall.add_steps() = *step;
    }
  };
  for (const v1::Label& label : request.labels()) {
    recall_steps(label.time_ns(), label.end_time_ns());
  }
  for (const core::Nanos time : request.frames().label_times_ns()) recall_steps(time, 0);

  v1::IngestResponse response = Must(
      group_->Ingest(request, kReferenceClock, {.recall = &recall, .memory_full = memory_full}));
  const core::Pipeline& pipeline = group_->pipeline();
  while (pipeline.selector().Due()) {
    group_->Adopt(Must(pipeline.selector().PeriodicJob(pipeline.names())(false)));
  }
  return response;
}

void Reference::Rewind(core::Nanos time) {
  Must(group_->RewindClock(time, kReferenceClock));
  std::erase_if(decisions_, [&](const auto& decision) { return decision.time_ns() >= time; });
  std::erase_if(steps_, [&](const auto& step) { return step.time_ns() >= time; });
}

void Reference::OnStep(const core::Step& step, const core::Decision& decision,
                       const core::StepRecord* record) {
  MemoryArchive::OnStep(step, decision, record);
  decisions_.push_back(core::ToMessage(decision));
  if (!steps_.empty()) steps_.back().set_end_ns(std::min(steps_.back().end_ns(), step.time));
  state::v1::PastStep& past = steps_.emplace_back();
  past.set_time_ns(step.time);
  past.set_end_ns(step.time + core::ToNanos(group_->settings().step()));
  past.set_state(std::isnan(decision.value) ? state::v1::LABEL_STATE_UNDECIDED
                                            : state::v1::LABEL_STATE_UNLABELLED);
  past.set_index(step.index);
  past.set_decision(decision.value);
  past.mutable_readings()->Add(step.values.begin(), step.values.end());
  if (record != nullptr) core::RecordEncoder().Encode(*record, past.mutable_record());
}

void Reference::OnLabel(int64_t step_index, core::Nanos /*step_time*/, double label) {
  const auto step = std::ranges::lower_bound(steps_, step_index, {}, &state::v1::PastStep::index);
  ASSERT_TRUE(step != steps_.end() && step->index() == step_index) << step_index;
  step->set_state(std::isnan(label) ? state::v1::LABEL_STATE_UNLABELLED
                                    : state::v1::LABEL_STATE_LABELLED);
  // A history does not keep a labelled step's predictions.
  state::v1::StepRecord& record = *step->mutable_record();
  *record.mutable_distrusted() = std::exchange(record, {}).distrusted();
}

std::string FirstDifference(const std::vector<v1::Decision>& actual,
                            const std::vector<v1::Decision>& expected) {
  for (size_t step = 0; step < std::min(actual.size(), expected.size()); ++step) {
    if (actual[step].SerializeAsString() == expected[step].SerializeAsString()) continue;
    return absl::StrCat("step ", step, " is {", actual[step].ShortDebugString(), "}, not {",
                        expected[step].ShortDebugString(), "}");
  }
  if (actual.size() == expected.size()) return "";
  return absl::StrCat("there are ", actual.size(), " steps, not ", expected.size());
}

std::string Counts(const v1::Group& group) {
  const std::map<std::string, uint64_t> dropped(group.dropped().begin(), group.dropped().end());
  return absl::StrCat("steps=", group.steps(), " open=", group.open_steps(),
                      " labels=", group.labels(), " corrected=", group.corrected_labels(),
                      " paused=", group.paused_sensor_count(), " ",
                      absl::StrJoin(dropped, " ", absl::PairFormatter("=")));
}

std::vector<v1::Decision> DecisionsOf(const v1::IngestResponse& response) {
  std::vector<v1::Decision> decisions(response.decisions().begin(), response.decisions().end());
  for (int row = 0; row < response.frame_decisions().times_ns_size(); ++row) {
    decisions.push_back(core::ToMessage(core::FromColumns(response.frame_decisions(), row)));
  }
  return decisions;
}

}  // namespace fusion::testing
