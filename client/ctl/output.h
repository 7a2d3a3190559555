// Data goes to standard output, and messages to standard error.

#ifndef CLIENT_CTL_OUTPUT_H_
#define CLIENT_CTL_OUTPUT_H_

#include <google/protobuf/message.h>

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace fusion::ctl {

// Writes data, exactly as given. An error, such as a full disk, may show only at FlushOutput.
absl::Status Print(absl::string_view data);
absl::Status PrintJson(const google::protobuf::Message& message);
absl::Status FlushOutput();

// Writes a message, and ends its line if it does not.
void Tell(absl::string_view message);

// Changes nothing. It lets a wrong path fail before a long run, and not after it.
absl::Status CheckWritable(const std::string& path);
absl::Status WriteFile(const std::string& path, absl::string_view content);

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_OUTPUT_H_
