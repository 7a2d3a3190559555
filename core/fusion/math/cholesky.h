#ifndef CORE_FUSION_MATH_CHOLESKY_H_
#define CORE_FUSION_MATH_CHOLESKY_H_

#include <span>

namespace fusion::core {

// Solves A x = b in place, for a symmetric A of b.size() rows. Only the lower triangle of `matrix`
// is read, row by row, and it is overwritten. False if A is not positive definite.
bool SolveCholesky(std::span<double> matrix, std::span<double> b);

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_CHOLESKY_H_
