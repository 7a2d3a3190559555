#include "core/newest_step.h"

#include <cmath>
#include <utility>

#include "core/fusion/fuser.h"
#include "core/model/record_coding.h"
#include "core/model/repeated_fields.h"
#include "fusion/state/v1/group.pb.h"

namespace fusion::core {

void NewestStep::Keep(const Step& step, const PendingStep* said, const Fuser& fuser) {
  if (said != nullptr) {
    step_.said = *said;
  } else {
    step_.said = {step.index, step.time, kMissing, {step.values.begin(), step.values.end()}};
  }
  fuser.Correct(step_.said.readings, &step_.corrected);
  step_.label = kMissing;
}

void NewestStep::Describe(const Roster& roster, v1::Reputation* reputation) const {
  for (v1::SensorReputation& sensor : *reputation->mutable_sensors()) {
    const SensorId id = *roster.names().Find(sensor.name());
    if (id >= std::ssize(step_.corrected) || !roster.HeldAt(id, step_.said.index)) continue;
    if (!std::isnan(step_.said.readings[id])) sensor.set_reading(step_.said.readings[id]);
    if (!std::isnan(step_.corrected[id])) sensor.set_corrected(step_.corrected[id]);
  }
}

void NewestStep::Save(state::v1::NewestStep* state) const {
  RecordEncoder().Encode(step_.said, state->mutable_step());
  state->mutable_step()->set_time_ns(step_.said.time);
  AppendAll(step_.corrected, state->mutable_corrected());
  if (!std::isnan(step_.label)) state->set_label(step_.label);
}

void NewestStep::Load(const state::v1::NewestStep& state) {
  if (!state.step().has_record()) return;
  PendingStep said = RecordDecoder().Decode(state.step());
  if (state.corrected_size() != std::ssize(said.readings)) return;
  step_ = {std::move(said),
           {state.corrected().begin(), state.corrected().end()},
           state.has_label() ? state.label() : kMissing};
}

}  // namespace fusion::core
