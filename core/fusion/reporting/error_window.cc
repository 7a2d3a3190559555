#include "core/fusion/reporting/error_window.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/fusion/math/order_statistic.h"
#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void ErrorWindow::SetLevel(double level) {
  if (level == level_) return;
  level_ = level;
  if (!empty()) TakeQuantile();
}

void ErrorWindow::Add(double error) {
  const auto size = static_cast<float>(std::min(std::abs(error), 1e37));
  if (errors_.size() < kSize) {
    errors_.reserve(kSize);
    errors_.push_back(size);
  } else {
    errors_[count_ % kSize] = size;
  }
  if (++count_ % std::max<size_t>(1, errors_.size() / tuning::kQuantileRenewals) == 0) {
    TakeQuantile();
  }
}

void ErrorWindow::TakeQuantile() {
  quantile_ = QuantileOfNewest(errors_.size());
  const double newest = QuantileOfNewest(std::min(errors_.size(), tuning::kNewestErrors));
  if (newest > tuning::kQuantileChance * quantile_) quantile_ = newest;
}

float ErrorWindow::QuantileOfNewest(size_t size) const {
  std::array<float, kSize> sizes;
  std::array<float, kSize> spare;
  const size_t first = (count_ - size) % kSize;
  const size_t before_wrap = std::min(size, kSize - first);
  std::copy_n(errors_.data() + first, before_wrap, sizes.data());
  std::copy_n(errors_.data(), size - before_wrap, sizes.data() + before_wrap);
  // A new error is below the k-th of n with probability k / (n + 1).
  const size_t rank = std::min(size, static_cast<size_t>(std::ceil(level_ * (size + 1))));
  return kernels::OrderStatistic(sizes.data(), spare.data(), size, rank - 1).second;
}

void ErrorWindow::Save(state::v1::ErrorWindow* state) const {
  state->mutable_errors()->Assign(errors_.begin(), errors_.end());
  state->set_count(count_);
  state->set_quantile(quantile_);
}

absl::Status ErrorWindow::Load(const state::v1::ErrorWindow& state) {
  if (static_cast<uint64_t>(state.errors_size()) != std::min<uint64_t>(state.count(), kSize) ||
      state.quantile() < 0 ||
      std::ranges::any_of(state.errors(), [](float size) { return size < 0; })) {
    return absl::DataLossError("its recent errors are damaged");
  }
  errors_.assign(state.errors().begin(), state.errors().end());
  count_ = state.count();
  quantile_ = state.quantile();
  return absl::OkStatus();
}

double NormalHalfWidth(double level) {
  double z = 0;
  for (double stride = 4; stride > 1e-9; stride /= 2) {
    if (std::erf((z + stride) / std::numbers::sqrt2) < level) z += stride;
  }
  return z;
}

}  // namespace fusion::core
