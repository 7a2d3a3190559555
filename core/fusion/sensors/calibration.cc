#include "core/fusion/sensors/calibration.h"

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// Half-lives of 3, 150 and 5,000 labels.
constexpr double kNewestShare = 0.2;
constexpr double kKeepRecent = KeepFor(150);
constexpr double kKeepLasting = KeepFor(5000);
// An error of six standard deviations.
constexpr double kUnusualSquare = 36;

}  // namespace

bool Calibration::Learn(double reading, double label, double tolerance) {
  double weight = 1;
  const double error = Level(reading) - label;
  const double square = error * error;
  if (square > tolerance * tolerance && lasting_.has_gain()) {
    // It adds as much variance as an error at the limit, so a lasting change widens the limit.
    const double usual = kUnusualSquare * lasting_.ShiftedVariance();
    weight = std::clamp(std::max(tolerance * tolerance, usual) / square, 1e-100, 1.0);
  }
  recent_.Add(reading, label, kKeepRecent, weight);
  lasting_.Add(reading, label, kKeepLasting, weight);
  const double share = weight * std::max(kNewestShare, weight / lasting_.count());
  newest_offset_ += share * (label - reading - newest_offset_);
  explained_ = lasting_.Explained();
  return weight == 1;
}

void Calibration::Save(state::v1::Calibration* state) const {
  state->set_newest_offset(newest_offset_);
  recent_.Save(state->mutable_recent());
  lasting_.Save(state->mutable_lasting());
}

void Calibration::Load(const state::v1::Calibration& state) {
  newest_offset_ = state.newest_offset();
  recent_.Load(state.recent());
  lasting_.Load(state.lasting());
  explained_ = lasting_.Explained();
}

}  // namespace fusion::core
