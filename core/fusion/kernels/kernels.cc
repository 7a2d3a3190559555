#include "core/fusion/kernels/kernels.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <vector>

// Highway reads this file once more for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/fusion/kernels/kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fusion::core::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, kBlock>;
using Floats = hn::Vec<Tag>;
constexpr Tag kTag;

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
  // The Taylor series of 2^f, which is good to 2e-7 within a half of 0.
  const Floats high = All(9.6181291e-3F) + All(1.3333558e-3F) * f + All(1.5403530e-4F) * ff;
  const Floats middle = All(0.24022651F) + All(5.5504109e-2F) * f + high * ff;
  const Floats power = All(1) + All(0.69314718F) * f + middle * ff;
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

void PairsKernel(PairRule rule, const float* values, int count, float* out) {
  for (int second = 1; second < count; out += second++) {
    const Floats b = All(values[second]);
    for (int first = 0; first < second; first += hn::Lanes(kTag)) {
      const Floats a = At(values + first);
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

void LossesKernel(LossTerms terms, const float* offers, size_t size, float* losses) {
  const Floats label = All(terms.label);
  const Floats clip = All(terms.shape == LossShape::kLog ? std::exp(-terms.cap) : 0);
  for (size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    const Floats offer = At(offers + i);
    Floats loss = hn::Abs(offer - label) * All(terms.scale);
    if (terms.shape == LossShape::kSquare) {
      loss = loss * loss;
    } else if (terms.shape == LossShape::kHamming) {
      loss = hn::IfThenElseZero(hn::Ge(loss, All(0.5F)), All(1));
    } else if (terms.shape == LossShape::kLog) {
      const Floats yes = hn::Min(hn::Max(offer, clip), All(1) - clip);
      const Floats no = hn::Min(hn::Max(All(1) - offer, clip), All(1) - clip);
      loss = (label - All(1)) * NaturalLog(no) - label * NaturalLog(yes);
    }
    loss = hn::Min(loss, All(terms.cap));
    hn::StoreU(hn::IfThenElse(hn::IsNaN(offer), offer, loss), kTag, losses + i);
  }
}

Mixture MixKernel(const float* weights, const float* values, size_t size) {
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

HWY_INLINE Floats Tilted(Tilt tilt, Floats value) {
  return hn::IfThenZeroElse(hn::IsNaN(value), All(tilt.slope) * (value - All(tilt.pivot)));
}

float TiltedMassKernel(Tilt tilt, const float* weights, const float* values, size_t size) {
  float masses[kBlock];
  for (size_t part = 0; part < kBlock; part += hn::Lanes(kTag)) {
    Floats mass = All(0);
    for (size_t i = part; i < size; i += kBlock) {
      const Floats value = At(values + i);
      const Floats weight = hn::IfThenZeroElse(hn::IsNaN(value), At(weights + i));
      mass = mass + weight * Exp2(Tilted(tilt, value));
    }
    hn::StoreU(mass, kTag, masses + part);
  }
  return SumOfParts(masses);
}

void ReweighKernel(Tilt tilt, float shrink, float floor, const float* values, size_t size,
                   float* scores, float* weights) {
  for (size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    const Floats moved = (At(scores + i) + Tilted(tilt, At(values + i))) * All(shrink);
    const Floats score = hn::Min(hn::Max(moved, All(floor)), All(kHighestExponent));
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

}  // namespace fusion::core::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fusion::core::kernels {

HWY_EXPORT(PairsKernel);
HWY_EXPORT(ClampKernel);
HWY_EXPORT(LossesKernel);
HWY_EXPORT(MixKernel);
HWY_EXPORT(TiltedMassKernel);
HWY_EXPORT(ReweighKernel);
HWY_EXPORT(FloatMedianKernel);
HWY_EXPORT(DoubleMedianKernel);
HWY_EXPORT(SquareKernel);

namespace {

// Beyond this many values, a partial sort is quicker than counting ranks.
constexpr size_t kMostToRank = 64;

template <typename T>
T MedianBySorting(std::span<const T> values) {
  thread_local std::vector<T> awake;
  awake.clear();
  for (const T value : values) {
    if (!std::isnan(value)) awake.push_back(value);
  }
  if (awake.empty()) return kAsleep;
  const auto upper = awake.begin() + awake.size() / 2;
  std::nth_element(awake.begin(), upper, awake.end());
  const T lower = awake.size() % 2 == 1 ? *upper : *std::max_element(awake.begin(), upper);
  return (lower + *upper) / 2;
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

void Pairs(PairRule rule, const float* values, int count, float* out) {
  HWY_DYNAMIC_DISPATCH(PairsKernel)(rule, values, count, out);
}

void Clamp(float low, float high, std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(ClampKernel)(low, high, values.data(), values.size());
}

void Losses(const LossTerms& terms, std::span<const float> offers, std::span<float> losses) {
  HWY_DYNAMIC_DISPATCH(LossesKernel)(terms, offers.data(), offers.size(), losses.data());
}

Mixture Mix(std::span<const float> weights, std::span<const float> values) {
  return HWY_DYNAMIC_DISPATCH(MixKernel)(weights.data(), values.data(), values.size());
}

float TiltedMass(Tilt tilt, std::span<const float> weights, std::span<const float> values) {
  return HWY_DYNAMIC_DISPATCH(TiltedMassKernel)(tilt, weights.data(), values.data(), values.size());
}

void Reweigh(Tilt tilt, float shrink, float floor, std::span<const float> values,
             std::span<float> scores, std::span<float> weights) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(ReweighKernel);
  kernel(tilt, shrink, floor, values.data(), values.size(), scores.data(), weights.data());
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

}  // namespace fusion::core::kernels
#endif  // HWY_ONCE
