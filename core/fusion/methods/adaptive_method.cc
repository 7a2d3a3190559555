// How the adaptive preset decides a step, and learns from its label.

#include "core/fusion/methods/adaptive_method.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace fusion::core {
namespace {

// The blends are looked over at each power of two of labels from the first, up to the period.
constexpr uint64_t kFirstBlendReview = 64;
constexpr uint64_t kBlendReviewPeriod = 2048;
constexpr uint64_t kCalibrationReviewPeriod = 16;

}  // namespace

Method::Answer AdaptiveMethod::Decide(int64_t step, const Screened& screened, Memo* memo) {
  labels_.Advance(step);
  const v1::Mode mode = labels_.mode();
  const double centre = fleet_.detection() ? 0 : screened.anchor;
  roster_.OfferFixed(fleet_, screened.values, centre, &offers_);
  const float consensus = kernels::Mean(screened.trust, std::span(offers_).first(roster_.stride()));
  OfferSummary(kConsensus, consensus);

  Statement statement;
  statement.age = static_cast<float>(labels_.age());
  const Bounds bounds = BoundsAround(SureEstimate(screened), centre);
  if (labels_.count() > 0) {
    OfferCalibrated(screened, centre);
    OfferLearned(screened, centre);
    kernels::Clamp(bounds.low, bounds.high, offers_);
  }
  std::copy_n(&offers_[roster_.SummaryAt(0)], kSummaries, statement.finalists.begin());
  const float steady = statement.finalists[Mixers::kSteady] =
      mixers_.MixSteady(statement.finalists);
  if (labels_.count() > 0) {
    OfferRefined(consensus, centre, &statement);
    for (const Summary summary : {kRefined, kMovedLabel}) {
      float& offer = offers_[roster_.SummaryAt(summary)];
      statement.finalists[summary] = offer = std::clamp(offer, bounds.low, bounds.high);
    }
  }
  float answer = mixers_.Mix(offers_, &statement.finalists);
  if ((mode == v1::MODE_COASTING || !labels_.tried()) && !std::isnan(steady)) answer = steady;
  if (mode == v1::MODE_CONSENSUS) answer = consensus;

  if ((mode != v1::MODE_SUPERVISED || labels_.count() < kWarmUp) && !screened.degraded) {
    fleet_.WidenKnownRange(screened.anchor);
  }
  memo->decision = centre + answer;
  statement.WriteTo(centre, memo);
  WriteViews(roster_, offers_, centre, memo);
  return {memo->decision, mode};
}

// The anchor, but no further outside the labels' range than the sensors agree on.
double AdaptiveMethod::SureEstimate(const Screened& screened) const {
  const double usual = std::clamp(screened.anchor, labels_.range().low(), labels_.range().high());
  return std::clamp(usual, screened.anchor - screened.spread, screened.anchor + screened.spread);
}

// Half as far again as the labels and the estimate have gone. Without bounds, one sensor in other
// units would cost so much that the weights hardly learned from anything else.
AdaptiveMethod::Bounds AdaptiveMethod::BoundsAround(double estimate, double centre) const {
  if (fleet_.detection()) return {0, 1};
  const double low = std::min(labels_.range().low(), estimate);
  const double high = std::max(labels_.range().high(), estimate);
  const auto offset = [centre](double value) {
    return static_cast<float>(std::clamp(value, -kLargestValue, kLargestValue) - centre);
  };
  return {offset(low - (high - low) / 2), offset(high + (high - low) / 2)};
}

void AdaptiveMethod::OfferSummary(Summary summary, double offset) {
  if (roster_.Has(summary)) offers_[roster_.SummaryAt(summary)] = static_cast<float>(offset);
}

void AdaptiveMethod::OfferCalibrated(const Screened& screened, double centre) {
  if (roster_.views() == 1) return;
  const Bounds bounds = BoundsAround(SureEstimate(screened), centre);
  std::array<float, kViews> sums = {};
  int count = 0;
  for (SensorId id = 0; id < fleet_.slots(); ++id) {
    const Calibration& calibration = fleet_.calibration(id);
    if (std::isnan(screened.values[id]) || !calibration.known()) continue;
    const std::array<double, kViews> views = calibration.Views(screened.values[id]);
    for (int view = 1; view < kViews; ++view) {
      const float offer =
          std::clamp(static_cast<float>(views[view] - centre), bounds.low, bounds.high);
      sums[view] += offers_[roster_.ViewAt(view) + id] = offer;
    }
    ++count;
  }
  if (count == 0) return;
  const auto row = [this](int view) {
    return std::span<const float>(&offers_[roster_.ViewAt(view)], roster_.stride());
  };
  for (int view = 1; view < kViews; ++view) {
    OfferSummary(static_cast<Summary>(kMeans + view), sums[view] / count);
    OfferSummary(static_cast<Summary>(kMedians + view), kernels::Median(row(view)));
  }
  OfferSummary(kCalibratedConsensus, kernels::Mean(screened.trust, row(kLastingFitted)));
}

void AdaptiveMethod::OfferLearned(const Screened& screened, double centre) {
  OfferSummary(kNewestLabel, labels_.newest() - centre);
  OfferSummary(kMeanLabel, labels_.mean() - centre);
  const double pooled = PooledEstimate(fleet_, screened.values);
  OfferSummary(kPooled, pooled - centre);
  if (!roster_.Has(kLastingStack) || std::isnan(pooled)) return;
  const double median = centre + offers_[roster_.SummaryAt(kMedians + int{kLastingFitted})];
  const auto stacked =
      stacks_.Predict(fleet_, screened.values, pooled, std::isnan(median) ? pooled : median);
  for (int i = 0; i < Stacks::kOffers; ++i) {
    OfferSummary(static_cast<Summary>(kRecentStack + i), stacked[i] - centre);
  }
}

void AdaptiveMethod::OfferRefined(double consensus, double centre, Statement* statement) {
  const double steady = centre + statement->finalists[Mixers::kSteady];
  if (!roster_.Has(kRefined) || !std::isfinite(steady + consensus)) return;
  statement->refiner_inputs = refiner_.Observe(steady, centre + consensus, labels_.newest());
  OfferSummary(kRefined, refiner_.Refine(steady, statement->refiner_inputs) - centre);
  OfferSummary(kMovedLabel, steady + refiner_.newest_residual() - centre);
}

Method::Lesson AdaptiveMethod::Learn(const Memo& memo, std::span<double> values, double label) {
  if (Doubts(memo, label)) return {.believed = false};
  const double centre = fleet_.detection() ? 0 : memo.decision;
  Statement said = Statement::From(memo, centre);
  const bool newest = labels_.IsNewest(memo.step);
  labels_.Add(memo.step, label, memo.decision, said.age);
  ScoreExperts(memo, values, label, centre, &said);

  const double steady = centre + said.finalists[Mixers::kSteady];
  if (roster_.Has(kRefined) && said.age >= 0 && !std::isnan(steady)) {
    refiner_.Learn(steady, said.refiner_inputs, label, newest);
  }
  fleet_.Calibrate(label, values);
  if (labels_.count() % kCalibrationReviewPeriod == 0) fleet_.ReviewCalibrations();
  if (roster_.Has(kLastingStack)) stacks_.Learn(fleet_, roster_.base(), values, label);

  const uint64_t count = labels_.count();
  fleet_.WidenKnownRange(label);
  if (count == 1 || count == kWarmUp) fleet_.RestartComparisons(labels_.range());
  if (count >= kFirstBlendReview &&
      (std::has_single_bit(count) || count % kBlendReviewPeriod == 0)) {
    RefineLeadingPairs();
  }
  return {.coasting_value = steady};
}

bool AdaptiveMethod::Doubts(const Memo& memo, double label) {
  double miss = std::abs(label - memo.decision);
  if (fleet_.truths().Excess(label) > 0) {
    // The label may be right although screening went against the sensors that agree with it.
    const int slots = std::min<int>(fleet_.slots(), memo.readings.size());
    for (SensorId id = 0; id < slots; ++id) {
      miss = std::fmin(miss, std::abs(label - fleet_.calibration(id).Level(memo.readings[id])));
    }
  }
  return labels_.Doubts(label, memo.decision, miss, fleet_.truths());
}

void AdaptiveMethod::ScoreExperts(const Memo& memo, std::span<const double> values, double label,
                                  double centre, Statement* said) {
  roster_.OfferFixed(fleet_, values, centre, &offers_);
  ReadViews(roster_, memo, centre, offers_);
  // Steps from before the first label can go on coming for days. No calibrated expert spoke at
  // them, so the slowest is asked now, or the raw ones would keep their weight all that time.
  if (said->age < 0 && roster_.Has(kPooled) && labels_.count() > kWarmUp) {
    said->finalists[kPooled] = static_cast<float>(PooledEstimate(fleet_, values) - centre);
  }
  for (int i = 0; i < kSummaries; ++i) OfferSummary(static_cast<Summary>(i), said->finalists[i]);

  // A decision from before the first label may be in any units, so it does not stretch the bounds.
  const bool calibrated = said->age >= 0 || labels_.range().width() == 0;
  const Bounds bounds = BoundsAround(calibrated ? memo.decision : label, centre);
  kernels::Clamp(bounds.low, bounds.high, offers_);
  kernels::Clamp(bounds.low, bounds.high, said->finalists);
  const float played =
      std::clamp(static_cast<float>(memo.decision - centre), bounds.low, bounds.high);
  const StepLoss loss(loss_, label, centre, double{bounds.high} - bounds.low);
  mixers_.Learn(loss, offers_, said->finalists, played, labels_.RunLength());
}

}  // namespace fusion::core
