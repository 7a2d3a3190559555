// The results of selection as text for people.

#ifndef CLIENT_CTL_SELECT_VIEWS_H_
#define CLIENT_CTL_SELECT_VIEWS_H_

#include <string>

#include "fusion/v1/selection.pb.h"

namespace fusion::ctl {

std::string SelectionText(const v1::Selection& selection);

// The sets of most and of least entropy, with the random draws between them.
std::string ComparisonText(const v1::Selection& greedy, const v1::Selection& random,
                           const v1::Selection& least);

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_SELECT_VIEWS_H_
