#ifndef SERVER_REMOTE_WRITE_FIELDS_H_
#define SERVER_REMOTE_WRITE_FIELDS_H_

#include <google/protobuf/io/coded_stream.h>

#include <cstdint>

#include "absl/strings/string_view.h"

namespace fusion::server {

// Walks the fields of one protobuf message in place. Most series that Prometheus sends are not for
// this daemon, and a generated parser would allocate for each of their labels, without a bound.
class Fields {
 public:
  // `message` must outlive this, and be shorter than 2 GiB.
  explicit Fields(absl::string_view message);

  // False at the end, and at the first fault.
  bool Next();
  bool malformed() const { return malformed_; }

  // Whether the present field has that number and that wire type.
  bool IsBytes(uint32_t number) const { return tag_ == (number << 3 | kLengthDelimited); }
  bool IsFixed64(uint32_t number) const { return tag_ == (number << 3 | kFixed64); }
  bool IsVarint(uint32_t number) const { return tag_ == (number << 3 | kVarint); }

  absl::string_view bytes() const { return bytes_; }
  uint64_t bits() const { return bits_; }

 private:
  static constexpr uint32_t kVarint = 0;
  static constexpr uint32_t kFixed64 = 1;
  static constexpr uint32_t kLengthDelimited = 2;
  static constexpr uint32_t kFixed32 = 5;

  bool ReadValue();

  absl::string_view message_;
  google::protobuf::io::CodedInputStream input_;
  uint32_t tag_ = 0;
  absl::string_view bytes_;
  uint64_t bits_ = 0;
  bool malformed_ = false;
};

}  // namespace fusion::server

#endif  // SERVER_REMOTE_WRITE_FIELDS_H_
