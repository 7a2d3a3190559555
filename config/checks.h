#ifndef CONFIG_CHECKS_H_
#define CONFIG_CHECKS_H_

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "config/values.h"
#include "core/model/errors.h"
#include "core/model/time.h"

namespace fusion::config {

// Collects the first problem, so that the checks read as a list.
class Checks {
 public:
  void Require(bool holds, absl::string_view key, absl::string_view problem) {
    if (!holds) status_.Update(core::InvalidSetting(key, problem));
  }

  void Count(absl::string_view key, uint64_t value, uint64_t low, uint64_t high) {
    Range(key, value, low, high, [](uint64_t count) { return absl::StrCat(count); });
  }

  void Size(absl::string_view key, uint64_t value, uint64_t low, uint64_t high) {
    Range(key, value, low, high, BytesText);
  }

  void Time(absl::string_view key, const google::protobuf::Duration& value, core::Nanos low,
            core::Nanos high) {
    Range(key, core::ToNanos(value), low, high, DurationText);
  }

  // Names of groups, where a final * stands for any ending.
  template <typename List>
  void GroupPatterns(absl::string_view key, const List& patterns) {
    for (const std::string& group : patterns) {
      Require(!group.empty() && !absl::StrContains(absl::StripSuffix(group, "*"), '*'), key,
              "must hold names, with a * at the end only, not " + core::Quoted(group));
    }
  }

  const absl::Status& status() const { return status_; }

 private:
  template <typename T, typename Text>
  void Range(absl::string_view key, T value, T low, T high, Text text) {
    Require(low <= value && value <= high, key,
            absl::StrCat("must be from ", text(low), " to ", text(high), ", not ", text(value)));
  }

  absl::Status status_;
};

}  // namespace fusion::config

#endif  // CONFIG_CHECKS_H_
