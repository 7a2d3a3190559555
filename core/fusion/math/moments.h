#ifndef CORE_FUSION_MATH_MOMENTS_H_
#define CORE_FUSION_MATH_MOMENTS_H_

#include <cstddef>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/math/aligned_vector.h"
#include "core/fusion/math/column_source.h"
#include "core/fusion/math/linear_model.h"

namespace fusion::state::v1 {
class Moments;
}

namespace fusion::core {

// The fading means and covariances of rows whose column 0 is a target. They are all that a ridge
// regression needs, so one set serves many regressions, with any columns and penalties.
class Moments {
 public:
  explicit Moments(int columns = 0) { Resize(columns); }

  // The earlier rows keep the share `keep` of their weight. `weight` is above 0.
  void Add(std::span<const double> row, double keep, double weight = 1);
  // Makes new columns of the old ones, as if the rows had always been so.
  void Rearrange(std::span<const ColumnSource> sources);

  // Solves (C + diag(p) diag(C)) b = c, where C is the columns' covariance and c their covariance
  // with the target (Hoerl and Kennard, 1970). So a penalty p is a share of its column's variance,
  // and nothing depends on units. A constant column, or one whose penalty is infinite, gets no
  // slope. Where there is no solution, `model` is left as it was.
  void Solve(std::span<const double> penalties, LinearModel* model) const;

  int columns() const { return static_cast<int>(means_.size()); }
  // The sum of the rows' weights.
  double count() const { return count_; }
  double mean(int column) const { return means_[column]; }
  double Covariance(int i, int j) const { return count_ > 0 ? Sum(i, j) / count_ : 0; }
  double Deviation(int column) const;

  size_t MemoryBytes() const { return (sums_.size() + 2 * means_.size()) * sizeof(double); }
  void Save(state::v1::Moments* state) const;
  absl::Status Load(const state::v1::Moments& state, int columns);

 private:
  void Resize(int columns);
  double Sum(int i, int j) const;

  double count_ = 0;
  std::vector<double> means_;
  // Of the products of the distances from the means. See kernels::FadeAndAddSquare. Empty until
  // there is a row.
  kernels::AlignedVector<double> sums_;

  kernels::AlignedVector<double> distances_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_MOMENTS_H_
