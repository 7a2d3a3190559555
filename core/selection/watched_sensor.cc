#include "core/selection/watched_sensor.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace fusion::core {
namespace {

// A newcomer's tries start again after this many steps, when there are values to fit edges to.
constexpr size_t kWarmUpSteps = 64;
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

WatchedSensor::WatchedSensor(const v1::SelectionSettings& settings, int window)
    : window_(window),
      gap_(GapSymbol(settings)),
      tries_(Lz78Trie(gap_ + 1, kGenerationSteps)),
      levels_(static_cast<int>(settings.levels())),
      fixed_(settings.edges()) {
  quantisers_.fill(fixed_);
}

void WatchedSensor::Reconfigure(const v1::SelectionSettings& settings, int window) {
  if (std::cmp_not_equal(window, window_.capacity())) window_ = window_.WithCapacity(window);
  if (std::cmp_equal(levels_, settings.levels()) && fixed_.edges() == settings.edges()) return;
  WatchedSensor requantised(settings, 0);
  requantised.window_ = std::move(window_);
  requantised.silent_steps_ = silent_steps_;
  *this = std::move(requantised);
  RestartTries();
}

bool WatchedSensor::Observe(double value) {
  if (window_.size() == kWarmUpSteps) RestartTries();
  window_.Push(value);
  const Symbol even = quantisers_[0].Quantise(value, gap_);
  const Symbol odd = quantisers_[1].Quantise(value, gap_);
  tries_.Push(even, odd);
  symbols_ = {even, odd};
  const bool was_silent = silent();
  silent_steps_ = std::isnan(value) ? std::min(silent_steps_ + 1, kSilentSteps) : 0;
  return silent() != was_silent;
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
  if (fixed_.levels() > 1) return fixed_;
  std::array<double, kEdgeSample> sample{};
  size_t count = 0;
  // One value from each stretch of the window, at varying offsets, or a periodic signal would be
  // caught in one phase.
  const size_t stretch = std::max<size_t>(window_.size() / kEdgeSample, 1);
  for (size_t i = 0; i < std::min(kEdgeSample, window_.size()); ++i) {
    const double value = window_.AtAge(i * stretch + i * (i + 1) / 2 % stretch);
    if (!std::isnan(value)) sample[count++] = value;
  }
  const Quantiser fitted = Quantiser::EqualFrequency(std::span(sample).first(count), levels_);
  return fitted.levels() > 1 ? fitted : AroundConstant(sample[0]);
}

void WatchedSensor::Save(state::v1::WatchedSensor* state) const {
  const std::vector<double> values = window_.OldestFirst();
  state->mutable_window()->Add(values.begin(), values.end());
  state->set_silent_steps(silent_steps_);
  for (const double edge : quantisers_[0].edges()) state->add_even_edges(edge);
  for (const double edge : quantisers_[1].edges()) state->add_odd_edges(edge);
  tries_.Save(state->mutable_tries());
}

bool WatchedSensor::Load(const state::v1::WatchedSensor& state, uint64_t steps) {
  for (const double value : state.window()) {
    if (std::isinf(value)) return false;
    window_.Push(value);
  }
  for (const int generation : {0, 1}) {
    const auto& edges = generation == 0 ? state.even_edges() : state.odd_edges();
    if (!Quantiser::ValidEdges(edges) || edges.size() >= gap_) return false;
    quantisers_[generation] = Quantiser(edges);
  }
  silent_steps_ = state.silent_steps();
  return silent_steps_ <= kSilentSteps && tries_.Load(state.tries(), steps);
}

size_t WatchedSensor::MemoryBytes() const {
  return sizeof(*this) + window_.capacity() * sizeof(double) + tries_.MemoryBytes();
}

}  // namespace fusion::core
