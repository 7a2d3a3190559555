#ifndef CORE_MODEL_REPEATED_FIELDS_H_
#define CORE_MODEL_REPEATED_FIELDS_H_

#include <google/protobuf/repeated_field.h>

#include <algorithm>
#include <span>
#include <type_traits>

namespace fusion::core {

template <typename T>
std::span<const T> ViewOf(const google::protobuf::RepeatedField<T>& field) {
  return {field.data(), static_cast<size_t>(field.size())};
}

// RepeatedField::Add copies a range one value at a time.
template <typename T>
void AppendAll(std::span<const std::type_identity_t<T>> values,
               google::protobuf::RepeatedField<T>* field) {
  if (values.empty()) return;
  field->Reserve(field->size() + values.size());
  std::copy(values.begin(), values.end(), field->AddNAlreadyReserved(values.size()));
}

}  // namespace fusion::core

#endif  // CORE_MODEL_REPEATED_FIELDS_H_
