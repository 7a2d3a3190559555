#include "core/fusion/families/record_layout.h"

#include <algorithm>
#include <memory>
#include <utility>

namespace fusion::core {

RecordLayout::RecordLayout(const ExpertTable& table, const v1::FusionSettings& settings) {
  std::vector<uint32_t> keys;
  const auto add = [&keys](absl::string_view name, int place, Mapping& mapping) {
    keys.push_back(KeyOf(name));
    mapping.places.push_back(place);
  };
  const auto take_keys = [&keys] {
    return std::make_shared<const std::vector<uint32_t>>(std::exchange(keys, {}));
  };

  for (int i = 0; i < std::ssize(table.group_experts()); ++i) {
    const ExpertTable::GroupPlace& place = table.group_experts()[i];
    if (place.family >= 0) add(place.expert.name, table.first_group_expert() + i, values_);
  }
  for (int i = 0; i < std::ssize(table.mixers()); ++i) {
    add(table.mixers()[i], table.first_mixer() + i, values_);
  }
  first_note_ = keys.size();
  first_note_place_ = table.first_mixer() + std::ssize(table.mixers());
  for (const auto& [id, names, places] : table.families()) {
    for (int i = 0; i < std::ssize(names.notes); ++i) {
      add(names.notes[i], places.first_note + i, values_);
    }
  }
  for (int i = 0; i < std::ssize(table.feature_notes()); ++i) {
    add(table.feature_notes()[i], table.first_feature_note() + i, values_);
  }
  for (int i = 0; i < settings.covariates_size(); ++i) {
    add("covariate/" + settings.covariates(i), table.first_covariate() + i, values_);
  }
  covariates_ = settings.covariates_size();
  values_.keys = take_keys();

  for (const auto& [id, names, places] : table.families()) {
    for (size_t row = 0; names.needs_labels && row < places.rows.size(); ++row) {
      add(names.of_each_sensor[row], places.rows[row], rows_);
    }
  }
  rows_.keys = take_keys();
}

void RecordLayout::Write(std::span<const float> said, float shift, PendingStep* step) const {
  // Assigning a shared pointer to itself would still count it up and down.
  if (step->record.keys != values_.keys) step->record.keys = values_.keys;
  if (step->row_keys != rows_.keys) step->row_keys = rows_.keys;
  step->record.exact_values = covariates_;
  std::vector<float>& values = step->record.values;
  values.resize(values_.places.size());
  for (size_t i = 0; i < first_note_; ++i) values[i] = said[values_.places[i]] - shift;
  for (size_t i = first_note_; i < values.size(); ++i) values[i] = said[values_.places[i]];

  const size_t slots = step->readings.size();
  step->rows.resize(rows_.places.size() * slots);
  float* entry = step->rows.data();
  for (const int start : rows_.places) {
    for (size_t id = 0; id < slots; ++id) *entry++ = said[start + id] - shift;
  }
}

void RecordLayout::Read(const PendingStep& step, float shift, std::span<const float> offsets,
                        std::span<float> said) {
  if (!step.record.values.empty()) {
    const float* value = step.record.values.data();
    for (const int place : values_.PlacesOf(step.record.keys, &former_values_)) {
      if (place >= 0) said[place] = place < first_note_place_ ? *value + shift : *value;
      ++value;
    }
  }
  if (step.rows.empty()) return;
  const size_t slots = step.rows.size() / step.row_keys->size();
  if (slots > offsets.size()) return;
  const float* row = step.rows.data();
  for (const int start : rows_.PlacesOf(step.row_keys, &former_rows_)) {
    // Adding 0 times the sensor's offset passes its NaN on.
    for (size_t id = 0; start >= 0 && id < slots; ++id) {
      said[start + id] = row[id] + shift + 0 * offsets[id];
    }
    row += slots;
  }
}

const std::vector<int>& RecordLayout::Mapping::PlacesOf(const Keys& other, Mapping* cache) const {
  if (SameKeys(other, keys)) return places;
  if (SameKeys(other, cache->keys)) return cache->places;
  cache->keys = other;
  cache->places.clear();
  for (const uint32_t key : *other) {
    const auto found = std::ranges::find(*keys, key);
    cache->places.push_back(found == keys->end() ? -1 : places[found - keys->begin()]);
  }
  return cache->places;
}

}  // namespace fusion::core
