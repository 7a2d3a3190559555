// Saves a Fuser, and loads one.

#include <cmath>
#include <vector>

#include "core/fusion/fuser_parts.h"
#include "core/fusion/kernels/flush_to_zero.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

bool HasSaneNumbers(const Message& message);

// `index` is -1 for a field that is not repeated.
bool IsSaneEntry(const Message& message, const FieldDescriptor* field, int index) {
  const google::protobuf::Reflection& entries = *message.GetReflection();
  const bool single = index < 0;
  switch (field->type()) {
    case FieldDescriptor::TYPE_DOUBLE:
      return std::isfinite(single ? entries.GetDouble(message, field)
                                  : entries.GetRepeatedDouble(message, field, index));
    case FieldDescriptor::TYPE_FLOAT:
      return single || std::isfinite(entries.GetRepeatedFloat(message, field, index));
    case FieldDescriptor::TYPE_UINT64:
      // A count that is this far from overflow never gets there.
      return !single || entries.GetUInt64(message, field) < (uint64_t{1} << 62);
    case FieldDescriptor::TYPE_MESSAGE:
      return HasSaneNumbers(single ? entries.GetMessage(message, field)
                                   : entries.GetRepeatedMessage(message, field, index));
    default:
      return true;
  }
}

// Whether every real number is finite, and every count could have been reached.
bool HasSaneNumbers(const Message& message) {
  std::vector<const FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) {
    const int end = field->is_repeated() ? message.GetReflection()->FieldSize(message, field) : 0;
    for (int index = field->is_repeated() ? 0 : -1; index < end; ++index) {
      if (!IsSaneEntry(message, field, index)) return false;
    }
  }
  return true;
}

}  // namespace

absl::Status Fuser::Parts::Load(const SensorNames& names, const state::v1::Fuser& state) {
  // What is worked out again must come out as it did in Learn.
  const FlushToZero flush;
  if (!HasSaneNumbers(state)) return absl::DataLossError("it holds a number that cannot be");
  FUSION_RETURN_IF_ERROR(fleet.Load(state, names));
  FUSION_RETURN_IF_ERROR(base.Load(state.base(), fleet));
  FUSION_RETURN_IF_ERROR(method->Load(state, base.sensors()));
  FUSION_RETURN_IF_ERROR(against_labels.Load(state.against_labels(), names.slots()));
  FUSION_RETURN_IF_ERROR(against_consensus.Load(state.against_consensus(), names.slots()));
  FUSION_RETURN_IF_ERROR(tally.Load(state.tally(), names.slots()));
  FUSION_RETURN_IF_ERROR(errors.Load(state.errors()));
  alarm = state.alarm();
  return coasting_errors.Load(state.coasting_errors());
}

absl::StatusOr<std::unique_ptr<Fuser>> Fuser::Load(const v1::GroupSettings& settings,
                                                   const SensorNames& names,
                                                   const state::v1::Fuser& state) {
  auto fuser = std::make_unique<Fuser>(settings);
  const absl::Status status = fuser->parts_->Load(names, state);
  if (!status.ok()) return WithContext(status, "the fuser's state is damaged");
  return fuser;
}

void Fuser::Save(state::v1::Fuser* state) const {
  state->Clear();
  parts_->fleet.Save(state);
  parts_->base.Save(state->mutable_base());
  parts_->method->Save(state);
  parts_->against_labels.Save(state->mutable_against_labels());
  parts_->against_consensus.Save(state->mutable_against_consensus());
  parts_->tally.Save(state->mutable_tally());
  parts_->errors.Save(state->mutable_errors());
  parts_->coasting_errors.Save(state->mutable_coasting_errors());
  state->set_alarm(parts_->alarm);
}

}  // namespace fusion::core
