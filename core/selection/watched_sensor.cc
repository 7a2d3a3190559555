#include "core/selection/watched_sensor.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/model/heap_bytes.h"

namespace fusion::core {
namespace {

// Edges are fitted on the ingest path, so to a sample of the window.
constexpr size_t kEdgeSample = 64;

// A sensor that has been constant gets three levels: below, at and above its value.
Symbol GapSymbol(const v1::SelectionSettings& settings) {
  if (!settings.edges().empty()) return settings.edges_size() + 1;
  return std::max<uint32_t>(settings.levels(), 3);
}

Quantiser AroundConstant(double value) {
  const std::array edges = {std::nextafter(value, std::numeric_limits<double>::lowest()), value};
  return Quantiser::ValidEdges(edges) ? Quantiser(edges) : Quantiser(absl::MakeSpan(edges).last(1));
}

}  // namespace

WatchedSensor::WatchedSensor(const v1::SelectionSettings& settings, const RecentSteps& window,
                             SensorId slot)
    : settings_(settings),
      window_(window),
      slot_(slot),
      gap_(GapSymbol(settings)),
      tries_(gap_ + 1) {
  quantisers_.fill(Quantiser(settings.edges()));
}

void WatchedSensor::Quantise(SymbolBatch& batch) const {
  PackedBlock::Column values;
  window_.ReadNewest(slot_, std::span(values).first(batch.steps));
  for (const int generation : {0, 1}) {
    for (int step = 0; step < batch.steps; ++step) {
      batch.symbols[generation][step] = quantisers_[generation].Quantise(values[step], gap_);
    }
  }
}

bool WatchedSensor::Turn(int generation) {
  quantisers_[generation] = FitEdges();
  return tries_.Turn(generation);
}

void WatchedSensor::RestartTries() {
  quantisers_.fill(FitEdges());
  tries_.Restart();
}

Quantiser WatchedSensor::FitEdges() const {
  if (!settings_.edges().empty()) return Quantiser(settings_.edges());
  std::array<double, kEdgeSample> sample{};
  size_t count = 0;
  // One value from each stretch of the window, at varying offsets, or a periodic signal would be
  // caught in one phase.
  const size_t stretch = std::max<size_t>(window_.size(slot_) / kEdgeSample, 1);
  for (size_t i = 0; i < std::min(kEdgeSample, window_.size(slot_)); ++i) {
    const double value = window_.AtAge(slot_, i * stretch + i * (i + 1) / 2 % stretch);
    if (!std::isnan(value)) sample[count++] = value;
  }
  const Quantiser fitted =
      Quantiser::EqualFrequency(std::span(sample).first(count), settings_.levels());
  return fitted.levels() > 1 ? fitted : AroundConstant(sample[0]);
}

void WatchedSensor::Save(state::v1::WatchedSensor* state) const {
  for (const double edge : quantisers_[0].edges()) state->add_even_edges(edge);
  for (const double edge : quantisers_[1].edges()) state->add_odd_edges(edge);
  tries_.Save(state->mutable_tries());
}

bool WatchedSensor::Load(const state::v1::WatchedSensor& state, uint64_t steps) {
  for (const int generation : {0, 1}) {
    const auto& edges = generation == 0 ? state.even_edges() : state.odd_edges();
    if (!Quantiser::ValidEdges(edges) || edges.size() >= gap_) return false;
    quantisers_[generation] = Quantiser(edges);
  }
  return tries_.Load(state.tries(), steps);
}

size_t WatchedSensor::MemoryBytes() const {
  return HeapBytes(sizeof(*this)) + tries_.MemoryBytes();
}

}  // namespace fusion::core
