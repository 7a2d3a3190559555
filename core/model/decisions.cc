#include "core/model/decisions.h"

#include <algorithm>
#include <cmath>

namespace fusion::core {
namespace {

template <typename Column, typename Field>
void AppendColumn(std::span<const Decision> decisions, Field Decision::*field, Column* column) {
  column->Reserve(column->size() + static_cast<int>(decisions.size()));
  for (const Decision& decision : decisions) column->AddAlreadyReserved(decision.*field);
}

template <typename Column, typename Field>
void ReadColumn(const Column& column, int row, Field* field) {
  if (row < column.size()) *field = static_cast<Field>(column[row]);
}

}  // namespace

v1::Decision ToMessage(const Decision& decision) {
  v1::Decision message;
  message.set_time_ns(decision.time);
  if (!std::isnan(decision.value)) message.set_value(decision.value);
  if (!std::isnan(decision.low)) message.set_low(decision.low);
  if (!std::isnan(decision.high)) message.set_high(decision.high);
  message.set_alarm(decision.alarm);
  message.set_sensor_count(decision.sensor_count);
  message.set_quality(decision.quality);
  message.set_mode(decision.mode);
  message.set_reason(decision.reason);
  for (const auto& [level, value] : decision.quantiles) {
    v1::Quantile& quantile = *message.add_quantiles();
    quantile.set_level(level);
    quantile.set_value(value);
  }
  return message;
}

Decision FromMessage(const v1::Decision& message) {
  Decision decision = {.time = message.time_ns(),
                       .value = message.has_value() ? message.value() : kMissing,
                       .low = message.has_low() ? message.low() : kMissing,
                       .high = message.has_high() ? message.high() : kMissing,
                       .alarm = message.alarm(),
                       .sensor_count = message.sensor_count(),
                       .quality = message.quality(),
                       .mode = message.mode(),
                       .reason = message.reason()};
  for (const v1::Quantile& quantile : message.quantiles()) {
    decision.quantiles.push_back({quantile.level(), quantile.value()});
  }
  return decision;
}

void AppendQuantiles(std::span<const Quantile> quantiles, int row, QuantileColumns* columns) {
  for (const auto& [level, value] : quantiles) {
    const auto found =
        std::find_if(columns->begin(), columns->end(),
                     [level = level](const auto& column) { return column.level() == level; });
    v1::QuantileColumn& column = found == columns->end() ? *columns->Add() : *found;
    column.set_level(level);
    column.mutable_values()->Resize(row, kMissing);
    column.add_values(value);
  }
  for (v1::QuantileColumn& column : *columns) column.mutable_values()->Resize(row + 1, kMissing);
}

std::vector<Quantile> QuantilesAt(const QuantileColumns& columns, int row) {
  std::vector<Quantile> quantiles;
  for (const v1::QuantileColumn& column : columns) {
    if (row < column.values_size() && !std::isnan(column.values(row))) {
      quantiles.push_back({column.level(), column.values(row)});
    }
  }
  std::ranges::sort(quantiles, {}, &Quantile::level);
  return quantiles;
}

void AppendColumns(std::span<const Decision> decisions, v1::Kind kind,
                   v1::DecisionColumns* columns) {
  int row = columns->times_ns_size();
  if (!columns->reasons().empty() || std::ranges::any_of(decisions, &Decision::reason)) {
    columns->mutable_reasons()->Resize(row, v1::REASON_UNSPECIFIED);
    AppendColumn(decisions, &Decision::reason, columns->mutable_reasons());
  }
  for (const Decision& decision : decisions) {
    AppendQuantiles(decision.quantiles, row++, columns->mutable_quantiles());
  }
  AppendColumn(decisions, &Decision::time, columns->mutable_times_ns());
  AppendColumn(decisions, &Decision::value, columns->mutable_values());
  if (kind == v1::KIND_DETECTION) {
    AppendColumn(decisions, &Decision::alarm, columns->mutable_alarms());
  } else {
    AppendColumn(decisions, &Decision::low, columns->mutable_lows());
    AppendColumn(decisions, &Decision::high, columns->mutable_highs());
  }
  AppendColumn(decisions, &Decision::sensor_count, columns->mutable_sensor_counts());
  AppendColumn(decisions, &Decision::quality, columns->mutable_qualities());
  AppendColumn(decisions, &Decision::mode, columns->mutable_modes());
}

Decision FromColumns(const v1::DecisionColumns& columns, int row) {
  Decision decision{.time = columns.times_ns(row)};
  ReadColumn(columns.values(), row, &decision.value);
  ReadColumn(columns.lows(), row, &decision.low);
  ReadColumn(columns.highs(), row, &decision.high);
  ReadColumn(columns.alarms(), row, &decision.alarm);
  ReadColumn(columns.sensor_counts(), row, &decision.sensor_count);
  ReadColumn(columns.qualities(), row, &decision.quality);
  ReadColumn(columns.modes(), row, &decision.mode);
  ReadColumn(columns.reasons(), row, &decision.reason);
  decision.quantiles = QuantilesAt(columns.quantiles(), row);
  return decision;
}

}  // namespace fusion::core
