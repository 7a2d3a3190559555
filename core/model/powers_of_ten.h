#ifndef CORE_MODEL_POWERS_OF_TEN_H_
#define CORE_MODEL_POWERS_OF_TEN_H_

#include <array>

namespace fusion::core {

// All that a double holds exactly. A whole number that is divided by one of them is rounded only
// once, so it gives the same double as its decimal text does (Clinger, 1990).
inline constexpr std::array kPowersOfTen = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                            1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                            1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

}  // namespace fusion::core

#endif  // CORE_MODEL_POWERS_OF_TEN_H_
