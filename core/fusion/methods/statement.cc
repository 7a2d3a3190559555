#include "core/fusion/methods/statement.h"

#include <algorithm>
#include <cmath>

namespace fusion::core {
namespace {

// Memos outlive a release in the history, so each names its layout. Entries are only ever added.
constexpr float kLayout = 100 * Mixers::kFinalists + Refiner::kInputs;
constexpr int kFinalistsAt = 2;
constexpr int kInputsAt = kFinalistsAt + Mixers::kFinalists;
constexpr size_t kStatementSize = kInputsAt + Refiner::kInputs;

}  // namespace

Statement::Statement() { finalists.fill(kernels::kAsleep); }

Statement Statement::From(const Memo& memo, double centre) {
  Statement statement;
  const std::vector<float>& words = memo.finalists;
  if (words.size() < kStatementSize || words[0] != kLayout) return statement;
  const auto shift = static_cast<float>(memo.decision - centre);
  for (int i = 0; i < Mixers::kFinalists; ++i) {
    statement.finalists[i] = words[kFinalistsAt + i] + shift;
  }
  const auto sane = [](float word) { return std::abs(word) <= 4 * kLargestValue; };
  if (sane(words[1]) && std::all_of(&words[kInputsAt], words.data() + kStatementSize, sane)) {
    statement.age = words[1];
    std::copy_n(&words[kInputsAt], Refiner::kInputs, statement.refiner_inputs.begin());
  }
  return statement;
}

void Statement::WriteTo(double centre, Memo* memo) const {
  std::vector<float>& words = memo->finalists;
  words.resize(kStatementSize);
  words[0] = kLayout;
  words[1] = age;
  const auto shift = static_cast<float>(memo->decision - centre);
  for (int i = 0; i < Mixers::kFinalists; ++i) words[kFinalistsAt + i] = finalists[i] - shift;
  std::copy(refiner_inputs.begin(), refiner_inputs.end(), &words[kInputsAt]);
}

void WriteViews(const ExpertRoster& roster, std::span<const float> offers, double centre,
                Memo* memo) {
  const int slots = std::min<int>(memo->readings.size(), roster.stride());
  const auto shift = static_cast<float>(memo->decision - centre);
  memo->experts.resize((roster.views() - 1) * slots);
  float* word = memo->experts.data();
  for (int view = 1; view < roster.views(); ++view) {
    for (SensorId id = 0; id < slots; ++id) *word++ = offers[roster.ViewAt(view) + id] - shift;
  }
}

void ReadViews(const ExpertRoster& roster, const Memo& memo, double centre,
               std::span<float> offers) {
  const size_t slots = memo.experts.size() / (kViews - 1);
  if (slots > static_cast<size_t>(roster.stride())) return;
  const auto shift = static_cast<float>(memo.decision - centre);
  const float* word = memo.experts.data();
  for (int view = 1; view < roster.views(); ++view) {
    float* row = &offers[roster.ViewAt(view)];
    // Adding 0 times the raw view passes its NaN on.
    for (size_t id = 0; id < slots; ++id) row[id] = *word++ + shift + 0 * offers[id];
  }
}

}  // namespace fusion::core
