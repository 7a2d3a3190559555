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
  // `message` must outlive this.
  explicit Fields(absl::string_view message) : rest_(message) {}

  // False at the end, and at the first fault.
  bool Next() {
    if (malformed_ || rest_.empty()) return false;
    malformed_ = !ReadVarint(tag_) || tag_ >> 3 == 0 || tag_ > UINT32_MAX || !ReadValue();
    return !malformed_;
  }
  bool malformed() const { return malformed_; }

  // Whether the present field has that number and that wire type.
  bool IsBytes(uint32_t number) const { return tag_ == (number << 3 | kLengthDelimited); }
  bool IsFixed64(uint32_t number) const { return tag_ == (number << 3 | kFixed64); }
  bool IsVarint(uint32_t number) const { return tag_ == (number << 3 | kVarint); }

  absl::string_view bytes() const { return bytes_; }
  uint64_t bits() const { return bits_; }
  // What follows the present field.
  absl::string_view rest() const { return rest_; }

 private:
  static constexpr uint32_t kVarint = 0;
  static constexpr uint32_t kFixed64 = 1;
  static constexpr uint32_t kLengthDelimited = 2;
  static constexpr uint32_t kFixed32 = 5;

  bool ReadVarint(uint64_t& value) {
    if (!rest_.empty() && static_cast<uint8_t>(rest_[0]) < 0x80) {
      value = static_cast<uint8_t>(rest_[0]);
      rest_.remove_prefix(1);
      return true;
    }
    value = 0;
    for (int shift = 0; shift < 64 && !rest_.empty(); shift += 7) {
      const uint64_t byte = static_cast<uint8_t>(rest_[0]);
      rest_.remove_prefix(1);
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return true;
    }
    return false;
  }

  bool ReadBytes(uint64_t size) {
    if (size > rest_.size()) return false;
    bytes_ = {rest_.data(), size};
    rest_.remove_prefix(size);
    return true;
  }

  bool ReadValue() {
    const uint32_t type = tag_ & 7;
    if (type == kLengthDelimited) return ReadVarint(bits_) && ReadBytes(bits_);
    if (type == kVarint) return ReadVarint(bits_);
    if (type == kFixed32) return ReadBytes(4);
    if (type != kFixed64 || !ReadBytes(8)) return false;
    google::protobuf::io::CodedInputStream::ReadLittleEndian64FromArray(
        reinterpret_cast<const uint8_t*>(bytes_.data()), &bits_);
    return true;
  }

  absl::string_view rest_;
  uint64_t tag_ = 0;
  absl::string_view bytes_;
  uint64_t bits_ = 0;
  bool malformed_ = false;
};

}  // namespace fusion::server

#endif  // SERVER_REMOTE_WRITE_FIELDS_H_
