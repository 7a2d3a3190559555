#include "client/report/ranking.h"

#include <algorithm>
#include <map>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/report/html.h"
#include "client/table/figures.h"
#include "config/values.h"
#include "core/model/standing.h"

namespace fusion::report {
namespace {

constexpr char kRankingTitle[] = "Keep or replace";

struct Counsel {
  const char* word;
  const char* tone;
  std::string why;
};

double MedianErrorAlone(const v1::Accuracy& accuracy) {
  std::vector<double> errors;
  for (const v1::RankedSensor& sensor : accuracy.sensors()) errors.push_back(sensor.error_alone());
  std::ranges::sort(errors);
  return errors.empty() ? 0 : errors[errors.size() / 2];
}

// `now` is null for a sensor that has left the group. `together` is the error of the selected ones.
Counsel CounselFor(const v1::RankedSensor& sensor, const v1::SensorReputation* now, double together,
                   double median_alone) {
  constexpr double kPoorRatio = 1.5;
  const std::string loss = absl::StrCat("without it, the error goes from ", table::Figure(together),
                                        " to ", table::Figure(sensor.error_if_lost()));
  if (now == nullptr || core::IsFaulty(*now)) {
    return {"replace", "bad",
            absl::StrCat("it ends the table as ",
                         now == nullptr ? "silent" : config::EnumWord(now->state()),
                         sensor.has_error_if_lost() ? "; " + loss : "")};
  }
  if (sensor.has_error_if_lost()) {
    return {"keep", "good",
            sensor.error_if_lost() > together
                ? loss
                : "it is good, but the others that are kept could stand in for it"};
  }
  if (sensor.error_alone() > kPoorRatio * median_alone) {
    return {"replace", "bad",
            absl::StrFormat("alone, it has %.1f times the error of the median sensor",
                            sensor.error_alone() / median_alone)};
  }
  return {"spare", "", "it adds little to those that are kept"};
}

std::string RankingRow(const std::string& rank, const std::string& sensor, const Counsel& counsel,
                       const std::string& alone, const std::string& reported) {
  return absl::StrCat(
      "\n<tr>", Tag("td class=number", rank), Tag("td", NameTag(sensor)),
      Tag("td", Tag(absl::StrCat("span class=\"badge ", counsel.tone, "\""), counsel.word)),
      Tag("td class=number", alone), Tag("td class=number", reported),
      Tag("td class=muted", counsel.why));
}

}  // namespace

std::string RankingCard(const absl::StatusOr<v1::Selection>& ranking,
                        const v1::Reputation& reputation) {
  if (!ranking.ok()) {
    return Card(kRankingTitle,
                Muted(absl::StrCat("Not judged: ", Escaped(ranking.status().message()), ".")));
  }
  std::map<std::string, const v1::SensorReputation*> at_end;
  for (const v1::SensorReputation& sensor : reputation.sensors()) at_end[sensor.name()] = &sensor;
  const v1::Accuracy& accuracy = ranking->accuracy();
  const int kept = ranking->selected_size();
  const double together = kept > 0 ? accuracy.sensors(kept - 1).error() : 0;
  const double median_alone = MedianErrorAlone(accuracy);
  std::string rows =
      "<tr><th class=number>Rank<th>Sensor<th>Advice<th class=number>Error alone"
      "<th class=number>Reported<th>Why";
  // Past the kept ones, the search merely takes whichever does least harm.
  std::vector<v1::RankedSensor> ranked(accuracy.sensors().begin(), accuracy.sensors().end());
  std::ranges::stable_sort(ranked.begin() + kept, ranked.end(), {}, &v1::RankedSensor::error_alone);
  int rank = 0;
  for (const v1::RankedSensor& sensor : ranked) {
    rows += RankingRow(absl::StrCat(++rank), sensor.sensor(),
                       CounselFor(sensor, at_end[sensor.sensor()], together, median_alone),
                       table::Figure(sensor.error_alone()),
                       absl::StrFormat("%.0f%%", 100 * sensor.reported_share()));
  }
  for (const v1::DroppedSensor& sensor : ranking->dropped()) {
    const bool silent = sensor.reason() == v1::DROP_REASON_SILENT;
    if (!silent && sensor.reason() != v1::DROP_REASON_CONSTANT) continue;
    rows += RankingRow("-", sensor.sensor(),
                       {"replace", "bad",
                        silent ? "it has no reading beside a label" : "its reading never changes"},
                       "-", "-");
  }
  std::string notes;
  for (const std::string& note : ranking->notes()) notes += Tag("p", Escaped(note));
  return Card(
      kRankingTitle,
      absl::StrCat(
          notes, Tag("div class=scroll", Tag("table", rows)),
          Muted(absl::StrCat(
              "The search keeps ", table::Counted(kept, "sensor"),
              ", which is within 1% of the least error that it found. "
              "The others follow by their errors alone. These errors are the RMSE of a linear fit "
              "on blocks of time that were held out, so they differ from the verdict's. "
              "<code>select --for accuracy</code> also takes a size, costs and a budget."))));
}

}  // namespace fusion::report
