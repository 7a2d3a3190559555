// Every tuned constant of fusion, beside its reason. A half-life is in labels, unless it says
// steps.

#ifndef CORE_FUSION_TUNING_H_
#define CORE_FUSION_TUNING_H_

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

namespace fusion::core::tuning {

// What differs between measurements and detections. Targets are rare, so a detection needs longer
// memories.
struct Memories {
  double recent_stack;
  double lasting_stack;
  double residual_corrector;
  double track_record;
  double regressions;
};
inline constexpr Memories kMeasurementMemories = {300, 5000, 3000, 200, 5000};
inline constexpr Memories kDetectionMemories = {3000, 50000, 50000, 2000, 5000};

// Before this many values, nothing is taken to be known of what is usual.
inline constexpr uint64_t kWarmUp = 30;

// ---- Screening of all sensors

// A sensor is silent after this many steps without a reading, plus so many of its usual gaps.
inline constexpr double kSilentSteps = 10;
inline constexpr double kSilentGaps = 5;
// A sensor is frozen after this many equal readings, if that is also twice its longest natural run.
// That run fades, so that one calm spell does not excuse it for ever.
inline constexpr uint64_t kFrozenRepeats = 12;
inline constexpr double kLongestRunHalfLife = 1500;
// One wild reading must not pass for noise, so a squared step counts as at most this many usual
// ones.
inline constexpr double kLargestJitterStep = 100;
// In steps. The recent mean deviation follows a change, and the lasting one remembers the normal.
inline constexpr double kRecentDeviationHalfLife = 100;
inline constexpr double kLastingDeviationHalfLife = 5000;

// ---- Screening of measurements. A mean deviation is 0.8 standard deviations of normal noise.

// A reading is left out at this many of its sensor's mean deviations from the anchor.
inline constexpr double kSpikeDeviations = 8;
// Less is enough where the sensor is also frozen, or also outside the known range.
inline constexpr double kStuckDeviations = 6;
inline constexpr double kWildDeviations = 4;
// One step counts as no more than this, so a lasting change takes dozens of steps to seem usual.
inline constexpr double kCountedDeviations = 4;
// A distance below this share of the known range is too small to call a fault.
inline constexpr double kHarmlessShare = 0.1;
// One odd reading is left out, but it takes this many in a row to change a sensor's state.
inline constexpr uint64_t kSpikesForFault = 3;
// Agreement to better than this share of the typical deviation earns no more trust, so that twins
// do not take all of it.
inline constexpr double kTrustFloorShare = 0.1;

// With fewer sensors than this, their spread at one step rests on one pair and is mostly chance. It
// then counts for no more than its mean over about so many steps.
inline constexpr int kSensorsForSpread = 5;
inline constexpr double kSpreadSteps = 10;
// Of two sensors, one is no witness if its noise has this many times the variance of the other's
// steps, which is three times the size.
inline constexpr double kNoisyVariances = 9;
// A label shows a sensor to be right, or wrong, against its peers if one error is this many times
// the other. Each such label moves the distance that the sensor is allowed by this share, and what
// it is allowed fades.
inline constexpr double kClearErrors = 3;
inline constexpr double kVindicationShare = 0.2;
inline constexpr double kVindicationHalfLife = 2000;
// Sensors are in conflict when at least this share of them, and at least two, are far from the
// rest.
inline constexpr double kConflictShare = 1.0 / 3;

// ---- Screening of detectors

// In widths of what a detector has read so far: how far beyond that a reading is cut off, and how
// far it is absurd. A real change is followed within a few steps, as the width grows each time.
inline constexpr double kClippedWidths = 3;
inline constexpr double kAbsurdWidths = 1e4;
// A detector that leaves [0, 1] more often than this reports in units of its own. The half-life is
// in steps, and long, since a raw score may stay small for hours.
inline constexpr double kRawShare = 0.05;
inline constexpr double kRawShareHalfLife = 5000;
// Without labels, a raw score counts as a probability of a half at this many standard deviations
// above its median, and its odds grow by a factor of e to this power with each one more. Noise then
// averages 0.03, and a lift of four deviations 0.9.
inline constexpr double kAnomalyDeviations = 2.5;
inline constexpr double kAnomalyOdds = 2;
// The median and its deviation follow the scores over about this many steps. The deviation is at
// least this share of their range, or a score that rests at one value would alarm at any other.
inline constexpr double kMedianSteps = 200;
inline constexpr double kLeastScoreDeviation = 0.02;
// Detectors that are silent together agree perfectly and say nothing, so agreement to better than
// this earns no more trust.
inline constexpr double kDetectorTrustFloor = 0.2;

// ---- Screening of covariates

// Weather can double a covariate's range within a step or two, but hardly more.
inline constexpr double kWildCovariateWidths = 3;

// ---- Screening of labels

// A label outside the known range is an outlier if it misses by this many usual errors. While there
// are too few labels to know better, so many in a row are believed.
inline constexpr double kOutlierLabelErrors = 10;
inline constexpr uint64_t kOutlierLabelsToBelieve = 3;
// Later, any label is one that is this many times as far from the sensors as the furthest lately.
// The furthest, and not the usual, since real errors have heavy tails.
inline constexpr uint64_t kLabelsForPeak = 100;
inline constexpr double kConflictPeaks = 3;
inline constexpr double kPeakHalfLife = 1000;
// A conflict that lasts for this many steps is a real change. That outlasts a slip of units or a
// service of the reference, and still mends sensors that have all shifted within hours.
inline constexpr double kConflictSteps = 300;
// A frozen reference would soon be followed, so it is found early: after this many equal labels,
// once the mean of the last few residuals has grown by so many mean deviations, plus a share of the
// known range for sensors that have no noise.
inline constexpr uint64_t kFrozenLabels = 6;
inline constexpr double kStuckLabelShare = 0.3;
inline constexpr double kStuckLabelDeviations = 4;
inline constexpr double kLeastMoveShare = 0.01;

// ---- The history of labels

// The experts that need labels are ranked once they have been scored this often.
inline constexpr uint64_t kLabelsToRank = 8;
// Labels have stopped when the newest is this many times as old as usual, plus so many steps.
inline constexpr double kCoastingAges = 3;
inline constexpr double kCoastingSteps = 10;
// How many labels the means reach back. The error must follow a change; a base rate must not.
inline constexpr uint64_t kUsualErrorLabels = 100;
inline constexpr uint64_t kUsualAgeLabels = 1000;
inline constexpr uint64_t kMeanLabelLabels = 20000;
// Time without steps ages a label too, but at this much less, since steps are often uneven.
inline constexpr double kUnevenSpacing = 2;
// A pause of this many usual spacings is an outage, and counts as no more in their mean, which
// reaches back so many steps.
inline constexpr double kOutageSteps = 100;
inline constexpr uint64_t kUsualSpacingSteps = 1000;

// ---- Calibration

// Three memories, since offsets jump, drift or hold. The newest is a half-life of three labels.
inline constexpr double kNewestOffsetShare = 0.2;
inline constexpr double kRecentLineHalfLife = 150;
inline constexpr double kLastingLineHalfLife = 5000;
// An error of six standard deviations is no longer noise.
inline constexpr double kUnusualSquare = 36;
// What follows from a line is worked out after each label while it is young, and later seldom.
inline constexpr double kYoungLineLabels = 256;
inline constexpr uint64_t kCalibrationReviewPeriod = 16;
// A sensor tracks the truth if its line explains this share of the labels' variance.
inline constexpr double kTrackingShare = 0.5;

// So many unusual errors in a row, each within this share of their mean, are a jump.
inline constexpr uint64_t kErrorsForJump = 8;
inline constexpr double kAlikeErrorShare = 0.1;

// ---- Labels that are means

// A sensor's mean stands for a period if it has read at this share of the steps.
inline constexpr double kLeastPeriodCoverage = 0.75;
// In periods: about a season of days.
inline constexpr double kPeriodLineHalfLife = 100;
// No cheap sensor is off by this factor, unless it has other units.
inline constexpr double kOtherUnitsRatio = 3;

// ---- Running totals

// A total that falls by this share has been reset. Less is noise, as a weighing gauge has.
inline constexpr double kResetShare = 0.2;
// A rise is plausible up to this many times the counter's largest.
inline constexpr double kPlausibleRises = 3;
// From this many times on, it must be confirmed. A total never falls, so a false rise would stay.
inline constexpr double kWildRises = 10;
// No cloudburst and no load is this many times the largest rise of any counter.
inline constexpr double kImpossibleRises = 1000;

// ---- Regressions

// Fewer samples give slopes that are only noise.
inline constexpr uint64_t kSamplesForFirstSolve = 8;
// The solution changes as fast as the moments do: solve when this share of them is new, and at
// least this often.
inline constexpr double kSolveShare = 0.125;
inline constexpr double kLongestSolveWait = 32;
// Each input is taken to carry noise of at least this share of its variance.
inline constexpr double kLeastPenalty = 1e-5;
// Where nothing is explained, it is this share more, and as much again as this many independent
// samples would outweigh.
inline constexpr double kLastingPenalty = 0.01;
inline constexpr double kPriorSamples = 4;
// Runs of errors can be hundreds of labels long, and several must be seen.
inline constexpr double kAutocorrelationHalfLife = 2000;

// ---- Families

// A member of the base has its loss counted for this share, so that it wins a near tie and the
// stacks keep its past.
inline constexpr double kBaseMemberShare = 0.8;
// A blend lies halfway between a sensor and its pair's mean. A few leading pairs get two each.
inline constexpr double kBlendShare = 0.75;
inline constexpr size_t kBlendedPairs = 4;
// The blends are looked over at each power of two of labels from the first, up to the period.
inline constexpr uint64_t kFirstBlendReview = 64;
inline constexpr uint64_t kBlendReviewPeriod = 2048;
// A sensor that is starting to fail gets past screening for a while, so a stack is also asked with
// each reading clipped to this many standard deviations about what the others suggest.
inline constexpr double kClippedScatters = 3;
// Detectors' errors are not independent, so the cautious discriminant counts evidence by half.
inline constexpr double kCautiousCredence = 0.5;
// How much of each step the residual corrector's running means take in: from one step to hundreds.
inline constexpr std::array<double, 4> kTraceShares = {1, 0.25, 1.0 / 32, 1.0 / 256};
inline constexpr std::array<double, 3> kResidualShares = {1, 0.25, 1.0 / 32};
// After a jump, the past is no guide: its inputs count for no more than this many deviations.
inline constexpr double kClippedTraceDeviations = 6;

// ---- Features

// A reading counts as it is within this many scatters of what the others suggest. Further out it is
// drawn back by this share of the rest.
inline constexpr double kTrustedScatters = 5;
inline constexpr double kDrawBackSlope = 0.25;
// How wrong a sensor's gain may be within the labels' range, and beyond it.
inline constexpr double kGainError = 0.05;
inline constexpr double kExtrapolationError = 0.3;
// Levels that lie this share of the labels' range apart cannot both be right.
inline constexpr double kApartShare = 0.25;
// Running means with half-lives of 1 and 8 steps, which smooth noise and show a sensor's lag.
inline constexpr std::array<double, 2> kTrendShares = {0.5, 0.083};
// Fewer sensors are their own order statistics.
inline constexpr size_t kSensorsForQuartiles = 4;
// Each adds three columns, and the cost of a label grows with the square of their number.
inline constexpr int kMultipliedCovariates = 8;
// Sensors that have left the base give up their columns once the labels have grown by this factor.
inline constexpr double kExchangeGrowth = 1.25;
// A label that the steady answer missed by more than this many usual errors counts for less.
inline constexpr double kGrossErrors = 2;
// This many widths beyond the labels' range, a model and the sensors' median count alike. Raw cells
// can be a few widths out and still be best read by a model.
inline constexpr double kReachWidths = 10;
// Models answer from the first number of labels on. Where the group learned from labels before it
// had models, they wait for as many again, up to the second.
inline constexpr uint64_t kRowsToAnswer = 30;
inline constexpr uint64_t kRowsToTakeOver = 1000;

// ---- Fitted families

// A regression's penalties, as shares of each column's variance. The median is always free.
struct Regression {
  const char* name;
  // Also of their order statistics.
  double sensors;
  double covariates;
  // Of trends, times and products.
  double others;
  // If above 0, the line is turned into a probability. See Discriminant.
  double credence = 0;
};
inline constexpr double kLeftOut = HUGE_VAL;
// From the safest to the most flexible. Raw cells need a penalty near 0, and drifting ones a large.
inline constexpr std::array<Regression, 5> kMeasurementRegressions = {{
    {"median line", kLeftOut, 1e-4, kLeftOut},
    {"ridge", 0.01, 0.01, kLeftOut},
    {"least squares", 2e-5, 2e-5, kLeftOut},
    {"wide ridge", 0.1, 0.1, 0.1},
    {"light wide ridge", 1e-3, 1e-3, 0.01},
}};
inline constexpr std::array<Regression, 3> kDetectionRegressions = {{
    {"ridge discriminant", 0.01, 0.01, kLeftOut, kCautiousCredence},
    {"wide ridge", 0.1, 0.1, 0.1},
    {"wide discriminant", 1, 1, 1, kCautiousCredence},
}};
// The line whose residuals the second forest fits.
inline constexpr Regression kTreesLine = {"", 0.01, 0.01, kLeftOut};
// Penalties are twice as large at this many labels as they are in the end.
inline constexpr double kPriorRows = 300;
// Models are fitted again once the labels have grown by these shares, or by these numbers. Between
// fits they are judged on labels that they have not seen, as they will be when labels stop.
inline constexpr double kRegressionGrowth = 0.0625;
inline constexpr uint64_t kLongestRegressionWait = 256;
inline constexpr double kForestGrowth = 0.17;
inline constexpr double kLongestForestRound = 16384;
// Twice the trees, or four times the rows, gain less than 0.5% on real tables.
inline constexpr int kForestTrees = 12;
inline constexpr int kTreeDepth = 10;
inline constexpr size_t kMostTreeNodes = 511;
inline constexpr int kSampleBytes = 256 * 1024;
inline constexpr int kFewestSampleRows = 1024;
inline constexpr int kMostSampleRows = 2048;
// A new row enters a full sample this many times as often as in a uniform one, and at least with
// this chance, so that the sample of an old group still follows a change.
inline constexpr double kSampleRecency = 2;
inline constexpr double kLeastSampleChance = 0.05;
// Smaller nodes would fit noise. The share keeps a tree of a full sample within its nodes.
inline constexpr double kFewestLeafRows = 3;
inline constexpr int kFewestRowsToSplit = 8;
inline constexpr double kLeastShareToSplit = 1.0 / 128;
// Of the columns that a split tries. Fewer make the trees differ more, and each one worse.
inline constexpr double kDrawnColumnShare = 0.8;

// ---- Combining

// See MinimumVariance. Its shrinkage is the least one, plus `prior_errors` over the number of
// independent errors. A run of errors counts as one, and so do those of this share of the labels
// that are under way, since no weight could have followed them.
struct Mixing {
  double half_life;
  double shrinkage;
  double prior_errors;
  double lateness_share;
  double first_penalty;
};
// The first of the models is the mixture of the summaries. It has no imputer to guard it, so it
// must earn its weight. The first of the fresh answers is the steady one, which is the safest.
inline constexpr Mixing kModelMixing = {5000, 0.03, 10, 0, 30};
inline constexpr Mixing kFreshMixing = {300, 0.05, 10, 0.5, 0.05};
// The members improve as they learn, so the errors at the nth label count as n to this power.
inline constexpr double kRecencyPower = 4;
// Those weights are improved after each of the first labels, and then seldom, in a few sweeps.
inline constexpr uint64_t kYoungMixerLabels = 64;
inline constexpr uint64_t kMixerReviewPeriod = 8;
inline constexpr size_t kMixerSweeps = 2;
// A model's squared distance from the median model is unusual beyond this many times its mean. This
// share of the rest is taken to be added to its loss.
inline constexpr double kUsualDisagreements = 4;
inline constexpr double kDisagreementLoss = 0.5;

// Forgetting helps after a change, and hurts otherwise, so there are mixers of both memories.
inline constexpr double kRecentMixerHalfLife = 300;
inline constexpr double kLastingMixerHalfLife = 20000;
// No expert falls more than this many bits behind the mixture, so each can come back soon.
inline constexpr float kScoreFloor = -20;
// The first gap would be 0, and the rate infinite. It is at least this share of a step's regret.
inline constexpr double kLeastGap = 0.25;
// The gradient rewards an expert for lying on the right side, however far off. So that noise cannot
// hand a distant one the lead, it gains at most this many bits a label.
inline constexpr float kMostGradientGain = 4;
// The scores are corrected once they are too large by this share.
inline constexpr double kMostOwedShare = 0.02;

// ---- Intervals

// How many errors an interval rests on, and how many may widen it on their own. While there are
// few, their usual size follows the newest share of them.
inline constexpr double kErrorMemory = 2000;
inline constexpr double kRecentErrorMemory = 150;
inline constexpr double kYoungSizeMemory = 0.2;
inline constexpr uint64_t kErrorReviewPeriod = 16;
// How many errors the first, wide guess at their distribution counts for.
inline constexpr double kPriorErrors = 4;
// The predicted size of an error stays between these multiples of the mean size. Its slopes are
// shrunk well, since sizes are noisy, and one error counts for no more than so many sizes.
inline constexpr double kLeastErrorSize = 0.3;
inline constexpr double kMostErrorSize = 30;
inline constexpr double kErrorSizePenalty = 0.2;
inline constexpr double kErrorSizePriorErrors = 20;
inline constexpr double kCountedErrorSizes = 10;
// The share of an error that counts on the other side.
inline constexpr double kMirroredShare = 0.2;
// After labels stop, the variance of errors that come in runs grows by the first share at once, by
// the second for each time that the labels' own span passes, and by at most the third.
inline constexpr double kDriftAtOnce = 0.25;
inline constexpr double kDriftPerSpan = 0.5;
inline constexpr double kMostDrift = 8;
// In the paper preset, the quantile is taken again once this part of the window is new.
inline constexpr size_t kQuantileRenewals = 10;
// Errors grow faster than they fade, so the newest alone may widen the interval, if their quantile
// is larger than chance would often make it.
inline constexpr size_t kNewestErrors = 200;
inline constexpr double kQuantileChance = 1.15;

// ---- Noise, offsets and drift

// A fault is named when it is this many times what a typical sensor has.
inline constexpr double kFaultFactor = 4;
// How many residuals the means reach back. The recent one gives the size, and the lasting one keeps
// a passing cloud from being a fault.
inline constexpr uint64_t kRecentResiduals = 32;
inline constexpr uint64_t kLastingResiduals = 256;
// A squared step counts as at most this many usual ones.
inline constexpr double kLargestNoiseStep = 25;
// States change slowly, and looking them over takes two sorts.
inline constexpr uint64_t kDiagnosisPeriod = 16;

// ---- Reputation

// The median sensor reads exp(-1/8), or 0.88. So does one with too few errors to judge.
inline constexpr double kMedianLosses = 8;
inline constexpr double kErrorsForGrade = 5;
// A sensor is graded after a calibration that is too slow to hide its drift.
inline constexpr double kGradingLineHalfLife = 2000;

}  // namespace fusion::core::tuning

#endif  // CORE_FUSION_TUNING_H_
