#include "core/fusion/reporting/grader.h"

#include "core/fusion/tuning.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

Grader::Grader(const SensorTable& sensors, double half_life)
    : sensors_(sensors),
      against_labels_(TrackRecord::Truth::kLabel, half_life),
      against_consensus_(TrackRecord::Truth::kConsensus, half_life) {}

void Grader::Reset(SensorId id) {
  diagnosis_.Reset(id);
  against_labels_.Reset(id);
  against_consensus_.Reset(id);
}

bool Grader::GradesByLabels(v1::Mode mode) const {
  return mode == v1::MODE_SUPERVISED && against_labels_.truths() >= tuning::kWarmUp;
}

void Grader::NoteStep(const Screen& screen, const Screened& screened, Nanos time, v1::Mode mode) {
  if (GradesByLabels(mode)) return against_consensus_.Lapse();
  // When the labels stop, the grades go on from where those left them.
  if (against_consensus_.truths() == 0) against_consensus_.TakeOver(against_labels_);
  against_consensus_.Add(screened.values, screen.Agreed(screened));
  // The first labels move every calibration.
  if (screened.levels.empty() || mode == v1::MODE_SUPERVISED) return;
  diagnosis_.Add(screened.levels, screened.values, {screened.anchor, false, sensors_.Span(), time});
}

void Grader::NoteLabel(const Recalled& step, Nanos time, double label, v1::Mode mode) {
  against_labels_.Add(step.used, label);
  if (step.levels.empty() || !GradesByLabels(mode)) return;
  // What was seen before the sensors were calibrated holds no longer.
  for (SensorId id = 0; against_labels_.truths() == tuning::kWarmUp && id < sensors_.slots();
       ++id) {
    diagnosis_.Reset(id);
  }
  diagnosis_.Add(step.levels, step.used, {label, true, sensors_.Span(), time});
}

void Grader::Save(state::v1::Fuser* state) const {
  diagnosis_.Save(state->mutable_diagnosis());
  against_labels_.Save(state->mutable_against_labels());
  against_consensus_.Save(state->mutable_against_consensus());
}

absl::Status Grader::Load(const state::v1::Fuser& state, int slots) {
  FUSION_RETURN_IF_ERROR(diagnosis_.Load(state.diagnosis(), slots));
  FUSION_RETURN_IF_ERROR(against_labels_.Load(state.against_labels(), slots));
  return against_consensus_.Load(state.against_consensus(), slots);
}

}  // namespace fusion::core
