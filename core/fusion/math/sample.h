#ifndef CORE_FUSION_MATH_SAMPLE_H_
#define CORE_FUSION_MATH_SAMPLE_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "core/fusion/math/aligned_vector.h"
#include "core/fusion/math/column_source.h"
#include "core/fusion/math/kernels.h"
#include "core/model/random.h"

namespace fusion::state::v1 {
class Sample;
}

namespace fusion::core {

// A random sample of the rows of a stream, in bounded memory. It is a reservoir (Vitter, 1985) that
// takes new rows twice as often as a uniform one, so a row's chance to be there grows in proportion
// to its place in the stream.
class Sample {
 public:
  explicit Sample(int columns) : columns_(columns) {}

  // Values are at most kLargestValue in size.
  void Add(std::span<const double> row, Random* random);
  // Makes new columns of the old ones. Wider rows may leave room for fewer.
  void Rearrange(std::span<const ColumnSource> sources);

  int size() const { return static_cast<int>(values_.size()) / stride(); }
  int capacity() const;
  // How many rows were offered.
  uint64_t seen() const { return seen_; }
  std::span<const float> row(int index) const {
    return std::span(values_).subspan(static_cast<size_t>(index) * stride(), stride());
  }
  // Rows are padded with zeros to this length, and lie one after the other.
  int stride() const { return kernels::Padded(columns_); }

  size_t MemoryBytes() const { return sizeof(float) * RoomFor(size()); }
  void Save(state::v1::Sample* state) const;
  absl::Status Load(const state::v1::Sample& state);

 private:
  // In values. It doubles as the rows come, so that a new group is small.
  size_t RoomFor(int rows) const;
  std::span<float> Append();

  int columns_;
  uint64_t seen_ = 0;
  kernels::AlignedVector<float> values_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_SAMPLE_H_
