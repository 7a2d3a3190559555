#ifndef CORE_MODEL_SANE_NUMBERS_H_
#define CORE_MODEL_SANE_NUMBERS_H_

#include <google/protobuf/message.h>

#include <limits>

namespace fusion::core {

// Whether every real number of a stored state is finite, and every count could have been reached.
// No double may be beyond `largest`.
bool HasSaneNumbers(const google::protobuf::Message& message,
                    double largest = std::numeric_limits<double>::max());

}  // namespace fusion::core

#endif  // CORE_MODEL_SANE_NUMBERS_H_
