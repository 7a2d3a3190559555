// Recognises the quantities that cannot be fused as plain numbers.

#ifndef CLIENT_ADVICE_QUANTITY_H_
#define CLIENT_ADVICE_QUANTITY_H_

#include <optional>

#include "client/advice/sample.h"

namespace fusion::advice {

// 360 or 2π, if most sensors keep within one turn and jump between its two ends.
std::optional<double> FindPeriod(const Sample& sample);

// Whether most sensors only rise, in uneven steps, but for falling back to near zero.
bool LooksCumulative(const Sample& sample);

}  // namespace fusion::advice

#endif  // CLIENT_ADVICE_QUANTITY_H_
