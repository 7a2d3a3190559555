#include "core/model_file.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "core/model/step_record.h"
#include "fusion/state/v1/model.pb.h"

namespace fusion::core {
namespace {

using google::protobuf::io::CodedInputStream;
using google::protobuf::io::CodedOutputStream;

// As in PNG, the first and the last bytes show a file that was carried as text.
constexpr absl::string_view kModelMagic =
    "\x89"
    "fusiond model\r\n";
// The numbers that follow it, in their order.
enum ModelHeaderField { kVersionField, kLengthField, kChecksumField, kModelHeaderFields };
constexpr size_t kModelHeaderBytes = kModelMagic.size() + sizeof(uint32_t) * kModelHeaderFields;
// Two bytes of a file can take hundreds once they are parsed, so fields are counted first.
constexpr int kMostModelMessages = 1 << 18;
constexpr int kMostModelFields = 1 << 21;

uint32_t HeaderField(absl::string_view file, ModelHeaderField field) {
  uint32_t value = 0;
  CodedInputStream::ReadLittleEndian32FromArray(
      reinterpret_cast<const uint8_t*>(file.data()) + kModelMagic.size() + sizeof(value) * field,
      &value);
  return value;
}

struct FieldCounts {
  int messages = 0;
  int fields = 0;
};

// False if the input is no message, or has too many. No message of a model holds its own type.
bool CountFields(CodedInputStream& input, const google::protobuf::Descriptor& type,
                 FieldCounts& counts) {
  using Wire = google::protobuf::internal::WireFormatLite;
  if (++counts.messages > kMostModelMessages) return false;
  while (const uint32_t tag = input.ReadTag()) {
    const Wire::WireType wire = Wire::GetTagWireType(tag);
    if (++counts.fields > kMostModelFields || wire == Wire::WIRETYPE_START_GROUP) return false;
    const auto* field = type.FindFieldByNumber(Wire::GetTagFieldNumber(tag));
    if (field == nullptr || field->message_type() == nullptr ||
        wire != Wire::WIRETYPE_LENGTH_DELIMITED) {
      if (!Wire::SkipField(&input, tag)) return false;
      continue;
    }
    const CodedInputStream::Limit outer = input.ReadLengthAndPushLimit();
    if (!CountFields(input, *field->message_type(), counts)) return false;
    if (!input.CheckEntireMessageConsumedAndPopLimit(outer)) return false;
  }
  return true;
}

bool HasFewEnoughFields(absl::string_view body) {
  CodedInputStream input(reinterpret_cast<const uint8_t*>(body.data()), body.size());
  FieldCounts counts;
  return CountFields(input, *state::v1::Model::descriptor(), counts);
}

absl::Status ModelIsTooLarge() {
  return absl::InvalidArgumentError(
      absl::StrCat("the model is too large: the limit is ", kMostModelBytes >> 20, " MiB"));
}

absl::Status ModelIsDamaged(absl::string_view sign) {
  return absl::InvalidArgumentError(absl::StrCat("the model is damaged: ", sign));
}

}  // namespace

absl::StatusOr<std::string> WriteModel(const state::v1::Model& model) {
  const std::string body = model.SerializeAsString();
  if (kModelHeaderBytes + body.size() > kMostModelBytes || !HasFewEnoughFields(body)) {
    return ModelIsTooLarge();
  }
  std::string file(kModelMagic);
  for (const uint32_t value : {kModelVersion, static_cast<uint32_t>(body.size()), KeyOf(body)}) {
    uint8_t bytes[sizeof(value)];
    CodedOutputStream::WriteLittleEndian32ToArray(value, bytes);
    file.append(std::begin(bytes), std::end(bytes));
  }
  return file + body;
}

absl::Status ReadModel(absl::string_view file, state::v1::Model* model) {
  if (!absl::StartsWith(file, kModelMagic)) {
    return absl::InvalidArgumentError(
        "this is not a fusiond model; \"fusionctl export\" and \"fusionctl replay --save-model\" "
        "write those");
  }
  if (file.size() > kMostModelBytes) return ModelIsTooLarge();
  if (file.size() < kModelHeaderBytes) return ModelIsDamaged("it is cut short within its header");
  const uint32_t version = HeaderField(file, kVersionField);
  if (version == 0) return ModelIsDamaged("it has version 0");
  if (version > kModelVersion) {
    return absl::FailedPreconditionError(absl::StrCat("the model has version ", version,
                                                      ", which is newer than this release's ",
                                                      kModelVersion, "; run a later release"));
  }
  const absl::string_view body = file.substr(kModelHeaderBytes);
  if (const uint32_t length = HeaderField(file, kLengthField); length != body.size()) {
    return ModelIsDamaged(absl::StrCat(length > body.size() ? "it is cut short" : "it runs on",
                                       ", with ", file.size(), " bytes in place of ",
                                       kModelHeaderBytes + length));
  }
  if (HeaderField(file, kChecksumField) != KeyOf(body)) {
    return ModelIsDamaged("its checksum does not match");
  }
  if (!HasFewEnoughFields(body) || !model->ParseFromArray(body.data(), body.size())) {
    return ModelIsDamaged("its content cannot be read");
  }
  model->DiscardUnknownFields();
  ClearLocalSettings(model->mutable_settings());
  return absl::OkStatus();
}

absl::StatusOr<v1::GroupSettings> SettingsForModel(absl::string_view file,
                                                   v1::GroupSettings defaults) {
  state::v1::Model model;
  FUSION_RETURN_IF_ERROR(ReadModel(file, &model));
  defaults.clear_fusion();
  Overlay(model.settings(), &defaults);
  return defaults;
}

void ClearLocalSettings(v1::GroupSettings* settings) {
  settings->clear_history();
  settings->clear_limits();
  if (!settings->has_labels()) return;
  settings->mutable_labels()->clear_pending_steps();
  settings->mutable_labels()->clear_hold_out_from_ns();
}

absl::Status CheckSameQuantity(const v1::GroupSettings& model, const v1::GroupSettings& group) {
  const char* key = model.kind() != group.kind()                         ? "kind"
                    : model.preset() != group.preset()                   ? "preset"
                    : model.fusion().period() != group.fusion().period() ? "fusion.period"
                    : model.fusion().cumulative() != group.fusion().cumulative()
                        ? "fusion.cumulative"
                        : nullptr;
  if (key == nullptr) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("the model and the group differ in the setting \"", key,
                   "\"; import it into a new group, which takes the model's settings"));
}

}  // namespace fusion::core
