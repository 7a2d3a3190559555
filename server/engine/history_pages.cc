#include "server/engine/history_pages.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "core/model/decisions.h"
#include "core/model/errors.h"
#include "core/model/time.h"

namespace fusion::server {
namespace {

constexpr uint32_t kDefaultDecisionsPerPage = 1000;
constexpr uint32_t kMostDecisionsPerPage = 10'000;
// With the decisions and the names, this keeps a page within a gRPC message.
constexpr int kMostReadingsPerPage = 256'000;
constexpr int kMostDecisionsPerWatchMessage = 4096;
// Earlier than every step, and unlike 0 it does not mean "from now on".
constexpr Nanos kBeforeAllSteps = 1;

v1::StepInputs InputsOf(const StoredStep& step, const core::Roster& roster) {
  v1::StepInputs inputs;
  for (core::SensorId id = 0; id < roster.names().slots(); ++id) {
    if (!roster.names().Contains(id)) continue;
    const bool known = id < std::ssize(step.readings) && roster.HeldAt(id, step.index);
    inputs.add_readings(known ? step.readings[id] : core::kMissing);
  }
  if (!std::isnan(step.label)) inputs.set_label(step.label);
  return inputs;
}

absl::StatusOr<int> PageSize(const v1::ListDecisionsRequest& request, int sensors) {
  if (request.page_size() > kMostDecisionsPerPage) {
    return absl::InvalidArgumentError(absl::StrCat("page_size is ", request.page_size(),
                                                   "; the limit is ", kMostDecisionsPerPage));
  }
  const int size = request.page_size() == 0 ? kDefaultDecisionsPerPage : request.page_size();
  return request.include_inputs() ? std::min(size, kMostReadingsPerPage / (sensors + 1)) : size;
}

}  // namespace

absl::StatusOr<v1::ListDecisionsResponse> ListDecisions(const GroupMachine& machine,
                                                        const v1::ListDecisionsRequest& request) {
  const core::Roster& roster = machine.group().pipeline().roster();
  FUSION_ASSIGN_OR_RETURN(const int size, PageSize(request, roster.names().size()));
  Nanos start = 0;
  if (!request.page_token().empty() && !absl::SimpleAtoi(request.page_token(), &start)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "page_token ", core::Quoted(request.page_token()), " did not come from ListDecisions"));
  }
  start = std::max({start, request.start_time_ns(), machine.history().RetainedFrom()});
  const Nanos end = request.end_time_ns() == 0 ? INT64_MAX : request.end_time_ns();

  v1::ListDecisionsResponse page;
  const auto add = [&](const StoredStep& step) {
    const Nanos time = step.decision.time;
    if (time < start || time >= end) return false;
    if (page.decisions_size() == size) {
      if (!request.newest()) page.set_next_page_token(absl::StrCat(time));
      return false;
    }
    *page.add_decisions() = core::ToMessage(step.decision);
    if (request.include_inputs()) *page.add_inputs() = InputsOf(step, roster);
    return true;
  };
  const HistoryReader& history = machine.history().reader();
  const auto labels =
      request.include_inputs() ? HistoryReader::kWithLateLabels : HistoryReader::kWithoutLateLabels;
  FUSION_RETURN_IF_ERROR(request.newest() ? history.Before(end, labels, add)
                                          : history.From(start, labels, add));
  if (request.newest()) {
    std::reverse(page.mutable_decisions()->pointer_begin(),
                 page.mutable_decisions()->pointer_end());
    std::reverse(page.mutable_inputs()->pointer_begin(), page.mutable_inputs()->pointer_end());
  }
  for (core::SensorId id = 0; request.include_inputs() && id < roster.names().slots(); ++id) {
    if (roster.names().Contains(id)) page.add_sensors(roster.names().Name(id));
  }
  return page;
}

v1::WatchDecisionsResponse BeginWatch(const GroupMachine& machine, Nanos after) {
  v1::WatchDecisionsResponse first;
  if (after == 0) after = machine.group().pipeline().decision().time;
  first.set_resume_time_ns(std::max(after, kBeforeAllSteps));
  return first;
}

absl::StatusOr<v1::WatchDecisionsResponse> ContinueWatch(const GroupMachine& machine, Nanos after) {
  v1::WatchDecisionsResponse message;
  message.set_resume_time_ns(after);
  const core::Pipeline& pipeline = machine.group().pipeline();
  const state::v1::Rewind* rewind = machine.last_rewind();
  if (rewind != nullptr && after > pipeline.decision().time && after >= rewind->to_ns() &&
      after <= rewind->from_ns()) {
    return absl::OutOfRangeError(
        absl::StrCat("the group's clock was set back to ", core::FormatTime(rewind->to_ns()),
                     ", and the steps since then were erased; watch again with after_time_ns ",
                     rewind->to_ns() - 1));
  }
  if (after >= pipeline.decision().time) return message;

  absl::Status gap;
  FUSION_RETURN_IF_ERROR(machine.history().reader().From(
      after + 1, HistoryReader::kWithoutLateLabels, [&](const StoredStep& step) {
        if (step.previous_time > message.resume_time_ns()) {
          gap = absl::OutOfRangeError(absl::StrCat(
              "the watch fell behind at ", core::FormatTime(after),
              ": the history no longer has the steps up to ", core::FormatTime(step.previous_time),
              "; watch again with after_time_ns ", step.previous_time));
          return false;
        }
        *message.add_decisions() = core::ToMessage(step.decision);
        message.set_resume_time_ns(step.decision.time);
        message.set_steps_behind(std::max<int64_t>(0, pipeline.steps() - 1 - step.index));
        return message.decisions_size() < kMostDecisionsPerWatchMessage;
      }));
  if (message.decisions().empty()) FUSION_RETURN_IF_ERROR(gap);
  return message;
}

}  // namespace fusion::server
