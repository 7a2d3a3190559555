#include "core/model/sane_numbers.h"

#include <cmath>
#include <vector>

namespace fusion::core {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// `index` is -1 for a field that is not repeated.
bool IsSaneEntry(const Message& message, const FieldDescriptor* field, int index, double largest) {
  const google::protobuf::Reflection& entries = *message.GetReflection();
  const bool single = index < 0;
  switch (field->type()) {
    case FieldDescriptor::TYPE_DOUBLE:
      return std::abs(single ? entries.GetDouble(message, field)
                             : entries.GetRepeatedDouble(message, field, index)) <= largest;
    case FieldDescriptor::TYPE_FLOAT:
      return single || std::isfinite(entries.GetRepeatedFloat(message, field, index));
    case FieldDescriptor::TYPE_UINT64:
      // A count that is this far from overflow never gets there.
      return !single || entries.GetUInt64(message, field) < (uint64_t{1} << 62);
    case FieldDescriptor::TYPE_MESSAGE:
      return HasSaneNumbers(single ? entries.GetMessage(message, field)
                                   : entries.GetRepeatedMessage(message, field, index),
                            largest);
    default:
      return true;
  }
}

}  // namespace

bool HasSaneNumbers(const Message& message, double largest) {
  std::vector<const FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) {
    const int end = field->is_repeated() ? message.GetReflection()->FieldSize(message, field) : 0;
    for (int index = field->is_repeated() ? 0 : -1; index < end; ++index) {
      if (!IsSaneEntry(message, field, index, largest)) return false;
    }
  }
  return true;
}

}  // namespace fusion::core
