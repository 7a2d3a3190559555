#ifndef CORE_SELECTION_RECENT_VALUES_H_
#define CORE_SELECTION_RECENT_VALUES_H_

#include <algorithm>
#include <cstddef>
#include <vector>

namespace fusion::core {

// The newest `capacity` values of one sensor. Push allocates nothing.
class RecentValues {
 public:
  // Memory that is reserved but not yet written costs a young group little.
  explicit RecentValues(size_t capacity) : capacity_(capacity) { values_.reserve(capacity); }

  void Push(double value) {
    if (values_.size() < capacity_) {
      values_.push_back(value);
      return;
    }
    values_[oldest_] = value;
    if (++oldest_ == capacity_) oldest_ = 0;
    __builtin_prefetch(&values_[oldest_]);
  }

  // The newest value has age 0.
  double AtAge(size_t age) const { return values_[(oldest_ + size() - 1 - age) % size()]; }

  std::vector<double> OldestFirst() const {
    std::vector<double> ordered;
    ordered.reserve(size());
    ordered.insert(ordered.end(), values_.begin() + oldest_, values_.end());
    ordered.insert(ordered.end(), values_.begin(), values_.begin() + oldest_);
    return ordered;
  }

  RecentValues WithCapacity(size_t capacity) const {
    RecentValues resized(capacity);
    for (size_t age = std::min(capacity, size()); age > 0; --age) resized.Push(AtAge(age - 1));
    return resized;
  }

  size_t size() const { return values_.size(); }
  size_t capacity() const { return capacity_; }

 private:
  std::vector<double> values_;
  size_t capacity_;
  size_t oldest_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_SELECTION_RECENT_VALUES_H_
