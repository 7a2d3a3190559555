#include "core/model/record_coding.h"

#include <algorithm>
#include <cmath>

#include "core/model/abridged_step.h"
#include "core/model/bfloat16.h"
#include "core/model/format1.h"
#include "core/model/repeated_fields.h"
#include "fusion/state/v1/stream.pb.h"

namespace fusion::core {
namespace {

using KeyField = google::protobuf::RepeatedField<uint32_t>;

void WriteIfChanged(const Keys& keys, Keys* last, KeyField* field) {
  if (keys == *last) return;
  if (!SameKeys(keys, *last)) AppendAll(*keys, field);
  *last = keys;
}

void ReadIfGiven(const KeyField& field, Keys* last) {
  if (field.empty()) return;
  *last = std::make_shared<const std::vector<uint32_t>>(field.begin(), field.end());
}

void EncodeAllButValues(const StepRecord& record, state::v1::StepRecord* message) {
  if (record.label_age >= 0) message->set_label_age(record.label_age);
  AppendAll(record.distrusted, message->mutable_distrusted());
  AppendAll(record.plain, message->mutable_plain());
  if (!std::isnan(record.below)) message->set_below(record.below);
  if (!std::isnan(record.above)) message->set_above(record.above);
  if (!record.values.empty()) message->set_exact_values(record.exact_values);
}

}  // namespace

void RecordEncoder::EncodeKeys(const Keys& keys, state::v1::StepRecord* message) {
  WriteIfChanged(keys, &keys_, message->mutable_keys());
}

void RecordEncoder::Encode(const StepRecord& record, state::v1::StepRecord* message) {
  EncodeAllButValues(record, message);
  if (record.values.empty()) return;
  EncodeKeys(record.keys, message);
  AppendAll(record.values, message->mutable_values());
}

void RecordEncoder::EncodeAbridged(const StepRecord& record, state::v1::StepRecord* message) {
  EncodeAllButValues(record, message);
  if (record.values.empty()) return;
  EncodeKeys(record.keys, message);
  const std::span<const float> values = record.values;
  const size_t rounded = record.RoundedCount();
  std::string& bytes = *message->mutable_rounded_values();
  bytes.resize(2 * rounded);
  WriteBfloat16s(values.first(rounded), reinterpret_cast<uint8_t*>(bytes.data()));
  AppendAll(values.subspan(rounded), message->mutable_values());
}

void RecordEncoder::Encode(const AbridgedStep& step, state::v1::PastStep* message) {
  message->set_abridged(step.bytes().data(), step.bytes().size());
  if (step.keys() != nullptr && !SameKeys(step.keys(), keys_)) {
    EncodeKeys(step.keys(), message->mutable_record());
  }
}

void RecordEncoder::Encode(const PendingStep& step, state::v1::PastStep* message) {
  if (step.abridged) return Encode(AbridgedStep(step), message);
  message->set_index(step.index);
  message->set_decision(step.decision);
  AppendAll(step.readings, message->mutable_readings());
  Encode(step.record, message->mutable_record());
  if (step.rows.empty()) return;
  WriteIfChanged(step.row_keys, &row_keys_, message->mutable_row_keys());
  AppendAll(step.rows, message->mutable_experts());
}

const Keys& RecordDecoder::DecodeKeys(const state::v1::StepRecord& message) {
  ReadIfGiven(message.keys(), &keys_);
  return keys_;
}

void RecordDecoder::Decode(const state::v1::StepRecord& message, StepRecord* record) {
  DecodeKeys(message);
  record->label_age = message.has_label_age() ? message.label_age() : -1;
  record->distrusted.assign(message.distrusted().begin(), message.distrusted().end());
  record->plain.assign(message.plain().begin(), message.plain().end());
  record->below = message.has_below() ? message.below() : NAN;
  record->above = message.has_above() ? message.above() : NAN;
  record->exact_values = message.exact_values();
  if (!std::isfinite(record->label_age)) record->label_age = -1;

  const size_t rounded = message.rounded_values().size() / 2;
  const bool fits = keys_ != nullptr && rounded + message.values_size() == keys_->size();
  record->values.resize(fits ? keys_->size() : 0);
  if (!fits) return record->keys.reset();
  if (record->keys != keys_) record->keys = keys_;
  ReadBfloat16s(reinterpret_cast<const uint8_t*>(message.rounded_values().data()),
                std::span(record->values).first(rounded));
  std::ranges::copy(ViewOf(message.values()), record->values.data() + rounded);
}

void RecordDecoder::Decode(const state::v1::PastStep& message, PendingStep* step) {
  step->time = message.time_ns();
  if (!message.abridged().empty()) {
    return UnpackAbridged(message.abridged(), DecodeKeys(message.record()), step);
  }
  ReadIfGiven(message.row_keys(), &row_keys_);
  step->index = message.index();
  step->decision = message.decision();
  step->readings.assign(message.readings().begin(), message.readings().end());
  step->abridged = false;
  if (message.has_record()) {
    Decode(message.record(), &step->record);
  } else {
    step->record = ReadFormat1Record(ViewOf(message.finalists()), message.readings_size());
  }
  step->rows.clear();
  if (message.experts().empty()) return;
  step->row_keys = message.has_record() ? row_keys_ : Format1RowKeys();
  if (step->row_keys != nullptr) {
    step->rows.assign(message.experts().begin(), message.experts().end());
  }
}

StepRecord RecordDecoder::Decode(const state::v1::StepRecord& message) {
  StepRecord record;
  Decode(message, &record);
  return record;
}

PendingStep RecordDecoder::Decode(const state::v1::PastStep& message) {
  PendingStep step;
  Decode(message, &step);
  return step;
}

}  // namespace fusion::core
