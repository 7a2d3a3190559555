#include "core/fusion/reporting/error_distribution.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/fusion/math/line_fit.h"
#include "core/fusion/tuning.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

constexpr int kSizeColumns = 1 + std::tuple_size_v<ErrorDistribution::Signs>;

// The first decisions are uncalibrated, and may be in other units. So at first the memory is only
// a share of all that has come.
double KeepOfErrors(uint64_t count, double share) {
  return 1 - 1 / std::min(tuning::kErrorMemory, 2 + share * static_cast<double>(count));
}

}  // namespace

ErrorDistribution::ErrorDistribution() : moments_(kSizeColumns) {
  // A wide triangle stands for the errors that the first few have not shown.
  for (int bin = 0; bin < kBins; ++bin) {
    bins_[bin] =
        tuning::kPriorErrors * 4 * (std::min(bin, kBins - 1 - bin) + 0.5) / (kBins * kBins);
  }
  waiting_bins_.reserve(tuning::kErrorReviewPeriod);
}

void ErrorDistribution::SetLevels(std::vector<double> levels) {
  levels_ = std::move(levels);
  multiples_.resize(levels_.size());
  FindMultiples();
}

double ErrorDistribution::UsualSize(const Signs& signs) const {
  const double mean = std::max(0.0, moments_.mean(0));
  if (!line_.solved()) return mean;
  double size = mean;
  for (int i = 1; i < kSizeColumns; ++i) {
    size += line_.slopes[i] * (signs[i - 1] - moments_.mean(i));
  }
  if (std::isnan(size)) return mean;
  return std::clamp(size, tuning::kLeastErrorSize * mean, tuning::kMostErrorSize * mean);
}

// Errors grow faster than they fade, so the newest may widen the interval but not narrow it.
double ErrorDistribution::Size(const Signs& signs) const {
  return UsualSize(signs) * std::max(1.0, recent_multiple_ / std::max(lasting_multiple_, 0.01));
}

void ErrorDistribution::Add(double error, const Signs& signs) {
  const double size = UsualSize(signs);
  double counted = std::abs(error);
  if (size > 0) {
    const double multiple = std::clamp(error / size, -100.0, 100.0);
    waiting_bins_.push_back(
        static_cast<uint32_t>((1 + multiple / (2 + std::abs(multiple))) * (kBins / 2.0)));
    const double capped = std::min(std::abs(multiple), tuning::kCountedErrorSizes);
    const double seen = static_cast<double>(count_) + 1;
    recent_multiple_ += (capped - recent_multiple_) / std::min(seen, tuning::kRecentErrorMemory);
    lasting_multiple_ += (capped - lasting_multiple_) / std::min(seen, tuning::kErrorMemory);
    if (count_ >= tuning::kWarmUp) {
      counted = std::min(counted, tuning::kCountedErrorSizes * std::max(size, moments_.mean(0)));
    }
  }
  const std::array<double, kSizeColumns> row = {counted, signs[0], signs[1], signs[2]};
  moments_.Add(row, KeepOfErrors(count_, tuning::kYoungSizeMemory));
  if (++count_ < 4 * tuning::kErrorReviewPeriod || count_ % tuning::kErrorReviewPeriod == 0) {
    Review();
  }
}

void ErrorDistribution::Review() {
  double keep = 1;
  for (size_t i = 0; i < waiting_bins_.size(); ++i) keep *= KeepOfErrors(count_, 1);
  for (double& bin : bins_) bin *= keep;
  for (const uint32_t bin : waiting_bins_) ++bins_[bin];
  waiting_bins_.clear();
  FindMultiples();

  std::array<double, kSizeColumns> penalties;
  penalties.fill(tuning::kErrorSizePenalty + tuning::kErrorSizePriorErrors / moments_.count());
  moments_.Solve(penalties, &line_);
  for (size_t i = 2; i < line_.slopes.size(); ++i) line_.slopes[i] = std::max(0.0, line_.slopes[i]);
}

void ErrorDistribution::FindMultiples() {
  // Errors have mostly leant one way by chance, and may lean the other way next. So each also
  // counts in part as its mirror image.
  std::array<double, kBins + 1> below = {};
  for (int bin = 0; bin < kBins; ++bin) {
    below[bin + 1] = below[bin] + (1 - tuning::kMirroredShare) * bins_[bin] +
                     tuning::kMirroredShare * bins_[kBins - 1 - bin];
  }
  const auto multiple_at = [&below](double level) {
    const double mass = level * below.back();
    const auto end = std::upper_bound(below.begin() + 1, below.end() - 1, mass);
    const double within = *end > end[-1] ? (mass - end[-1]) / (*end - end[-1]) : 0;
    const double place = (static_cast<double>(end - below.begin() - 1) + within) * 2 / kBins - 1;
    return 2 * place / std::max(1 - std::abs(place), 0.01);
  };
  std::ranges::transform(levels_, multiples_.begin(), multiple_at);
  median_multiple_ = multiple_at(0.5);
}

void ErrorDistribution::Save(state::v1::ErrorDistribution* state) const {
  state->set_count(count_);
  moments_.Save(state->mutable_moments());
  line_.Save(state->mutable_line());
  state->set_recent_multiple(recent_multiple_);
  state->set_lasting_multiple(lasting_multiple_);
  state->mutable_bins()->Assign(bins_.begin(), bins_.end());
  state->mutable_waiting_bins()->Assign(waiting_bins_.begin(), waiting_bins_.end());
}

absl::Status ErrorDistribution::Load(const state::v1::ErrorDistribution& state) {
  if (state.bins_size() != kBins || std::ranges::min(state.bins()) < 0 ||
      std::ranges::any_of(state.waiting_bins(), [](uint32_t bin) { return bin >= kBins; })) {
    return absl::DataLossError("its recent errors are damaged");
  }
  count_ = state.count();
  recent_multiple_ = state.recent_multiple();
  lasting_multiple_ = state.lasting_multiple();
  std::ranges::copy(state.bins(), bins_.begin());
  waiting_bins_.assign(state.waiting_bins().begin(), state.waiting_bins().end());
  FindMultiples();
  FUSION_RETURN_IF_ERROR(moments_.Load(state.moments(), kSizeColumns));
  return line_.Load(state.line(), kSizeColumns);
}

}  // namespace fusion::core
