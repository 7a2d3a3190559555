#include "server/remote_write/fields.h"

namespace fusion::server {

Fields::Fields(absl::string_view message)
    : message_(message),
      input_(reinterpret_cast<const uint8_t*>(message.data()), static_cast<int>(message.size())) {}

bool Fields::Next() {
  if (malformed_ || static_cast<size_t>(input_.CurrentPosition()) == message_.size()) return false;
  tag_ = input_.ReadTag();
  malformed_ = tag_ >> 3 == 0 || !ReadValue();
  return !malformed_;
}

bool Fields::ReadValue() {
  switch (tag_ & 7) {
    case kVarint:
      return input_.ReadVarint64(&bits_);
    case kFixed64:
      return input_.ReadLittleEndian64(&bits_);
    case kFixed32:
      return input_.Skip(4);
    case kLengthDelimited: {
      int size = 0;
      if (!input_.ReadVarintSizeAsInt(&size)) return false;
      bytes_ = message_.substr(input_.CurrentPosition(), size);
      return input_.Skip(size);
    }
    default:
      return false;
  }
}

}  // namespace fusion::server
