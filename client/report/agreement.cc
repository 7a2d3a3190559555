#include "client/report/agreement.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/report/html.h"
#include "client/table/figures.h"
#include "core/fusion/math/line_fit.h"

namespace fusion::report {
namespace {

// One sensor's values beside their labels.
struct Cloud {
  void Add(double value, double label) {
    values.push_back(value);
    labels.push_back(label);
    line.Add(value, label, /*keep=*/1);
  }
  double Error() const { return std::sqrt(line.ShiftedVariance() + line.bias() * line.bias()); }

  std::vector<double> values;
  std::vector<double> labels;
  core::LineFit line;
};

struct Axis {
  // Leaves out the outer half percent at each end, which would squeeze the rest into a corner.
  static Axis Over(std::vector<double> values) {
    std::ranges::sort(values);
    const size_t skipped = values.size() / 200;
    return {values[skipped], values[values.size() - 1 - skipped]};
  }
  // From 0 to 100 within the axis.
  double Place(double value) const { return high > low ? 100 * (value - low) / (high - low) : 50; }

  double low;
  double high;
};

std::string PlotSvg(const Cloud& cloud) {
  constexpr size_t kMostDots = 250;
  Axis across = Axis::Over(cloud.labels);
  Axis up = Axis::Over(cloud.values);
  // Both axes are the same, unless the sensor has units of its own.
  const Axis both = {std::min(across.low, up.low), std::max(across.high, up.high)};
  const double narrower = std::min(across.high - across.low, up.high - up.low);
  if (both.high - both.low <= 5 * narrower) across = up = both;
  std::string dots;
  for (size_t i = 0; i < cloud.values.size(); i += cloud.values.size() / kMostDots + 1) {
    absl::StrAppendFormat(&dots, "M%.0f %.0fh0",
                          std::clamp(across.Place(cloud.labels[i]), 0.0, 100.0),
                          100 - std::clamp(up.Place(cloud.values[i]), 0.0, 100.0));
  }
  const auto line = [&](const char* name, double left, double right) {
    return absl::StrFormat("<path class=%s d=\"M0 %.4gL100 %.4g\"/>", name, 100 - up.Place(left),
                           100 - up.Place(right));
  };
  const auto fitted = [&](double label) { return cloud.line.ReadingAt(label, cloud.line.gain()); };
  const auto end = [](const char* place, double value) {
    return absl::StrFormat("<text %s>%.*g</text>", place, std::abs(value) < 999 ? 3 : 6,
                           std::abs(value) < 999 ? value : std::round(value));
  };
  return absl::StrCat(
      "<svg viewBox=\"-26 -2 128 114\" role=img aria-label=\"The sensor against the label\">"
      "<rect width=100 height=100 /><svg width=100 height=100>",
      line("ideal", across.low, across.high), "<path class=dots d=\"", dots, "\"/>",
      line("fit", fitted(across.low), fitted(across.high)), "</svg>",
      end("x=-2 y=7 text-anchor=end", up.high), end("x=-2 y=100 text-anchor=end", up.low),
      end("y=110", across.low), "<text x=50 y=110 text-anchor=middle>label</text>",
      end("x=100 y=110 text-anchor=end", across.high), "</svg>");
}

std::string PlotHtml(const char* title, const Cloud& cloud) {
  const core::LineFit& line = cloud.line;
  const auto entry = [](const char* name, const std::string& figure) {
    return Tag("dt", name) + Tag("dd", figure);
  };
  const std::string figures = absl::StrCat(
      entry("slope", table::Figure(line.gain(), line.has_gain())),
      entry("intercept", table::Figure(line.ReadingAt(0, line.gain()), line.has_gain())),
      entry("R²", line.has_gain() ? absl::StrFormat("%.3f", line.Explained()) : "-"),
      entry("RMSE", table::Figure(cloud.Error())));
  return Tag("figure", absl::StrCat(Tag("figcaption", title), PlotSvg(cloud), Tag("dl", figures)));
}

struct SensorClouds {
  std::string name;
  Cloud before;
  Cloud after;
};

std::string PlotPairHtml(const SensorClouds& sensor, const v1::Reputation& reputation) {
  const auto now =
      std::ranges::find(reputation.sensors(), sensor.name, &v1::SensorReputation::name);
  const bool known = now != reputation.sensors().end() && now->has_correction();
  return Tag("div class=pair",
             absl::StrCat(
                 Tag("p", absl::StrCat(
                              Tag("b", NameTag(sensor.name)), " ",
                              Tag("span class=muted", known ? table::CorrectionText(*now) : ""))),
                 PlotHtml("as it reads", sensor.before), PlotHtml("corrected", sensor.after))) +
         "\n";
}

}  // namespace

Agreement::Agreement(core::LabelledSample sample)
    : sample_(std::move(sample)), corrected_(sample_.rows().size()) {}

void Agreement::AddCorrected(core::Nanos time, std::span<const double> values) {
  const std::vector<core::LabelledSample::Row>& rows = sample_.rows();
  const auto row = std::ranges::lower_bound(rows, time, {}, &core::LabelledSample::Row::time);
  if (row == rows.end() || row->time != time) return;
  corrected_[row - rows.begin()].assign(values.begin(), values.end());
}

std::string Agreement::Card(const v1::Reputation& reputation, bool held_out) const {
  constexpr size_t kShownAtOnce = 6;
  constexpr size_t kMostShown = 40;
  std::vector<SensorClouds> sensors;
  for (size_t id = 0; id < sample_.sensors().size(); ++id) {
    SensorClouds sensor = {.name = sample_.sensors()[id]};
    for (size_t i = 0; i < corrected_.size(); ++i) {
      const core::LabelledSample::Row& row = sample_.rows()[i];
      if (corrected_[i].empty() || std::isnan(row.values[id] + corrected_[i][id])) continue;
      sensor.before.Add(row.values[id], row.label);
      sensor.after.Add(corrected_[i][id], row.label);
    }
    if (sensor.before.line.count() >= core::LineFit::kPointsForGain) {
      sensors.push_back(std::move(sensor));
    }
  }
  if (sensors.empty()) return "";
  std::ranges::stable_sort(sensors, {}, [](const SensorClouds& one) { return one.after.Error(); });
  const size_t shown = std::min(sensors.size(), kMostShown);
  std::string first;
  std::string rest;
  for (size_t i = 0; i < shown; ++i) {
    (i < kShownAtOnce ? first : rest) += PlotPairHtml(sensors[i], reputation);
  }
  if (!rest.empty()) {
    rest = Tag("details",
               Tag("summary", absl::StrCat("The next ", shown - kShownAtOnce,
                                           shown < sensors.size()
                                               ? absl::StrCat(", of ", sensors.size(), " in all")
                                               : "")) +
                   Tag("div class=pairs", rest));
  }
  const bool sampled = std::ssize(sample_.rows()) < sample_.labelled();
  const std::string basis = absl::StrCat(
      "The least corrected error comes first. The figures are over ",
      sampled ? absl::StrCat("an even sample of ", sample_.rows().size(), " of ") : "", "the ",
      table::Counted(sample_.labelled(), "labelled step"),
      held_out ? " that were held out" : " after the first tenth",
      ", faults included. Each reading was corrected with earlier labels only, and the formula is "
      "the one in force at the end. The dashed line is perfect agreement, and the solid one the "
      "fit.");
  return report::Card("Each sensor against the label",
                      absl::StrCat(Tag("div class=pairs", first), rest, Muted(basis)));
}

}  // namespace fusion::report
