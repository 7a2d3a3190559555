#include "core/fusion/calibration/calibration.h"

#include <cmath>

#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

bool Calibration::Learn(double reading, double label, double tolerance) {
  double weight = 1;
  const double error = Level(reading) - label;
  const double square = error * error;
  if (square > tolerance * tolerance && lasting_.has_gain()) {
    // It adds as much variance as an error at the limit, so a lasting change widens the limit.
    const double usual = tuning::kUnusualSquare * lasting_.ShiftedVariance();
    weight = std::clamp(std::max(tolerance * tolerance, usual) / square, 1e-100, 1.0);
  }
  if (weight == 1) {
    unusual_ = 0;
  } else if (MayBeJump(reading, error)) {
    return false;
  }
  recent_.Add(reading, label, KeepFor(tuning::kRecentLineHalfLife), weight);
  lasting_.Add(reading, label, KeepFor(tuning::kLastingLineHalfLife), weight);
  const double count = lasting_.count();
  const double share =
      weight *
      (weight > tuning::kNewestOffsetShare * count ? weight / count : tuning::kNewestOffsetShare);
  newest_offset_ += share * (label - reading - newest_offset_);
  return weight == 1;
}

// Such readings are kept from the lines, which they would bend. A sensor that is frozen at a wild
// value has alike errors too.
bool Calibration::MayBeJump(double reading, double error) {
  const bool alike = std::abs(error - unusual_error_) < tuning::kAlikeErrorShare * std::abs(error);
  unusual_ = alike && reading != unusual_reading_ ? unusual_ + 1 : 1;
  unusual_error_ += (error - unusual_error_) / unusual_;
  unusual_reading_ = reading;
  if (unusual_ < tuning::kErrorsForJump) return unusual_ > 1;
  const double jump = level_gain_ == 0 ? 0 : unusual_error_ / level_gain_;
  // One that has jumped back is left as it was.
  const bool back = std::abs(jump_ + jump) < tuning::kAlikeErrorShare * std::abs(jump);
  jump_ = back ? 0 : std::clamp(jump_ + jump, -kLargestValue, kLargestValue);
  unusual_ = 0;
  return true;
}

void Calibration::Review(double jitter) {
  SetExplained(lasting_.Explained());
  level_gain_ = LevelGain(jitter);
  gain_ = lasting_.gain();
  scatter_ = lasting_.Scatter();
}

void Calibration::SetExplained(double explained) {
  explained_ = explained;
  signal_to_noise_ = explained / (1 + 1e-9 - explained);
}

// The fitted gain serves only where it explains the labels. That of a calm spell is near 0, and
// would hide the next real change, so else the gain is 1. But a sensor that swings far more widely
// than the labels, and not by noise, has other units, and is scaled down.
double Calibration::LevelGain(double jitter) const {
  if (tracks()) return lasting_.slope();
  if (!lasting_.has_gain()) return 1;
  const double swing = lasting_.ReadingVariance() - 3 * jitter;
  const double allowed = 4 * lasting_.TruthVariance();
  return swing > allowed ? std::sqrt(allowed / swing) : 1;
}

void Calibration::Save(state::v1::Calibration* state) const {
  state->set_level_gain(level_gain_);
  state->set_explained(explained_);
  state->set_jump(jump_);
  state->set_unusual(unusual_);
  state->set_unusual_error(unusual_error_);
  state->set_unusual_reading(unusual_reading_);
  state->set_gain(gain_);
  state->set_scatter(scatter_);
  state->set_newest_offset(newest_offset_);
  recent_.Save(state->mutable_recent());
  lasting_.Save(state->mutable_lasting());
}

void Calibration::Load(const state::v1::Calibration& state) {
  level_gain_ = state.level_gain();
  newest_offset_ = state.newest_offset();
  recent_.Load(state.recent());
  lasting_.Load(state.lasting());
  SetExplained(std::clamp(state.explained(), 0.0, 1.0));
  jump_ = std::clamp(state.jump(), -kLargestValue, kLargestValue);
  unusual_ = state.unusual();
  unusual_error_ = state.unusual_error();
  unusual_reading_ = state.unusual_reading();
  gain_ = state.gain();
  scatter_ = std::max(0.0, state.scatter());
}

}  // namespace fusion::core
