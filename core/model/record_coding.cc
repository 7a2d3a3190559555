#include "core/model/record_coding.h"

#include <algorithm>
#include <cmath>

#include "core/model/format1.h"
#include "core/model/repeated_fields.h"
#include "fusion/state/v1/stream.pb.h"

namespace fusion::core {
namespace {

using KeyField = google::protobuf::RepeatedField<uint32_t>;

void WriteIfChanged(const Keys& keys, Keys* last, KeyField* field) {
  if (SameKeys(keys, *last)) return;
  *last = keys;
  AppendAll(*keys, field);
}

void ReadIfGiven(const KeyField& field, Keys* last) {
  if (field.empty()) return;
  *last = std::make_shared<const std::vector<uint32_t>>(field.begin(), field.end());
}

}  // namespace

void RecordEncoder::Encode(const StepRecord& record, state::v1::StepRecord* message) {
  if (record.label_age >= 0) message->set_label_age(record.label_age);
  message->mutable_distrusted()->Add(record.distrusted.begin(), record.distrusted.end());
  AppendAll(record.plain, message->mutable_plain());
  if (!std::isnan(record.below)) message->set_below(record.below);
  if (!std::isnan(record.above)) message->set_above(record.above);
  if (record.values.empty()) return;
  WriteIfChanged(record.keys, &keys_, message->mutable_keys());
  AppendAll(record.values, message->mutable_values());
}

void RecordEncoder::Encode(const PendingStep& step, state::v1::PastStep* message) {
  message->set_index(step.index);
  message->set_decision(step.decision);
  AppendAll(step.readings, message->mutable_readings());
  Encode(step.record, message->mutable_record());
  if (step.rows.empty()) return;
  WriteIfChanged(step.row_keys, &row_keys_, message->mutable_row_keys());
  AppendAll(step.rows, message->mutable_experts());
}

StepRecord RecordDecoder::Decode(const state::v1::StepRecord& message) {
  ReadIfGiven(message.keys(), &keys_);
  StepRecord record;
  if (message.has_label_age()) record.label_age = message.label_age();
  record.distrusted.assign(message.distrusted().begin(), message.distrusted().end());
  record.plain.assign(message.plain().begin(), message.plain().end());
  if (message.has_below()) record.below = message.below();
  if (message.has_above()) record.above = message.above();
  if (keys_ != nullptr && message.values_size() == std::ssize(*keys_)) {
    record.values.assign(message.values().begin(), message.values().end());
    record.keys = keys_;
  }
  return record;
}

PendingStep RecordDecoder::Decode(const state::v1::PastStep& message) {
  ReadIfGiven(message.row_keys(), &row_keys_);
  const bool format1 = !message.has_record();
  PendingStep step = {
      .index = message.index(),
      .time = message.time_ns(),
      .decision = message.decision(),
      .readings = {message.readings().begin(), message.readings().end()},
      .record = format1 ? ReadFormat1Record(ViewOf(message.finalists()), message.readings_size())
                        : Decode(message.record()),
      .row_keys = format1 ? Format1RowKeys() : row_keys_};
  if (!std::isfinite(step.record.label_age)) step.record.label_age = -1;
  if (step.row_keys != nullptr) {
    step.rows.assign(message.experts().begin(), message.experts().end());
  }
  return step;
}

}  // namespace fusion::core
