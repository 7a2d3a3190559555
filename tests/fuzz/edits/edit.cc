#include "tests/fuzz/edits/edit.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/stubs/logging.h>

#include <bit>
#include <iterator>
#include <limits>

namespace fusion::fuzz {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;
using Real = std::numeric_limits<double>;

uint64_t AnyInteger(Choices& choices, uint64_t old) {
  constexpr uint64_t kEdges[] = {0,         1,          INT32_MAX,         UINT32_MAX,
                                 INT64_MAX, UINT64_MAX, uint64_t{1} << 31, uint64_t{1} << 63};
  switch (choices.Below(5)) {
    case 0:
      return kEdges[choices.Below(std::size(kEdges))];
    case 1:
      return choices.Bits(1);
    case 2:
      return old + choices.Bits(1) - 128;
    case 3:
      return old + (choices.Bits(2) - 32'768) * 1'000'000'000;  // For times.
    default:
      return choices.Bits(8);
  }
}

double AnyReal(Choices& choices, double old) {
  constexpr double kEdges[] = {0,      1,    -1,    Real::max(),      Real::lowest(),
                               1e-300, 1e30, 1e160, Real::infinity(), Real::quiet_NaN()};
  switch (choices.Below(3)) {
    case 0:
      return kEdges[choices.Below(std::size(kEdges))];
    case 1:
      return old * (choices.Below(256) - 64) / 64;
    default:
      return std::bit_cast<double>(choices.Bits(8));
  }
}

std::string AnyText(Choices& choices, const std::string& old) {
  if (choices.Below(2) == 0) return {'s', static_cast<char>('0' + choices.Below(10))};
  std::string text = old.substr(0, choices.Below(256));
  for (const char byte : choices.Take(choices.Below(8))) text += static_cast<char>(byte & 0x7f);
  return text;
}

// `index` may be one past the end of a list.
void EditValue(Choices& choices, Message* message, const FieldDescriptor* field, int index) {
  const Reflection& access = *message->GetReflection();
// Reflection has one method for each type and for each of the three ways to hold a value.
#define EDIT_AS(Type, Any)                                                                    \
  if (!field->is_repeated()) {                                                                \
    return access.Set##Type(message, field, Any(choices, access.Get##Type(*message, field))); \
  }                                                                                           \
  if (index == access.FieldSize(*message, field)) access.Add##Type(message, field, {});       \
  return access.SetRepeated##Type(message, field, index,                                      \
                                  Any(choices, access.GetRepeated##Type(*message, field, index)))
  const auto any_truth = [](Choices& /*choices*/, bool old) { return !old; };
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_INT32:
      EDIT_AS(Int32, AnyInteger);
    case FieldDescriptor::CPPTYPE_INT64:
      EDIT_AS(Int64, AnyInteger);
    case FieldDescriptor::CPPTYPE_UINT32:
      EDIT_AS(UInt32, AnyInteger);
    case FieldDescriptor::CPPTYPE_UINT64:
      EDIT_AS(UInt64, AnyInteger);
    case FieldDescriptor::CPPTYPE_ENUM:
      EDIT_AS(EnumValue, AnyInteger);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      EDIT_AS(Double, AnyReal);
    case FieldDescriptor::CPPTYPE_FLOAT:
      EDIT_AS(Float, AnyReal);
    case FieldDescriptor::CPPTYPE_BOOL:
      EDIT_AS(Bool, any_truth);
    case FieldDescriptor::CPPTYPE_STRING:
      EDIT_AS(String, AnyText);
    case FieldDescriptor::CPPTYPE_MESSAGE:
      break;
  }
#undef EDIT_AS
  if (!field->is_repeated()) return Edit(choices, access.MutableMessage(message, field));
  if (index == access.FieldSize(*message, field)) access.AddMessage(message, field);
  Edit(choices, access.MutableRepeatedMessage(message, field, index));
}

void MergeBytes(Choices& choices, Message* message) {
  const google::protobuf::LogSilencer quiet;
  const std::unique_ptr<Message> parsed(message->New());
  if (parsed->ParseFromString(choices.Take(choices.Below(64)))) message->MergeFrom(*parsed);
}

}  // namespace

void Edit(Choices& choices, Message* message) {
  const google::protobuf::Descriptor& type = *message->GetDescriptor();
  if (choices.empty() || type.field_count() == 0) return;
  const Reflection& access = *message->GetReflection();
  const FieldDescriptor* field = type.field(choices.Below(type.field_count()));
  const int size = field->is_repeated() ? access.FieldSize(*message, field) : 0;
  const int action = choices.Below(16);
  if (action == 15) return MergeBytes(choices, message);
  if (action == 14) return access.ClearField(message, field);
  if (action == 13 && size > 0) return access.RemoveLast(message, field);
  if (action == 12 && size > 0) return access.SwapElements(message, field, 0, choices.Below(size));
  EditValue(choices, message, field, choices.Below(size + 1));
}

}  // namespace fusion::fuzz
