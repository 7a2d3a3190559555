#include "core/fusion/math/kernels.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <vector>

#include "core/fusion/math/order_statistic.h"

// Highway reads this file once more for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/fusion/math/kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fusion::core::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, kBlock>;
using Floats = hn::Vec<Tag>;
constexpr Tag kTag;
// Keeps a score finite.
constexpr float kLowestScore = -1e30F;

HWY_INLINE Floats All(float value) { return hn::Set(kTag, value); }
HWY_INLINE Floats At(const float* values) { return hn::LoadU(kTag, values); }

HWY_INLINE float SumOfParts(const float* parts) {
  float quarters[4];
  for (int i = 0; i < 4; ++i) {
    quarters[i] = (parts[i] + parts[i + 8]) + (parts[i + 4] + parts[i + 12]);
  }
  return (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]);
}

HWY_INLINE Floats Exp2(Floats x) {
  x = hn::Min(hn::Max(x, All(kLowestExponent)), All(kHighestExponent));
  // Adding 1.5 * 2^23 rounds to a whole number, and leaves that in the low bits.
  const Floats rounded = x + All(0x1.8p23F);
  const Floats f = x - (rounded - All(0x1.8p23F));
  const Floats ff = f * f;
  // The series of 2^f, economised to five terms, which is good to 3e-7 within a half of 0.
  const Floats high = All(9.675892e-3F) + All(1.340029e-3F) * f;
  const Floats middle = All(0.2402211F) + All(5.550328e-2F) * f + high * ff;
  const Floats power = All(1) + All(0.69314721F) * f + middle * ff;
  const hn::RebindToUnsigned<Tag> bits;
  return hn::BitCast(kTag,
                     hn::BitCast(bits, power) + hn::ShiftLeft<23>(hn::BitCast(bits, rounded)));
}

// For x from 2^-126 to 1.
HWY_INLINE Floats NaturalLog(Floats x) {
  const hn::RebindToSigned<Tag> bits;
  const auto root_half = hn::BitCast(bits, All(std::numbers::sqrt2_v<float> / 2));
  const auto shifted = hn::BitCast(bits, x) - root_half;
  const Floats mantissa = hn::BitCast(kTag, hn::And(shifted, hn::Set(bits, 0x7fffff)) + root_half);
  const Floats s = (mantissa - All(1)) / (mantissa + All(1));
  const Floats ss = s * s;
  const Floats series = All(2) + ss * (All(2.0F / 3) + ss * (All(2.0F / 5) + ss * All(2.0F / 7)));
  const Floats exponent = hn::ConvertTo(kTag, hn::ShiftRight<23>(shifted));
  return exponent * All(std::numbers::ln2_v<float>) + s * series;
}

int64_t TargetKernel() { return HWY_TARGET; }

void PairsKernel(PairRule rule, const float* values, int count, float* out) {
  const Floats head = At(values);
  for (int second = 1; second < count; out += second++) {
    const Floats b = All(values[second]);
    for (int first = 0; first < second; first += hn::Lanes(kTag)) {
      const Floats a = first == 0 ? head : At(values + first);
      Floats pair = (a + b) * All(0.5F);
      if (rule != PairRule::kMean) {
        const Floats extreme = rule == PairRule::kMaximum ? hn::Max(a, b) : hn::Min(a, b);
        pair = hn::IfThenElse(hn::IsNaN(pair), pair, extreme);
      }
      hn::StoreU(pair, kTag, out + first);
    }
  }
}

void ClampKernel(float low, float high, float* values, size_t size) {
  for (size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    const Floats value = At(values + i);
    const Floats clamped = hn::Min(hn::Max(value, All(low)), All(high));
    hn::StoreU(hn::IfThenElse(hn::IsNaN(value), value, clamped), kTag, values + i);
  }
}

void LossesKernel(LossTerms terms, const float* predictions, size_t size, float* losses) {
  const Floats label = All(terms.label);
  const Floats clip = All(terms.shape == LossShape::kLog ? std::exp(-terms.cap) : 0);
  for (size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    const Floats prediction = At(predictions + i);
    Floats loss = hn::Abs(prediction - label) * All(terms.scale);
    if (terms.shape == LossShape::kSquare) {
      loss = loss * loss;
    } else if (terms.shape == LossShape::kHamming) {
      loss = hn::IfThenElseZero(hn::Ge(loss, All(0.5F)), All(1));
    } else if (terms.shape == LossShape::kLog) {
      const Floats yes = hn::Min(hn::Max(prediction, clip), All(1) - clip);
      const Floats no = hn::Min(hn::Max(All(1) - prediction, clip), All(1) - clip);
      loss = (label - All(1)) * NaturalLog(no) - label * NaturalLog(yes);
    }
    loss = hn::Min(loss, All(terms.cap));
    hn::StoreU(hn::IfThenElse(hn::IsNaN(prediction), prediction, loss), kTag, losses + i);
  }
}

template <bool kWithExtremes>
HWY_INLINE Mixture MixOf(const float* weights, const float* values, size_t size) {
  float masses[kBlock];
  float sums[kBlock];
  Floats least = All(HUGE_VALF);
  Floats most = All(-HUGE_VALF);
  for (size_t part = 0; part < kBlock; part += hn::Lanes(kTag)) {
    Floats mass = All(0);
    Floats sum = All(0);
    for (size_t i = part; i < size; i += kBlock) {
      const Floats value = At(values + i);
      const auto asleep = hn::IsNaN(value);
      mass = mass + hn::IfThenZeroElse(asleep, At(weights + i));
      sum = sum + hn::IfThenZeroElse(asleep, At(weights + i) * value);
      if (!kWithExtremes) continue;
      least = hn::Min(least, hn::IfThenElse(asleep, All(HUGE_VALF), value));
      most = hn::Max(most, hn::IfThenElse(asleep, All(-HUGE_VALF), value));
    }
    hn::StoreU(mass, kTag, masses + part);
    hn::StoreU(sum, kTag, sums + part);
  }
  const float mass = SumOfParts(masses);
  return {mass, SumOfParts(sums) / mass, hn::GetLane(hn::MinOfLanes(kTag, least)),
          hn::GetLane(hn::MaxOfLanes(kTag, most))};
}

Mixture MixKernel(const float* weights, const float* values, size_t size) {
  return MixOf<true>(weights, values, size);
}

float MeanKernel(const float* weights, const float* values, size_t size) {
  return MixOf<false>(weights, values, size).mean;
}

float ReweighKernel(WeightUpdate update, const float* values, size_t size, float* scores,
                    float* weights) {
  float masses[kBlock];
  for (size_t part = 0; part < kBlock; part += hn::Lanes(kTag)) {
    Floats mass = All(0);
    for (size_t i = part; i < size; i += kBlock) {
      const Floats value = At(values + i);
      const auto asleep = hn::IsNaN(value);
      const Floats line = All(update.slope) * (value - All(update.pivot));
      const Floats change = hn::IfThenZeroElse(asleep, hn::Min(line, All(update.most)));
      const Floats score = hn::Max(At(scores + i) + change, All(kLowestScore));
      const Floats weight = Exp2(score);
      hn::StoreU(score, kTag, scores + i);
      hn::StoreU(weight, kTag, weights + i);
      mass = mass + hn::IfThenZeroElse(asleep, weight);
    }
    hn::StoreU(mass, kTag, masses + part);
  }
  return SumOfParts(masses);
}

void RescaleKernel(float shift, float shrink, float floor, const float* values, size_t size,
                   float* scores, float* weights) {
  for (size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    const Floats moved = At(scores + i) + hn::IfThenZeroElse(hn::IsNaN(At(values + i)), All(shift));
    const Floats score = hn::Max(moved * All(shrink), All(floor));
    hn::StoreU(score, kTag, scores + i);
    hn::StoreU(Exp2(score), kTag, weights + i);
  }
}

// Counts the smaller values for each value. That is quadratic, but it never branches on the data.
// `values` is filled with NaN up to Padded(size).
template <typename T>
HWY_INLINE T MedianByRank(const T* values, int size) {
  const hn::CappedTag<T, kBlock> tag;
  const hn::RebindToSigned<decltype(tag)> integers;
  int awake = 0;
  for (int i = 0; i < size; i += hn::Lanes(tag)) {
    awake += hn::CountTrue(tag, hn::Not(hn::IsNaN(hn::LoadU(tag, values + i))));
  }
  if (awake == 0) return kAsleep;
  const auto nothing = hn::Set(tag, -HUGE_VALF);
  auto lower = nothing;
  auto upper = nothing;
  for (int i = 0; i < size; i += hn::Lanes(tag)) {
    const auto value = hn::LoadU(tag, values + i);
    auto rank = hn::Zero(integers);
    for (int j = 0; j < size; ++j) {
      const auto smaller = hn::Lt(hn::Set(tag, values[j]), value);
      rank = rank - hn::BitCast(integers, hn::VecFromMask(tag, smaller));
    }
    const auto candidate = hn::IfThenElse(hn::IsNaN(value), nothing, value);
    const auto past_lower = hn::RebindMask(tag, hn::Gt(rank, hn::Set(integers, (awake - 1) / 2)));
    const auto past_upper = hn::RebindMask(tag, hn::Gt(rank, hn::Set(integers, awake / 2)));
    lower = hn::Max(lower, hn::IfThenElse(past_lower, nothing, candidate));
    upper = hn::Max(upper, hn::IfThenElse(past_upper, nothing, candidate));
  }
  // Adding 0 gives a zero the same sign whichever lane it came from.
  return (hn::GetLane(hn::MaxOfLanes(tag, lower)) + hn::GetLane(hn::MaxOfLanes(tag, upper))) / 2 +
         0;
}

float FloatMedianKernel(const float* values, int size) { return MedianByRank(values, size); }
double DoubleMedianKernel(const double* values, int size) { return MedianByRank(values, size); }

void SquareKernel(double keep, double weight, const double* row, int size, double* square) {
  const hn::CappedTag<double, kBlock> tag;
  for (int i = 0; i < size; ++i, square += Padded(size)) {
    const auto factor = hn::Set(tag, weight * row[i]);
    for (int j = 0; j <= i; j += hn::Lanes(tag)) {
      const auto faded = hn::Set(tag, keep) * hn::LoadU(tag, square + j);
      hn::StoreU(faded + factor * hn::LoadU(tag, row + j), tag, square + j);
    }
  }
}

// These two take two vectors of columns in each pass over the rows, since each row waits for the
// sums of the one before. An odd last vector is taken twice.
void RangesKernel(const float* table, std::span<const RowTarget> rows, size_t columns, float* lows,
                  float* highs) {
  for (size_t i = 0; i < columns; i += 2 * hn::Lanes(kTag)) {
    const size_t j = std::min(i + hn::Lanes(kTag), columns - hn::Lanes(kTag));
    Floats low_i = All(HUGE_VALF);
    Floats low_j = low_i;
    Floats high_i = All(-HUGE_VALF);
    Floats high_j = high_i;
    for (const RowTarget& row : rows) {
      const Floats value_i = At(table + row.start + i);
      const Floats value_j = At(table + row.start + j);
      low_i = hn::Min(low_i, value_i);
      low_j = hn::Min(low_j, value_j);
      high_i = hn::Max(high_i, value_i);
      high_j = hn::Max(high_j, value_j);
    }
    // Adding 0 gives a zero the same sign on every instruction set.
    hn::StoreU(low_i + All(0), kTag, lows + i);
    hn::StoreU(low_j + All(0), kTag, lows + j);
    hn::StoreU(high_i + All(0), kTag, highs + i);
    hn::StoreU(high_j + All(0), kTag, highs + j);
  }
}

void SumsAboveKernel(const float* table, std::span<const RowTarget> rows, float centre,
                     std::span<const float> thresholds, float* counts, float* sums) {
  for (size_t i = 0; i < thresholds.size(); i += 2 * hn::Lanes(kTag)) {
    const size_t j = std::min(i + hn::Lanes(kTag), thresholds.size() - hn::Lanes(kTag));
    const Floats threshold_i = At(&thresholds[i]);
    const Floats threshold_j = At(&thresholds[j]);
    Floats count_i = All(0);
    Floats count_j = All(0);
    Floats sum_i = All(0);
    Floats sum_j = All(0);
    for (const RowTarget& row : rows) {
      const auto above_i = hn::Gt(At(table + row.start + i), threshold_i);
      const auto above_j = hn::Gt(At(table + row.start + j), threshold_j);
      const Floats target = All(row.target - centre);
      count_i = count_i + hn::IfThenElseZero(above_i, All(1));
      count_j = count_j + hn::IfThenElseZero(above_j, All(1));
      sum_i = sum_i + hn::IfThenElseZero(above_i, target);
      sum_j = sum_j + hn::IfThenElseZero(above_j, target);
    }
    hn::StoreU(count_i, kTag, counts + i);
    hn::StoreU(count_j, kTag, counts + j);
    hn::StoreU(sum_i, kTag, sums + i);
    hn::StoreU(sum_j, kTag, sums + j);
  }
}

}  // namespace fusion::core::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fusion::core::kernels {

HWY_EXPORT(TargetKernel);
HWY_EXPORT(PairsKernel);
HWY_EXPORT(ClampKernel);
HWY_EXPORT(LossesKernel);
HWY_EXPORT(MixKernel);
HWY_EXPORT(MeanKernel);
HWY_EXPORT(ReweighKernel);
HWY_EXPORT(RescaleKernel);
HWY_EXPORT(FloatMedianKernel);
HWY_EXPORT(DoubleMedianKernel);
HWY_EXPORT(SquareKernel);
HWY_EXPORT(RangesKernel);
HWY_EXPORT(SumsAboveKernel);

namespace {

// Beyond this many values, a partial sort is quicker than counting ranks.
constexpr size_t kMostToRank = 64;

template <typename T>
T MedianBySorting(std::span<const T> values) {
  thread_local std::vector<T> awake;
  awake.resize(std::max(awake.size(), 2 * values.size()));
  T* const kept = awake.data();
  size_t count = 0;
  for (const T value : values) {
    kept[count] = value;
    count += !std::isnan(value);
  }
  if (count == 0) return kAsleep;
  const auto [lower, upper] = OrderStatistic(kept, kept + count, count, count / 2);
  return count % 2 == 1 ? upper : (lower + upper) / 2;
}

template <typename T>
T AnyMedian(std::span<const T> values, T (*by_rank)(const T*, int)) {
  if (values.size() > kMostToRank) return MedianBySorting(values);
  if (values.size() % kBlock == 0) return by_rank(values.data(), values.size());
  T padded[kMostToRank];
  std::fill(std::copy(values.begin(), values.end(), padded), padded + Padded(values.size()),
            kAsleep);
  return by_rank(padded, values.size());
}

}  // namespace

const char* InstructionSet() {
  const int64_t target = HWY_DYNAMIC_DISPATCH(TargetKernel)();
  return (target & (HWY_AVX3 | HWY_AVX3_DL)) != 0 ? "AVX-512" : hwy::TargetName(target);
}

void Pairs(PairRule rule, const float* values, int count, float* out) {
  HWY_DYNAMIC_DISPATCH(PairsKernel)(rule, values, count, out);
}

void Clamp(float low, float high, std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(ClampKernel)(low, high, values.data(), values.size());
}

void Losses(const LossTerms& terms, std::span<const float> predictions, std::span<float> losses) {
  HWY_DYNAMIC_DISPATCH(LossesKernel)(terms, predictions.data(), predictions.size(), losses.data());
}

Mixture Mix(std::span<const float> weights, std::span<const float> values) {
  return HWY_DYNAMIC_DISPATCH(MixKernel)(weights.data(), values.data(), values.size());
}

float Mean(std::span<const float> weights, std::span<const float> values) {
  return HWY_DYNAMIC_DISPATCH(MeanKernel)(weights.data(), values.data(), values.size());
}

float Reweigh(WeightUpdate update, std::span<const float> values, std::span<float> scores,
              std::span<float> weights) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(ReweighKernel);
  return kernel(update, values.data(), values.size(), scores.data(), weights.data());
}

void Rescale(float shift, float shrink, float floor, std::span<const float> values,
             std::span<float> scores, std::span<float> weights) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(RescaleKernel);
  kernel(shift, shrink, floor, values.data(), values.size(), scores.data(), weights.data());
}

float Median(std::span<const float> values) {
  return AnyMedian(values, HWY_DYNAMIC_DISPATCH(FloatMedianKernel));
}

double Median(std::span<const double> values) {
  return AnyMedian(values, HWY_DYNAMIC_DISPATCH(DoubleMedianKernel));
}

void FadeAndAddSquare(double keep, double weight, const double* row, int size, double* square) {
  HWY_DYNAMIC_DISPATCH(SquareKernel)(keep, weight, row, size, square);
}

void ColumnRanges(const float* table, std::span<const RowTarget> rows, std::span<float> lows,
                  std::span<float> highs) {
  HWY_DYNAMIC_DISPATCH(RangesKernel)(table, rows, lows.size(), lows.data(), highs.data());
}

void SumsAbove(const float* table, std::span<const RowTarget> rows, float centre,
               std::span<const float> thresholds, std::span<float> counts, std::span<float> sums) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(SumsAboveKernel);
  kernel(table, rows, centre, thresholds, counts.data(), sums.data());
}

}  // namespace fusion::core::kernels
#endif  // HWY_ONCE
