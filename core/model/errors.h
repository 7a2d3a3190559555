// Errors are values. This file has what is needed to make them and to pass them on.

#ifndef CORE_MODEL_ERRORS_H_
#define CORE_MODEL_ERRORS_H_

#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

#define FUSION_RETURN_IF_ERROR(expression)                                \
  do {                                                                    \
    if (absl::Status fusion_status = (expression); !fusion_status.ok()) { \
      return fusion_status;                                               \
    }                                                                     \
  } while (false)

#define FUSION_PASTE_INNER(a, b) a##b
#define FUSION_PASTE(a, b) FUSION_PASTE_INNER(a, b)
// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define FUSION_ASSIGN_OR_RETURN(target, expression)           \
  auto FUSION_PASTE(fusion_result_, __LINE__) = (expression); \
  if (!FUSION_PASTE(fusion_result_, __LINE__).ok()) {         \
    return FUSION_PASTE(fusion_result_, __LINE__).status();   \
  }                                                           \
  target = *std::move(FUSION_PASTE(fusion_result_, __LINE__))
// NOLINTEND(bugprone-macro-parentheses)

namespace fusion::core {

// InvalidSetting("selection.window_steps", "must be from 128 to 1000000, not 3"). The error
// remembers its key, so that whoever read the setting can add the file and the line.
absl::Status InvalidSetting(absl::string_view key, absl::string_view problem);

// The key of an InvalidSetting error, and empty for any other.
std::string SettingKey(const absl::Status& status);

// The same error, with "context: " before its message.
absl::Status WithContext(const absl::Status& status, absl::string_view context);

bool IsUtf8(absl::string_view text);

// A user's text in quotes, fit for a message or a log: control characters and invalid UTF-8 are
// escaped, and a long text is cut.
std::string Quoted(absl::string_view text);

// Refuses a name that is empty, too long or not UTF-8. `what` is such as "a group's name".
absl::Status CheckName(absl::string_view what, absl::string_view name, size_t max_bytes);

}  // namespace fusion::core

#endif  // CORE_MODEL_ERRORS_H_
