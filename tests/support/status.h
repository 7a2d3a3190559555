// Assertions on absl::Status and absl::StatusOr.

#ifndef TESTS_SUPPORT_STATUS_H_
#define TESTS_SUPPORT_STATUS_H_

#include <gmock/gmock.h>

#include <stdexcept>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/match.h"

namespace fusion::testing {

inline const absl::Status& StatusOf(const absl::Status& status) { return status; }

template <typename T>
const absl::Status& StatusOf(const absl::StatusOr<T>& result) {
  return result.status();
}

// The value. An error fails the test, and ends it.
template <typename T>
T Must(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

MATCHER_P(FailsWith, text, "") {
  *result_listener << StatusOf(arg);
  return !StatusOf(arg).ok() && absl::StrContains(StatusOf(arg).message(), text);
}

}  // namespace fusion::testing

#define EXPECT_OK(result) EXPECT_EQ(::fusion::testing::StatusOf(result), absl::OkStatus())
#define ASSERT_OK(result) ASSERT_EQ(::fusion::testing::StatusOf(result), absl::OkStatus())

#endif  // TESTS_SUPPORT_STATUS_H_
