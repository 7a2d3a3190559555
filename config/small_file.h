#ifndef CONFIG_SMALL_FILE_H_
#define CONFIG_SMALL_FILE_H_

#include <string>

#include "absl/status/statusor.h"

namespace fusion::config {

// Reads a configuration, a certificate or a key of up to 4 MiB. An error names the path and the
// cause, and never the content.
absl::StatusOr<std::string> ReadSmallFile(const std::string& path);

// Reads a bearer token: one word of printable ASCII, without the white space around it.
absl::StatusOr<std::string> ReadToken(const std::string& path);

}  // namespace fusion::config

#endif  // CONFIG_SMALL_FILE_H_
