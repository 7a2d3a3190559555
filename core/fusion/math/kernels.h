// The loops over experts, in the widest vectors that the processor has.
//
// Every instruction set gives the same bits: sums run in kBlock interleaved parts whatever the
// vector width, and no multiply-add is fused. NaN stands for an expert that is asleep. Unless a
// function says otherwise, its arrays have one length, which is a multiple of kBlock.

#ifndef CORE_FUSION_MATH_KERNELS_H_
#define CORE_FUSION_MATH_KERNELS_H_

#include <cstddef>
#include <limits>
#include <span>

#include "core/fusion/math/aligned_vector.h"

namespace fusion::core::kernels {

inline constexpr int kBlock = 16;
inline constexpr float kAsleep = std::numeric_limits<float>::quiet_NaN();
// Powers of two are cut off here, so that no product of two of them is denormal, and so slow.
inline constexpr float kLowestExponent = -60;
inline constexpr float kHighestExponent = 60;

constexpr int Padded(size_t size) {
  return static_cast<int>((size + kBlock - 1) / kBlock * kBlock);
}

// That which the kernels run on, such as "AVX2".
const char* InstructionSet();

enum class PairRule { kMean, kMaximum, kMinimum };

// Applies `rule` to the pairs (0, 1), (0, 2), (1, 2), (0, 3) and so on of `count` values. It reads
// `values` up to Padded(count), and overwrites up to kBlock entries of `out` past the last pair.
void Pairs(PairRule rule, const float* values, int count, float* out);

void Clamp(float low, float high, std::span<float> values);

enum class LossShape { kSquare, kAbsolute, kLog, kHamming };

struct LossTerms {
  LossShape shape = LossShape::kSquare;
  float label = 0;
  // Multiplies the error of a square or an absolute loss.
  float scale = 1;
  float cap = std::numeric_limits<float>::max();
};

void Losses(const LossTerms& terms, std::span<const float> predictions, std::span<float> losses);

// Of the values that are awake.
struct Mixture {
  // The sum of their weights. The rest means nothing where it is 0.
  float mass = 0;
  float mean = 0;
  float least = 0;
  float most = 0;
};

Mixture Mix(std::span<const float> weights, std::span<const float> values);
// Only its mean, which is NaN if all are asleep, and may overflow.
float Mean(std::span<const float> weights, std::span<const float> values);

// slope * (value - pivot), up to `most`: the binary logarithm of the factor by which a weight
// changes.
struct WeightUpdate {
  float slope = 0;
  float pivot = 0;
  float most = std::numeric_limits<float>::max();
};

// Adds `update` to the scores that are awake, and sets each weight to 2 to the power of its score.
// Returns the new sum of the weights that are awake.
float Reweigh(WeightUpdate update, std::span<const float> values, std::span<float> scores,
              std::span<float> weights);

// Adds `shift` to the scores that are awake, multiplies all by `shrink`, raises them to `floor`,
// and sets the weights as Reweigh does.
void Rescale(float shift, float shrink, float floor, std::span<const float> values,
             std::span<float> scores, std::span<float> weights);

// NaN if all values are. The array may have any length.
float Median(std::span<const float> values);
double Median(std::span<const double> values);

// Sets the lower triangle of a square of `size` rows to keep * itself + weight * row * row'. Rows,
// and `row` itself, have Padded(size) entries. What lies above the diagonal means nothing.
void FadeAndAddSquare(double keep, double weight, const double* row, int size, double* square);

// A row of a table, by where it starts, and the number that is to be predicted from it.
struct RowTarget {
  int start;
  float target;
};

// Each column's lowest and highest value in `rows` of a table without NaN.
void ColumnRanges(const float* table, std::span<const RowTarget> rows, std::span<float> lows,
                  std::span<float> highs);

// For each column, how many of `rows` lie above its threshold, and the sum of their targets less
// `centre`.
void SumsAbove(const float* table, std::span<const RowTarget> rows, float centre,
               std::span<const float> thresholds, std::span<float> counts, std::span<float> sums);

}  // namespace fusion::core::kernels

#endif  // CORE_FUSION_MATH_KERNELS_H_
