#include "core/entropy/code_length.h"

#include <cmath>
#include <numbers>

#include "core/entropy/quantiser.h"

namespace fusion::core {

CodeLength::CodeLength(int steps) : log_gamma_(2 * steps + Quantiser::kMaxLevels + 1) {
  log_gamma_[1] = std::log2(std::numbers::pi) / 2;
  for (size_t i = 3; i < log_gamma_.size(); ++i) {
    log_gamma_[i] = log_gamma_[i - 2] + std::log2(static_cast<double>(i - 2) / 2);
  }
}

}  // namespace fusion::core
