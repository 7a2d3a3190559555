#include "core/fusion/reporting/grader.h"

#include "core/fusion/tuning.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

Grader::Grader(double half_life)
    : against_labels_(TrackRecord::Truth::kLabel, half_life),
      against_consensus_(TrackRecord::Truth::kConsensus, half_life) {}

void Grader::Reset(SensorId id) {
  against_labels_.Reset(id);
  against_consensus_.Reset(id);
}

bool Grader::GradesByLabels(v1::Mode mode) const {
  return mode == v1::MODE_SUPERVISED && against_labels_.truths() >= tuning::kWarmUp;
}

void Grader::NoteStep(const Screen& screen, const Screened& screened, v1::Mode mode) {
  if (!GradesByLabels(mode)) against_consensus_.Add(screened.values, screen.Agreed(screened));
}

void Grader::Save(state::v1::Fuser* state) const {
  against_labels_.Save(state->mutable_against_labels());
  against_consensus_.Save(state->mutable_against_consensus());
}

absl::Status Grader::Load(const state::v1::Fuser& state, int slots) {
  FUSION_RETURN_IF_ERROR(against_labels_.Load(state.against_labels(), slots));
  return against_consensus_.Load(state.against_consensus(), slots);
}

}  // namespace fusion::core
