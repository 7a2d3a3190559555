#include "core/timeline.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "core/fusion/fuser.h"
#include "core/model/errors.h"
#include "fusion/state/v1/group.pb.h"

namespace fusion::core {
namespace {

// Such as "stuck" for SENSOR_STATE_STUCK.
std::string LastWord(const std::string& name) {
  return absl::AsciiStrToLower(name.substr(name.rfind('_') + 1));
}

std::string StateText(v1::SensorState state, const std::string& reason) {
  if (state == v1::SENSOR_STATE_OK) return "is ok again";
  return absl::StrCat(state == v1::SENSOR_STATE_OUTLIER ? "is an " : "is ",
                      LastWord(v1::SensorState_Name(state)), ": ", reason);
}

bool IsFound(const Timeline::Event& event) {
  return event.arrival == 0 && event.kind <= v1::EVENT_KIND_SENSOR_REMOVED;
}

size_t BytesOf(const Timeline::Event& event) {
  return sizeof(event) + event.sensor.size() + event.text.size();
}

v1::Event EventMessage(const Timeline::Event& event) {
  v1::Event message;
  message.set_time_ns(event.time);
  message.set_kind(event.kind);
  message.set_sensor(event.sensor);
  message.set_text(event.text);
  message.set_arrival_ns(event.arrival);
  return message;
}

}  // namespace

void Timeline::Add(Event event) {
  if (event.text.size() > kLongestText) {
    size_t end = kLongestText - 3;
    // Not within a character of UTF-8.
    while (end > 0 && (event.text[end] & 0xc0) == 0x80) --end;
    event.text = event.text.substr(0, end) + "...";
  }
  if (events_.size() == kMostEvents) {
    const size_t found = std::ranges::count_if(events_, IsFound) + IsFound(event);
    const auto leaver = std::ranges::find(events_, found > kMostEvents / 2, IsFound);
    bytes_ -= BytesOf(*leaver);
    events_.erase(leaver);
    ++forgotten_;
  }
  bytes_ += BytesOf(event);
  events_.push_back(std::move(event));
}

void Timeline::Observe(const Fuser& fuser, const Roster& roster, const Decision& decision) {
  fuser.SensorStates(decision.time, &present_states_);
  if (present_states_ != states_) ObserveSensors(fuser, roster, decision.time);
  if (fuser.DoubtsReference() != doubted_) {
    doubted_ = !doubted_;
    const v1::Reference reference = fuser.DescribeReference().value_or(v1::Reference());
    Add({.kind = v1::EVENT_KIND_REFERENCE_STATE,
         .text = "the reference " + StateText(reference.state() == v1::SENSOR_STATE_UNSPECIFIED
                                                  ? v1::SENSOR_STATE_OK
                                                  : reference.state(),
                                              reference.reason()),
         .time = decision.time});
  }
  if (decision.mode == v1::MODE_UNSPECIFIED || decision.mode == mode_) return;
  if (std::exchange(mode_, decision.mode) == v1::MODE_UNSPECIFIED) return;
  Add({.kind = v1::EVENT_KIND_MODE,
       .text =
           absl::StrCat("the mode is ", LastWord(v1::Mode_Name(mode_)), ": ", fuser.ModeReason()),
       .time = decision.time});
}

void Timeline::ObserveSensors(const Fuser& fuser, const Roster& roster, Nanos time) {
  states_.resize(present_states_.size(), v1::SENSOR_STATE_UNSPECIFIED);
  for (SensorId id = 0; id < std::ssize(states_); ++id) {
    const auto state = static_cast<v1::SensorState>(present_states_[id]);
    if (state == v1::SENSOR_STATE_UNSPECIFIED) continue;
    const char before = std::exchange(states_[id], present_states_[id]);
    if (state == before || roster.pauses().contains(id) ||
        (state == v1::SENSOR_STATE_OK && before == v1::SENSOR_STATE_UNSPECIFIED)) {
      continue;
    }
    const std::string& name = roster.names().Name(id);
    Add({.kind = v1::EVENT_KIND_SENSOR_STATE,
         .sensor = name,
         .text = absl::StrCat(Quoted(name), " ", StateText(state, fuser.StateReason(id))),
         .time = time});
  }
}

void Timeline::Renew(SensorId id) {
  if (id < std::ssize(states_)) states_[id] = v1::SENSOR_STATE_UNSPECIFIED;
}

std::vector<v1::Event> Timeline::Between(Nanos start, Nanos end) const {
  std::vector<v1::Event> events;
  for (const Event& event : events_) {
    if (event.time >= start && event.time < end) events.push_back(EventMessage(event));
  }
  return events;
}

void Timeline::Save(state::v1::Timeline* state) const {
  for (const Event& event : events_) *state->add_events() = EventMessage(event);
  state->set_forgotten(forgotten_);
  state->set_states(states_);
  state->set_mode(mode_);
  state->set_doubted(doubted_);
}

absl::Status Timeline::Load(const state::v1::Timeline& state) {
  if (std::cmp_greater(state.events_size(), kMostEvents)) {
    return absl::DataLossError("the timeline has too many events");
  }
  for (const v1::Event& event : state.events()) {
    Add({event.kind(), event.sensor(), event.text(), event.arrival_ns(), event.time_ns()});
  }
  forgotten_ = state.forgotten();
  states_ = state.states();
  mode_ = state.mode();
  doubted_ = state.doubted();
  return absl::OkStatus();
}

}  // namespace fusion::core
