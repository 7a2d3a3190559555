#include "server/engine/memory_claim.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "core/settings.h"

namespace fusion::server {

// The numbers are rounded up from what Group::MemoryBytes reaches, which a test checks.
int64_t FullGrownBytes(const v1::GroupSettings& settings, int64_t sensors) {
  const bool paper = settings.preset() == v1::PRESET_PAPER;
  const bool transformed = settings.fusion().period() != 0 || settings.fusion().cumulative();
  const auto limit = static_cast<int64_t>(settings.limits().max_memory_bytes());
  const v1::SelectionSettings& selection = settings.selection();
  sensors = std::min<int64_t>(sensors, settings.limits().max_sensors());

  const int64_t models = ((paper ? 192 : 560) << 10) + sensors * ((paper ? 2 : 3) << 10);
  const int64_t tries = sensors * (3 << 10);
  const int64_t windows = std::min(sensors * selection.window_steps() * 9 / 4, limit / 8);
  // For readings that are no short decimals, and so take eight bytes each.
  const int64_t step = (paper ? 160 : 304) + sensors * (transformed ? 19 : 10) +
                       int64_t{settings.fusion().covariates_size()} * 9;
  // They may take half of the group's own limit, and the marks of the recent steps a little more.
  const int64_t steps = settings.labels().pending_steps();
  return models + tries + windows + std::min(steps * step, limit / 16 * 9);
}

absl::Status MemoryClaim::Admit(state::v1::Command& command) {
  if (command.has_update()) {
    // The configuration's own groups are not refused.
    return command.has_create_with() ? absl::OkStatus() : AdmitUpdate(command.update());
  }
  const bool makes = !machine_.exists() && !planned_;
  if (makes) {
    if (!command.has_create_with()) return absl::OkStatus();
    FUSION_ASSIGN_OR_RETURN(planned_, core::ResolveSettings(command.create_with()));
  }
  const v1::GroupSettings& settings = planned_ ? *planned_ : machine_.group().settings();
  std::set<std::string> newcomers = Newcomers(command.ingest(), settings);
  if (!makes && newcomers.empty()) return absl::OkStatus();
  const int64_t bytes = FullGrownBytes(settings, Sensors() + std::ssize(newcomers));
  if (RaiseTo(bytes)) {
    expected_.merge(newcomers);
  } else if (makes) {
    planned_.reset();
    return Refuse("make", bytes);
  } else {
    command.set_memory_full(true);
  }
  return absl::OkStatus();
}

absl::Status MemoryClaim::AdmitUpdate(const state::v1::Command::Update& update) {
  if (!machine_.exists()) return absl::OkStatus();
  v1::GroupSettings settings = machine_.group().given_settings();
  for (const std::string& key : update.clear()) core::ClearSetting(key, &settings).IgnoreError();
  core::Overlay(update.settings(), &settings);
  const absl::StatusOr<v1::GroupSettings> resolved = core::ResolveSettings(std::move(settings));
  if (!resolved.ok()) return absl::OkStatus();  // The machine says what is wrong.
  const int64_t bytes = FullGrownBytes(*resolved, Sensors());
  return RaiseTo(bytes) ? absl::OkStatus() : Refuse("enlarge", bytes);
}

std::set<std::string> MemoryClaim::Newcomers(const v1::IngestRequest& request,
                                             const v1::GroupSettings& settings) const {
  std::set<std::string> newcomers;
  const core::SensorNames* known =
      machine_.exists() ? &machine_.group().pipeline().names() : nullptr;
  const auto note = [&](const std::string& name) {
    if ((known != nullptr && finder_.Find(*known, name)) || expected_.contains(name)) return;
    if (name.size() <= settings.limits().max_name_bytes() &&
        expected_.size() + newcomers.size() < settings.limits().max_sensors()) {
      newcomers.insert(name);
    }
  };
  if (known != nullptr && 2 * request.readings_size() > known->size()) finder_.Prefetch(*known);
  for (const std::string& name : request.frames().sensors()) note(name);
  for (const v1::Reading& reading : request.readings()) note(reading.sensor());
  return newcomers;
}

int64_t MemoryClaim::Sensors() const {
  return std::ssize(expected_) +
         (machine_.exists() ? machine_.group().pipeline().names().size() : 0);
}

int64_t MemoryClaim::Needed() const {
  if (!machine_.exists()) return 0;
  return std::max(held_, FullGrownBytes(machine_.group().settings(), Sensors()));
}

void MemoryClaim::Follow(int64_t bytes) {
  const bool existed = std::exchange(held_, bytes) != 0;
  if (!machine_.exists()) {
    if (existed) Settle();
    return;
  }
  planned_.reset();
  const core::SensorNames& names = machine_.group().pipeline().names();
  std::erase_if(expected_, [&](const std::string& name) { return names.Find(name).has_value(); });
  Set(std::max(claimed_, Needed()));
}

void MemoryClaim::Settle() {
  planned_.reset();
  if (!expected_.empty() && (!machine_.exists() || !machine_.group().OldestOpenEnd())) {
    expected_.clear();
  }
  Set(Needed());
}

bool MemoryClaim::RaiseTo(int64_t bytes) {
  const int64_t more = bytes - claimed_;
  if (more <= 0) return true;
  int64_t all = context_.claimed_bytes;
  do {
    if (all + more > context_.max_memory_bytes) return false;
  } while (!context_.claimed_bytes.compare_exchange_weak(all, all + more));
  claimed_ = bytes;
  return true;
}

void MemoryClaim::Set(int64_t bytes) {
  if (bytes != claimed_) context_.claimed_bytes += bytes - std::exchange(claimed_, bytes);
}

absl::Status MemoryClaim::Refuse(absl::string_view action, int64_t bytes) const {
  return absl::ResourceExhaustedError(absl::StrCat(
      "cannot ", action, " group ", core::Quoted(machine_.name()), ": it would grow to ", bytes,
      " bytes, and the daemon's groups claim ", context_.claimed_bytes.load(),
      " of its limits.max_memory_bytes of ", context_.max_memory_bytes.load()));
}

}  // namespace fusion::server
