#include "core/fusion/families/feature_column.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "core/fusion/tuning.h"

namespace fusion::core {

std::vector<FeatureColumn> LayOutFeatures(std::span<const SensorId> sensors,
                                          const v1::FusionSettings& settings, bool sensor_trends) {
  using enum FeatureColumn::Kind;
  std::vector<FeatureColumn> columns = {{"label", kLabel}, {"median", kMedian, 2}};
  for (const int quarter : {0, 1, 3, 4}) {
    columns.push_back({absl::StrCat("quartile/", quarter), kOrderStatistic, quarter});
  }
  std::vector<int> followed = {kMedianColumn};
  for (const SensorId id : sensors) {
    if (sensor_trends) followed.push_back(std::ssize(columns));
    columns.push_back({absl::StrCat("sensor/", id), kSensor, id});
  }
  const int first_covariate = std::ssize(columns);
  for (int i = 0; i < settings.covariates_size(); ++i) {
    followed.push_back(std::ssize(columns));
    columns.push_back({"covariate/" + settings.covariates(i), kCovariate, i});
  }
  for (const int column : followed) {
    for (int i = 0; i < std::ssize(tuning::kTrendShares); ++i) {
      columns.push_back(
          {absl::StrCat("trend/", i, "/", columns[column].identity), kTrend, i, {column}});
    }
  }
  for (const int ahead : {0, 1}) {
    columns.push_back({absl::StrCat("day/", ahead), kTimeOfDay, ahead});
  }
  for (const int ahead : {0, 1}) columns.push_back({absl::StrCat("year/", ahead), kSeason, ahead});

  // A covariate often changes a sensor's gain, and more so towards one end, as humidity does.
  columns.push_back({"product/mm", kProduct, 0, {kMedianColumn, kMedianColumn}});
  for (int i = 0; i < std::min(settings.covariates_size(), tuning::kMultipliedCovariates); ++i) {
    const int column = first_covariate + i;
    const std::string& name = settings.covariates(i);
    columns.push_back({"product/mc/" + name, kProduct, 0, {kMedianColumn, column}});
    columns.push_back({"product/cc/" + name, kProduct, 0, {column, column}});
    columns.push_back({"product/mcc/" + name, kProduct, 0, {kMedianColumn, column, column}});
  }
  return columns;
}

}  // namespace fusion::core
