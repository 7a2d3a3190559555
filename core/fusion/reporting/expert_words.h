#ifndef CORE_FUSION_REPORTING_EXPERT_WORDS_H_
#define CORE_FUSION_REPORTING_EXPERT_WORDS_H_

#include <string>

#include "core/fusion/families/expert_table.h"

namespace fusion::core {

// What an expert is, as a phrase that needs no knowledge of the method.
std::string ExpertInWords(v1::Family family, const Expert& expert);

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_EXPERT_WORDS_H_
