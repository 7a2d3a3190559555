#include "core/settings.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "core/fusion/settings.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "core/selection/selection_settings.h"

namespace fusion::core {
namespace {

using google::protobuf::Duration;

constexpr Nanos kDay = 86'400 * kSecond;
constexpr uint64_t kMebibyte = 1 << 20;
constexpr uint64_t kMostPendingSteps = 10'000'000;

absl::Status CheckRange(absl::string_view key, uint64_t value, uint64_t low, uint64_t high) {
  if (value >= low && value <= high) return absl::OkStatus();
  return InvalidSetting(key, absl::StrCat("must be from ", low, " to ", high, ", not ", value));
}

absl::Status CheckRange(absl::string_view key, const Duration& value, Nanos low, Nanos high) {
  const Nanos nanos = ToNanos(value);
  if (nanos >= low && nanos <= high) return absl::OkStatus();
  return InvalidSetting(key, absl::StrCat("must be from ", FormatDuration(low), " to ",
                                          FormatDuration(high), ", not ", FormatDuration(nanos)));
}

absl::Status ResolveLimits(v1::GroupLimits& limits) {
  if (!limits.has_max_sensors()) limits.set_max_sensors(4096);
  if (!limits.has_max_experts()) limits.set_max_experts(65'536);
  if (!limits.has_max_memory_bytes()) limits.set_max_memory_bytes(256 * kMebibyte);
  if (!limits.has_max_name_bytes()) limits.set_max_name_bytes(256);
  FUSION_RETURN_IF_ERROR(CheckRange("limits.max_sensors", limits.max_sensors(), 1, 65'536));
  FUSION_RETURN_IF_ERROR(CheckRange("limits.max_experts", limits.max_experts(), 1, 1 << 22));
  // A snapshot is one message, and a message holds less than 2 GiB.
  FUSION_RETURN_IF_ERROR(CheckRange("limits.max_memory_bytes", limits.max_memory_bytes(), kMebibyte,
                                    1536 * kMebibyte));
  return CheckRange("limits.max_name_bytes", limits.max_name_bytes(), 64, kLongestName);
}

absl::Status ResolveCollation(v1::GroupSettings& settings) {
  if (!settings.has_step()) *settings.mutable_step() = ToDuration(kSecond);
  FUSION_RETURN_IF_ERROR(CheckRange("step", settings.step(), 1000, 366 * kDay));
  if (!settings.has_lateness()) {
    *settings.mutable_lateness() = ToDuration(2 * ToNanos(settings.step()));
  }
  FUSION_RETURN_IF_ERROR(CheckRange("lateness", settings.lateness(), 0, 3660 * kDay));
  FUSION_RETURN_IF_ERROR(CheckRange("hold", settings.hold(), 0, 3660 * kDay));
  if (!settings.has_quorum()) settings.set_quorum(1);
  FUSION_RETURN_IF_ERROR(
      CheckRange("quorum", settings.quorum(), 1, settings.limits().max_sensors()));
  if (!settings.has_retire_after_steps()) settings.set_retire_after_steps(100'000);
  return CheckRange("retire_after_steps", settings.retire_after_steps(), 1, 4'000'000'000);
}

absl::Status ResolveLabels(v1::GroupSettings& settings) {
  v1::LabelSettings& labels = *settings.mutable_labels();
  uint64_t needed = 1;
  if (labels.has_assume_negative_after()) {
    constexpr absl::string_view kKey = "labels.assume_negative_after";
    if (settings.kind() != v1::KIND_DETECTION) {
      return InvalidSetting(kKey, "applies only where kind is detection");
    }
    const Nanos step = ToNanos(settings.step());
    const Nanos longest = std::min<Nanos>(3660 * kDay / step, kMostPendingSteps - 2) * step;
    FUSION_RETURN_IF_ERROR(CheckRange(kKey, labels.assume_negative_after(), 1, longest));
    needed = ToNanos(labels.assume_negative_after()) / step + 2;
  }
  if (!labels.has_pending_steps()) labels.set_pending_steps(std::max<uint64_t>(2048, needed));
  return CheckRange("labels.pending_steps", labels.pending_steps(), needed, kMostPendingSteps);
}

absl::Status ResolveHistory(v1::HistorySettings& history) {
  if (!history.has_retention()) *history.mutable_retention() = ToDuration(7 * kDay);
  if (!history.has_max_bytes()) history.set_max_bytes(1024 * kMebibyte);
  FUSION_RETURN_IF_ERROR(CheckRange("history.retention", history.retention(), 1, 36'500 * kDay));
  return CheckRange("history.max_bytes", history.max_bytes(), 4096, uint64_t{1} << 50);
}

}  // namespace

absl::StatusOr<v1::GroupSettings> ResolveSettings(v1::GroupSettings given) {
  if (given.kind() == v1::KIND_UNSPECIFIED) given.set_kind(v1::KIND_MEASUREMENT);
  if (!v1::Kind_IsValid(given.kind())) {
    return InvalidSetting("kind", "must be measurement or detection");
  }
  if (given.preset() == v1::PRESET_UNSPECIFIED) given.set_preset(v1::PRESET_ADAPTIVE);
  if (!v1::Preset_IsValid(given.preset())) {
    return InvalidSetting("preset", "must be adaptive or paper");
  }
  if (!given.has_seed()) given.set_seed(1);
  FUSION_RETURN_IF_ERROR(ResolveLimits(*given.mutable_limits()));
  FUSION_RETURN_IF_ERROR(ResolveCollation(given));
  FUSION_RETURN_IF_ERROR(ResolveLabels(given));
  FUSION_RETURN_IF_ERROR(ResolveHistory(*given.mutable_history()));
  FUSION_RETURN_IF_ERROR(ResolveSelectionSettings(&given));
  FUSION_RETURN_IF_ERROR(ResolveFusionSettings(&given));
  return given;
}

bool RenameInSelection(const std::string& from, const std::string& to,
                       v1::SelectionSettings& settings) {
  bool named = false;
  for (auto* names : {settings.mutable_pin(), settings.mutable_exclude()}) {
    if (std::ranges::count(*names, from) == 0) continue;
    std::ranges::replace(*names, from, to);
    named = true;
  }
  if (const auto cost = settings.costs().find(from); cost != settings.costs().end()) {
    const double value = cost->second;
    settings.mutable_costs()->erase(from);
    (*settings.mutable_costs())[to] = value;
    named = true;
  }
  return named;
}

}  // namespace fusion::core
