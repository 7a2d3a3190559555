#include "core/fusion/settings.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/fusion/presets.h"
#include "core/model/errors.h"

namespace fusion::core {
namespace {

// Beyond this, a step would move a 32-bit weight by less than its rounding.
constexpr uint64_t kLongestHorizon = 1'000'000'000'000;
// Every reading is compared with each.
constexpr int kMaxMissingValues = 16;
// Every step keeps each of these.
constexpr int kMaxCovariates = 32;
constexpr int kMaxQuantiles = 16;

template <typename List>
void SortAndDeduplicate(List* list) {
  std::sort(list->begin(), list->end());
  list->Truncate(std::unique(list->begin(), list->end()) - list->begin());
}

absl::Status ResolveLoss(bool paper, bool detection, v1::FusionSettings* fusion) {
  if (fusion->loss() == v1::LOSS_UNSPECIFIED) fusion->set_loss(v1::LOSS_SQUARE);
  if (!v1::Loss_IsValid(fusion->loss())) {
    return InvalidSetting("fusion.loss", "must be square, absolute, log or hamming");
  }
  const bool log = fusion->loss() == v1::LOSS_LOG;
  if (log && !detection) {
    return InvalidSetting("fusion.loss", "can be log only in a detection group");
  }
  if (!fusion->has_max_loss() && (log || paper)) fusion->set_max_loss(log ? 7 : 1);
  if (!fusion->has_max_loss()) return absl::OkStatus();
  // Below ln 2 the log loss would clip every probability, and above 15 a float cannot hold the
  // clip.
  const double least = log ? 1 : 1e-30;
  const double most = log ? 15 : 1e30;
  if (!(fusion->max_loss() >= least && fusion->max_loss() <= most)) {
    return InvalidSetting("fusion.max_loss", absl::StrCat("must be from ", least, " to ", most,
                                                          ", not ", fusion->max_loss()));
  }
  return absl::OkStatus();
}

absl::Status ResolveFamilies(const Preset& preset, bool detection, v1::FusionSettings* fusion) {
  if (fusion->families().empty()) {
    const auto is_default = [detection](Use use) {
      return use == Use::kDefault || (detection && use == Use::kDefaultInDetections);
    };
    // To ask for larger subsets than pairs is to ask for the paper's families, which have them.
    const bool subsets =
        std::ranges::any_of(fusion->subset_sizes(), [](uint32_t size) { return size > 2; });
    for (const RegisteredFamily& family : Registry()) {
      if (is_default(family.*preset.families) || (subsets && is_default(family.paper))) {
        fusion->add_families(family.id);
      }
    }
  }
  SortAndDeduplicate(fusion->mutable_families());
  for (const int id : fusion->families()) {
    const auto family = std::ranges::find(Registry(), id, &RegisteredFamily::id);
    if (family == Registry().end()) {
      return InvalidSetting("fusion.families", absl::StrCat("has the unknown family ", id));
    }
    if ((*family).*preset.families == Use::kNever) {
      return InvalidSetting("fusion.families", absl::StrCat("has ", FamilyName(family->id),
                                                            ", which needs the adaptive preset"));
    }
  }
  if (std::ranges::count(fusion->families(), v1::FAMILY_SENSOR) == 0) {
    return InvalidSetting("fusion.families", "must include sensor");
  }
  return absl::OkStatus();
}

absl::Status ResolveSubsets(v1::FusionSettings* fusion) {
  if (!fusion->has_base_size()) fusion->set_base_size(16);
  if (fusion->base_size() < 1 || fusion->base_size() > kMaxBaseSize) {
    return InvalidSetting("fusion.base_size", absl::StrCat("must be from 1 to ", kMaxBaseSize,
                                                           ", not ", fusion->base_size()));
  }
  if (fusion->subset_sizes().empty()) fusion->add_subset_sizes(2);
  SortAndDeduplicate(fusion->mutable_subset_sizes());
  for (const uint32_t size : fusion->subset_sizes()) {
    if (size < 2 || size > kLargestSubset) {
      return InvalidSetting("fusion.subset_sizes", absl::StrCat("must each be from 2 to ",
                                                                kLargestSubset, ", not ", size));
    }
  }
  return absl::OkStatus();
}

absl::Status ResolveScreening(v1::FusionSettings* fusion) {
  if (!fusion->has_screening()) fusion->set_screening(true);
  const v1::ValueRange& range = fusion->range();
  if (!std::isfinite(range.min())) return InvalidSetting("fusion.range.min", "must be finite");
  if (!std::isfinite(range.max())) return InvalidSetting("fusion.range.max", "must be finite");
  if (range.has_min() && range.has_max() && range.min() >= range.max()) {
    return InvalidSetting("fusion.range.max", absl::StrCat("must be above the minimum of ",
                                                           range.min(), ", not ", range.max()));
  }
  if (fusion->missing_size() > kMaxMissingValues) {
    return InvalidSetting("fusion.missing", absl::StrCat("may list ", kMaxMissingValues,
                                                         " values, not ", fusion->missing_size()));
  }
  for (const double value : fusion->missing()) {
    if (!std::isfinite(value)) {
      return InvalidSetting("fusion.missing",
                            "must be finite: NaN and infinity are always missing");
    }
  }
  return absl::OkStatus();
}

absl::Status ResolveCovariates(size_t max_name_bytes, v1::FusionSettings* fusion) {
  auto& names = *fusion->mutable_covariates();
  std::sort(names.begin(), names.end());
  names.erase(std::unique(names.begin(), names.end()), names.end());
  if (names.size() > kMaxCovariates) {
    return InvalidSetting("fusion.covariates",
                          absl::StrCat("may list ", kMaxCovariates, " names, not ", names.size()));
  }
  for (const std::string& name : names) {
    FUSION_RETURN_IF_ERROR(CheckName("a name in fusion.covariates", name, max_name_bytes));
  }
  return absl::OkStatus();
}

absl::Status ResolveQuantiles(bool detection, v1::FusionSettings* fusion) {
  for (const double level : fusion->quantiles()) {
    if (detection) {
      return InvalidSetting("fusion.quantiles", "applies only where kind is measurement");
    }
    if (!(level >= 0.001 && level <= 0.999)) {
      return InvalidSetting("fusion.quantiles",
                            absl::StrCat("must each be from 0.001 to 0.999, not ", level));
    }
  }
  SortAndDeduplicate(fusion->mutable_quantiles());
  if (fusion->quantiles_size() <= kMaxQuantiles) return absl::OkStatus();
  return InvalidSetting(
      "fusion.quantiles",
      absl::StrCat("may list ", kMaxQuantiles, " levels, not ", fusion->quantiles_size()));
}

absl::Status CheckQuantity(bool detection, const v1::FusionSettings& fusion) {
  if (fusion.period() != 0 && !(fusion.period() >= 1e-9 && fusion.period() <= 1e15)) {
    return InvalidSetting("fusion.period",
                          absl::StrCat("must be 0, or from 1e-9 to 1e15, not ", fusion.period()));
  }
  if (fusion.period() == 0 && !fusion.cumulative()) return absl::OkStatus();
  const char* key = fusion.cumulative() ? "fusion.cumulative" : "fusion.period";
  if (detection) return InvalidSetting(key, "applies only where kind is measurement");
  if (fusion.period() != 0 && fusion.cumulative()) {
    return InvalidSetting(key, "cannot go with fusion.period; a total that wraps counts as reset");
  }
  return absl::OkStatus();
}

absl::Status ResolveOutput(v1::FusionSettings* fusion) {
  if (!fusion->has_interval_level()) fusion->set_interval_level(0.9);
  if (!(fusion->interval_level() >= 0.5 && fusion->interval_level() <= 0.999)) {
    return InvalidSetting("fusion.interval_level", absl::StrCat("must be from 0.5 to 0.999, not ",
                                                                fusion->interval_level()));
  }
  v1::AlarmSettings& alarm = *fusion->mutable_alarm();
  if (!alarm.has_threshold()) alarm.set_threshold(0.5);
  if (!(alarm.threshold() > 0 && alarm.threshold() <= 1)) {
    return InvalidSetting("fusion.alarm.threshold",
                          absl::StrCat("must be above 0 and at most 1, not ", alarm.threshold()));
  }
  if (!alarm.has_hysteresis()) alarm.set_hysteresis(alarm.threshold() / 5);
  if (!(alarm.hysteresis() >= 0 && alarm.hysteresis() < alarm.threshold())) {
    return InvalidSetting("fusion.alarm.hysteresis",
                          absl::StrCat("must be at least 0 and below the threshold of ",
                                       alarm.threshold(), ", not ", alarm.hysteresis()));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ResolveFusionSettings(v1::GroupSettings* settings) {
  const bool paper = settings->preset() == v1::PRESET_PAPER;
  const bool detection = settings->kind() == v1::KIND_DETECTION;
  v1::FusionSettings* fusion = settings->mutable_fusion();
  FUSION_RETURN_IF_ERROR(ResolveLoss(paper, detection, fusion));
  FUSION_RETURN_IF_ERROR(ResolveFamilies(PresetOf(*settings), detection, fusion));
  FUSION_RETURN_IF_ERROR(ResolveSubsets(fusion));
  FUSION_RETURN_IF_ERROR(ResolveScreening(fusion));
  FUSION_RETURN_IF_ERROR(ResolveCovariates(settings->limits().max_name_bytes(), fusion));
  FUSION_RETURN_IF_ERROR(ResolveQuantiles(detection, fusion));
  FUSION_RETURN_IF_ERROR(CheckQuantity(detection, *fusion));
  fusion->set_period(fusion->period());
  fusion->set_cumulative(fusion->cumulative());
  FUSION_RETURN_IF_ERROR(ResolveOutput(fusion));
  v1::PaperSettings& online = *fusion->mutable_paper();
  if (online.horizon() > kLongestHorizon) {
    return InvalidSetting("fusion.paper.horizon", absl::StrCat("must be at most ", kLongestHorizon,
                                                               ", not ", online.horizon()));
  }
  online.set_horizon(online.horizon());
  online.set_weighted_mean(online.weighted_mean());
  return absl::OkStatus();
}

}  // namespace fusion::core
