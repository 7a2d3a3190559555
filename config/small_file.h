#ifndef CONFIG_SMALL_FILE_H_
#define CONFIG_SMALL_FILE_H_

#include <string>

#include "absl/status/statusor.h"

namespace fusion::config {

// Reads a configuration, a certificate, a key or a model. An error names the path and the cause,
// and never the content.
absl::StatusOr<std::string> ReadSmallFile(const std::string& path, size_t most_mebibytes = 4);

// Reads a bearer token: one word of printable ASCII, without the white space around it.
absl::StatusOr<std::string> ReadToken(const std::string& path);

}  // namespace fusion::config

#endif  // CONFIG_SMALL_FILE_H_
