#include "core/fusion/math/cholesky.h"

// Eigen's vector loops start where the data happens to be aligned, which would let an address
// change the order of a sum.
#define EIGEN_DONT_VECTORIZE
#include <Eigen/Cholesky>

namespace fusion::core {

bool SolveCholesky(std::span<double> matrix, std::span<double> b) {
  using Square = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const Eigen::Index size = std::ssize(b);
  Eigen::Map<Square> square(matrix.data(), size, size);
  const Eigen::LLT<Eigen::Ref<Square>> factors(square);
  if (factors.info() != Eigen::Success) return false;
  Eigen::Map<Eigen::VectorXd> solution(b.data(), size);
  factors.solveInPlace(solution);
  return solution.allFinite();
}

}  // namespace fusion::core
