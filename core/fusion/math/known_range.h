#ifndef CORE_FUSION_MATH_KNOWN_RANGE_H_
#define CORE_FUSION_MATH_KNOWN_RANGE_H_

#include <algorithm>
#include <cstdint>

namespace fusion::state::v1 {
class KnownRange;
}

namespace fusion::core {

// No larger reading or label is used. Below it, offsets fit a float and squares fit a double.
inline constexpr double kLargestValue = 1e30;

// The lowest and the highest of the last 20,000 to 40,000 values. Both are 0 before the first.
class KnownRange {
 public:
  void Add(double value) {
    if (count_ == 0) young_low_ = young_high_ = value;
    if (count_++ % kGeneration == 0) {
      low_ = young_low_;
      high_ = young_high_;
      young_low_ = young_high_ = value;
    }
    young_low_ = std::min(young_low_, value);
    young_high_ = std::max(young_high_, value);
    low_ = std::min(low_, value);
    high_ = std::max(high_, value);
  }

  uint64_t count() const { return count_; }
  double low() const { return low_; }
  double high() const { return high_; }
  double width() const { return high_ - low_; }
  // How far `value` lies outside, or 0.
  double Excess(double value) const { return std::max({0.0, low_ - value, value - high_}); }

  void Save(state::v1::KnownRange* state) const;
  void Load(const state::v1::KnownRange& state);

 private:
  static constexpr uint64_t kGeneration = 20000;

  uint64_t count_ = 0;
  double low_ = 0;
  double high_ = 0;
  double young_low_ = 0;
  double young_high_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_KNOWN_RANGE_H_
