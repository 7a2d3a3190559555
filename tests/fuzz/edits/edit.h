#ifndef TESTS_FUZZ_EDITS_EDIT_H_
#define TESTS_FUZZ_EDITS_EDIT_H_

#include <google/protobuf/message.h>

#include "tests/fuzz/edits/choices.h"

namespace fusion::fuzz {

// Changes, adds or drops one value anywhere in `message`, or merges raw bytes into a part of it.
// Random bytes alone would hardly ever make a message that gets past the first check.
void Edit(Choices& choices, google::protobuf::Message* message);

}  // namespace fusion::fuzz

#endif  // TESTS_FUZZ_EDITS_EDIT_H_
