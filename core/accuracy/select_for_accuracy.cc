#include "core/accuracy/select_for_accuracy.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/accuracy/held_out_fit.h"
#include "core/model/errors.h"
#include "core/selection/preparation.h"
#include "core/selection/selection_settings.h"

namespace fusion::core {
namespace {

// Ten in each block.
constexpr int kFewestLabels = 10 * HeldOutFit::kBlocks;
// The work grows with the cube of the first, and in step with the last.
constexpr int kMostSelected = 48;
constexpr int kMostSelectedUnasked = 12;
constexpr size_t kMostContenders = 64;
// Errors this close count as equal.
constexpr double kTieShare = 0.01;

class AccuracySearch {
 public:
  AccuracySearch(const LabelledSample& sample, const v1::SelectionSettings& settings,
                 const std::atomic<bool>& cancel)
      : sample_(sample), settings_(settings), fit_(sample), search_(SearchLimits(settings)) {
    search_.cancel = &cancel;
    errors_.push_back(fit_.Error({}));
  }

  absl::StatusOr<v1::Selection> Run() {
    EnterCandidates();
    const int pinned = static_cast<int>(search_.pinned.size());
    if (!settings_.has_max_selected()) {
      search_.max_selected = std::max(kMostSelectedUnasked, pinned);
    }
    if (std::min<int>(search_.max_selected, alone_.size()) > kMostSelected) {
      return absl::InvalidArgumentError(absl::StrCat("a selection for accuracy takes at most ",
                                                     kMostSelected, " sensors, pinned ones too"));
    }
    for (const Candidate& candidate : search_.pinned) Take(candidate);
    while (TakeBest()) {
    }
    v1::Selection selection = Describe();
    if (search_.Cancelled()) return absl::CancelledError("the selection was cancelled");
    return selection;
  }

 private:
  const std::string& Name(int sensor) const { return sample_.sensors()[sensor]; }
  double Cost(int sensor) const { return SensorCost(settings_, Name(sensor)); }

  void EnterCandidates() {
    for (int sensor = 0; sensor < std::ssize(sample_.sensors()) && !search_.Cancelled(); ++sensor) {
      const bool pinned = std::ranges::count(settings_.pin(), Name(sensor)) > 0;
      if (std::ranges::count(settings_.exclude(), Name(sensor)) > 0) {
        set_aside_[sensor] = v1::DROP_REASON_EXCLUDED;
      } else if (!pinned && fit_.IsConstant(sensor)) {
        set_aside_[sensor] =
            fit_.ReportedShare(sensor) == 0 ? v1::DROP_REASON_SILENT : v1::DROP_REASON_CONSTANT;
      } else {
        (pinned ? search_.pinned : search_.candidates).push_back({sensor, Cost(sensor)});
        alone_[sensor] = fit_.ErrorAlone(sensor);
      }
    }
  }

  double ErrorWith(int sensor) const {
    std::vector<int> sensors = taken_;
    sensors.push_back(sensor);
    return fit_.Error(sensors);
  }

  void Take(const Candidate& candidate) {
    errors_.push_back(ErrorWith(candidate.sensor));
    taken_.push_back(candidate.sensor);
    cost_ += candidate.cost;
  }

  // False if no other sensor fits.
  bool TakeBest() {
    std::erase_if(search_.candidates, [&](const Candidate& candidate) {
      return !search_.Allows(static_cast<int>(taken_.size()) + 1, cost_ + candidate.cost);
    });
    std::vector<std::pair<double, Candidate>> scored;
    for (const Candidate& candidate : search_.candidates) {
      if (search_.Cancelled()) return false;
      const double gain = errors_.back() - ErrorWith(candidate.sensor);
      // A high cost must not make a loss look small.
      scored.emplace_back(gain > 0 ? gain / candidate.cost : gain * candidate.cost, candidate);
    }
    if (scored.empty()) return false;
    std::ranges::stable_sort(scored, std::greater<>(), [](const auto& one) { return one.first; });
    Take(scored[0].second);
    shortlisted_ |= scored.size() > kMostContenders + 1;
    search_.candidates.clear();
    for (size_t i = 1; i < std::min(scored.size(), kMostContenders + 1); ++i) {
      search_.candidates.push_back(scored[i].second);
    }
    return true;
  }

  size_t SelectedCount() const {
    if (settings_.has_max_selected() || taken_.empty()) return taken_.size();
    size_t count = std::max<size_t>(search_.pinned.size(), 1);
    const double least = *std::min_element(errors_.begin() + count, errors_.end());
    while (errors_[count] > (1 + kTieShare) * least) ++count;
    return count;
  }

  // Those that the search took, and then the others by their errors alone.
  std::vector<int> Ranked() const {
    std::vector<int> ranked = taken_;
    for (const auto& [sensor, error] : alone_) {
      if (std::ranges::count(taken_, sensor) == 0) ranked.push_back(sensor);
    }
    std::stable_sort(ranked.begin() + std::ssize(taken_), ranked.end(),
                     [&](int a, int b) { return alone_.at(a) < alone_.at(b); });
    return ranked;
  }

  v1::Selection Describe() const {
    v1::Selection selection;
    selection.set_algorithm(v1::ALGORITHM_GREEDY);
    selection.set_window_steps(sample_.rows().size());
    v1::Accuracy& accuracy = *selection.mutable_accuracy();
    accuracy.set_blocks(HeldOutFit::kBlocks);
    accuracy.set_error_without_sensors(errors_[0]);
    const auto drop = [&](int sensor, v1::DropReason reason) {
      v1::DroppedSensor& dropped = *selection.add_dropped();
      dropped.set_sensor(Name(sensor));
      dropped.set_reason(reason);
    };
    const size_t count = SelectedCount();
    const std::vector<int> ranked = Ranked();
    for (size_t i = 0; i < ranked.size() && !search_.Cancelled(); ++i) {
      v1::RankedSensor& entry = *accuracy.add_sensors();
      entry.set_sensor(Name(ranked[i]));
      entry.set_error_alone(alone_.at(ranked[i]));
      entry.set_reported_share(fit_.ReportedShare(ranked[i]));
      entry.set_cost(Cost(ranked[i]));
      if (i < taken_.size()) entry.set_error(errors_[i + 1]);
      if (i >= count) {
        drop(ranked[i], i < taken_.size() ? v1::DROP_REASON_LOW_GAIN : v1::DROP_REASON_LEFT_OUT);
        continue;
      }
      std::vector<int> others(taken_.begin(), taken_.begin() + count);
      std::erase(others, ranked[i]);
      entry.set_error_if_lost(fit_.Error(others));
      v1::SelectedSensor& selected = *selection.add_selected();
      selected.set_sensor(entry.sensor());
      selected.set_pinned(i < search_.pinned.size());
    }
    for (const auto& [sensor, reason] : set_aside_) drop(sensor, reason);
    AddNotes(count, &selection);
    return selection;
  }

  void AddNotes(size_t count, v1::Selection* selection) const {
    if (count > 0 && errors_[count] > (1 - kTieShare) * errors_[0]) {
      selection->add_notes(
          "These sensors predict the held-out labels no better than no sensor does, so their "
          "order means little.");
    }
    if (!settings_.has_max_selected() && count == kMostSelectedUnasked && count < alone_.size()) {
      selection->add_notes(absl::StrCat("The search stopped at ", count,
                                        " sensors, and more may lower the error further."));
    }
    if (shortlisted_) {
      selection->add_notes(absl::StrCat("After its first choice, the search looked only at the ",
                                        kMostContenders, " sensors that came next."));
    }
  }

  const LabelledSample& sample_;
  const v1::SelectionSettings& settings_;
  HeldOutFit fit_;
  Search search_;
  std::map<int, v1::DropReason> set_aside_;
  // The error alone of each sensor that is not set aside.
  std::map<int, double> alone_;
  std::vector<int> taken_;
  // Entry k is for the first k that were taken.
  std::vector<double> errors_;
  double cost_ = 0;
  bool shortlisted_ = false;
};

}  // namespace

absl::StatusOr<v1::Selection> SelectForAccuracy(const LabelledSample& sample,
                                                const v1::GroupSettings& settings,
                                                const std::atomic<bool>& cancel) {
  if (settings.fusion().period() > 0 || settings.fusion().cumulative()) {
    return absl::FailedPreconditionError(
        "a selection for accuracy fits straight lines, which do not suit angles or running totals");
  }
  if (sample.labelled() < kFewestLabels) {
    return absl::FailedPreconditionError(absl::StrCat("a selection for accuracy needs ",
                                                      kFewestLabels, " labelled steps, and found ",
                                                      sample.labelled()));
  }
  FUSION_RETURN_IF_ERROR(CheckSensorNames(settings.selection(), sample.sensors()));
  return AccuracySearch(sample, settings.selection(), cancel).Run();
}

}  // namespace fusion::core
