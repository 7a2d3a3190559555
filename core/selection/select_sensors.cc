#include "core/selection/select_sensors.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/entropy/block_estimator.h"
#include "core/entropy/context_estimator.h"
#include "core/entropy/lz78_estimator.h"
#include "core/model/errors.h"
#include "core/selection/exhaustive_search.h"
#include "core/selection/greedy_selection.h"
#include "core/selection/matroid.h"
#include "core/selection/preparation.h"
#include "core/selection/random_selection.h"

namespace fusion::core {
namespace {

std::unique_ptr<Estimator> MakeEstimator(v1::Estimator kind, const SelectionInput& input,
                                         const QuantisedWindow& window) {
  const v1::SelectionSettings& settings = input.settings;
  const std::span<const SymbolColumn> columns = window.columns;
  // Edges that the user gave are never moved.
  const auto readings =
      std::span(window.readings).first(settings.edges().empty() ? columns.size() : 0);
  switch (kind) {
    case v1::ESTIMATOR_LZ78:
      return std::make_unique<Lz78Estimator>(columns);
    case v1::ESTIMATOR_FIRST_ORDER:
      return std::make_unique<BlockEstimator>(columns, 1);
    case v1::ESTIMATOR_BLOCK:
      return std::make_unique<BlockEstimator>(columns, settings.block_length());
    default: {
      auto context = std::make_unique<ContextEstimator>(columns, settings.max_lag(),
                                                        settings.min_share_left(), readings);
      if (input.screen_parents) context->ScreenParents();
      return context;
    }
  }
}

// Whether the window has too few steps to show more joint entropy than this.
bool Saturated(double entropy_bits, int steps, const v1::SelectionSettings& settings) {
  switch (settings.estimator()) {
    case v1::ESTIMATOR_LZ78:
      return entropy_bits > std::log2(steps) / 3;
    case v1::ESTIMATOR_FIRST_ORDER:
      return entropy_bits > std::log2(steps) - 2;
    case v1::ESTIMATOR_BLOCK:
      return entropy_bits * settings.block_length() > std::log2(steps) - 2;
    default:
      return false;
  }
}

// One run, from the quantised window to the message.
class SelectionRun {
 public:
  SelectionRun(const SelectionInput& input, const std::atomic<bool>& cancel)
      : input_(input), settings_(input.settings), search_(SearchLimits(settings_)) {
    search_.cancel = &cancel;
    result_.set_estimator(settings_.estimator());
    result_.set_algorithm(settings_.algorithm());
    result_.set_window_steps(WindowStepsOf(input));
  }

  absl::StatusOr<v1::Selection> Run() {
    const int steps = static_cast<int>(result_.window_steps());
    window_ = QuantiseWindow(input_, steps, search_);
    set_aside_ = EnterSensors(input_, window_.columns, search_);
    if (steps < kFewestStepsToJudge) {
      KeepAll();
    } else if (!search_.Cancelled()) {
      FUSION_RETURN_IF_ERROR(CheckSize());
      Judge();
    }
    if (search_.Cancelled()) return absl::CancelledError("the selection was cancelled");
    for (const auto& [sensor, reason] : set_aside_) Drop(sensor, reason);
    return std::move(result_);
  }

 private:
  const std::string& Name(int sensor) const { return input_.sensors[sensor].name; }

  void KeepAll() {
    result_.set_too_short(true);
    result_.add_notes(absl::StrCat("The window is too short to judge: it has ",
                                   result_.window_steps(), " steps and needs ", kFewestStepsToJudge,
                                   ". Every sensor is kept."));
    for (const Candidate& pinned : search_.pinned) Select(pinned.sensor, 0);
    for (const Candidate& candidate : search_.candidates) Select(candidate.sensor, 0);
  }

  absl::Status CheckSize() {
    const size_t count = search_.pinned.size() + search_.candidates.size();
    if (result_.algorithm() != v1::ALGORITHM_EXHAUSTIVE ||
        count <= kMostSensorsForExhaustiveSearch) {
      return absl::OkStatus();
    }
    const std::string problem =
        absl::StrCat("takes from 1 to ", kMostSensorsForExhaustiveSearch, " sensors, not ", count);
    if (!input_.must_answer) {
      return absl::InvalidArgumentError(
          absl::StrCat("exhaustive search ", problem, "; exclude some, or use greedy"));
    }
    result_.set_algorithm(v1::ALGORITHM_GREEDY);
    result_.add_notes(absl::StrCat("Exhaustive search ", problem, ", so this one was greedy."));
    return absl::OkStatus();
  }

  void Judge() {
    estimator_ = MakeEstimator(settings_.estimator(), input_, window_);
    const Choice choice = Choose();
    for (size_t i = 0; i < choice.sensors.size(); ++i) {
      Select(choice.sensors[i], choice.gains_bits[i]);
    }
    result_.set_entropy_bits(choice.entropy_bits);
    if (Saturated(choice.entropy_bits, window_.columns[0].steps(), settings_)) {
      result_.add_notes(
          "The window is too short for this estimator to show more entropy, so sensors with "
          "information of their own may have been dropped. The context estimator has no such "
          "limit.");
    }
    ExplainTheRest(choice);
  }

  Choice Choose() {
    switch (result_.algorithm()) {
      case v1::ALGORITHM_LEAST_ENTROPY:
        return LeastEntropySelection(search_, *estimator_);
      case v1::ALGORITHM_RANDOM:
        return BestOfDraws();
      case v1::ALGORITHM_EXHAUSTIVE:
        return BestOfAllSubsets();
      default:
        return GreedySelection(search_, *estimator_);
    }
  }

  Choice BestOfDraws() {
    std::optional<double> q;
    if (settings_.has_keep_probability()) {
      q = settings_.keep_probability();
      *result_.mutable_success_bound() = BoundSuccess(search_, *q, *estimator_);
    }
    Random random(input_.seed);
    Choice best;
    for (uint32_t i = 0; i < settings_.draws() && !search_.Cancelled(); ++i) {
      Choice choice = RandomSelection(search_, q, random, *estimator_);
      v1::Draw* draw = result_.add_draws();
      for (const int sensor : choice.sensors) draw->add_sensors(Name(sensor));
      draw->set_entropy_bits(choice.entropy_bits);
      if (i == 0 || choice.entropy_bits > best.entropy_bits) best = std::move(choice);
    }
    return best;
  }

  Choice BestOfAllSubsets() {
    ExhaustiveResult found = ExhaustiveSearch(search_, settings_.target_share(), *estimator_);
    *result_.mutable_entropy_vector() = AnalyseEntropyVector(found.entropy_bits);
    for (const int sensor : found.sensors) {
      result_.mutable_entropy_vector()->add_sensors(Name(sensor));
    }
    return std::move(found.choice);
  }

  // Only the context estimator can name parents, so it explains the choices of the others too.
  void ExplainTheRest(const Choice& choice) {
    std::map<int, bool> rest;  // Whether each was turned down.
    for (const Candidate& one : search_.candidates) {
      rest[one.sensor] = choice.redundant.contains(one.sensor);
    }
    for (const int sensor : choice.sensors) rest.erase(sensor);
    if (rest.empty()) return;
    const bool context = settings_.estimator() == v1::ESTIMATOR_CONTEXT;
    if (!context) estimator_ = MakeEstimator(v1::ESTIMATOR_CONTEXT, input_, window_);
    for (const int sensor : choice.sensors) estimator_->Choose(sensor);

    for (const auto& [sensor, turned_down] : rest) {
      if (search_.Cancelled()) return;
      const Judgement judgement =
          context && turned_down ? choice.redundant.at(sensor) : estimator_->Judge(sensor);
      v1::DroppedSensor* dropped = Drop(sensor, ReasonFor(judgement, turned_down));
      dropped->set_share_left(judgement.share_left);
      for (const LaggedSensor& value : judgement.parents) {
        v1::Parent* parent = dropped->add_explained_by();
        parent->set_sensor(Name(value.sensor));
        parent->set_lag(value.lag);
      }
    }
  }

  v1::DropReason ReasonFor(const Judgement& judgement, bool turned_down) const {
    // A sensor that was dropped before stays so a little above the share.
    const bool by_share = turned_down && settings_.estimator() == v1::ESTIMATOR_CONTEXT &&
                          judgement.gain_bits >= search_.min_gain_bits;
    if (!judgement.parents.empty() &&
        (by_share || judgement.share_left <= search_.min_share_left)) {
      return v1::DROP_REASON_EXPLAINED;
    }
    return turned_down ? v1::DROP_REASON_LOW_GAIN : v1::DROP_REASON_LEFT_OUT;
  }

  void Select(int sensor, double gain_bits) {
    v1::SelectedSensor* selected = result_.add_selected();
    selected->set_sensor(Name(sensor));
    selected->set_gain_bits(gain_bits);
    selected->set_pinned(result_.selected_size() <= std::ssize(search_.pinned));
  }

  v1::DroppedSensor* Drop(int sensor, v1::DropReason reason) {
    v1::DroppedSensor* dropped = result_.add_dropped();
    dropped->set_sensor(Name(sensor));
    dropped->set_reason(reason);
    return dropped;
  }

  const SelectionInput& input_;
  const v1::SelectionSettings& settings_;
  Search search_;
  QuantisedWindow window_;
  std::map<int, v1::DropReason> set_aside_;
  std::unique_ptr<Estimator> estimator_;
  v1::Selection result_;
};

}  // namespace

absl::StatusOr<v1::Selection> SelectSensors(const SelectionInput& input,
                                            const std::atomic<bool>& cancel) {
  return SelectionRun(input, cancel).Run();
}

}  // namespace fusion::core
