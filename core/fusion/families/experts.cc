#include "core/fusion/families/experts.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/fusion/families/registry.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

Experts::Experts(const FamilyContext& context, std::span<const char* const> mixers)
    : features_(context), context_(context), mixers_(mixers) {
  context_.features = &*features_;
  Arrange();
}

bool Experts::FollowFeatures(std::span<const ColumnSource> sources) {
  if (sources.empty()) return false;
  for (const auto& family : families_) family->FollowFeatures(sources);
  return true;
}

bool Experts::IsListed(v1::Family family) const {
  return std::ranges::count(context_.settings.fusion().families(), family) > 0;
}

ExpertTable Experts::Arrange() {
  keeps_stacks_ = keeps_stacks_ && IsListed(v1::FAMILY_REGRESSION) && !IsListed(v1::FAMILY_STACK) &&
                  !features_->IsReady();
  FollowFeatures(features_->Follow());
  reads_features_ = false;
  std::vector<std::unique_ptr<Family>> former = std::exchange(families_, {});
  std::vector<ExpertTable::Entry> entries;
  correcting_.clear();
  asked_again_.clear();
  for (const RegisteredFamily& registered : Registry()) {
    if (!IsListed(registered.id) && !(keeps_stacks_ && registered.id == v1::FAMILY_STACK)) continue;
    const size_t kept =
        std::ranges::find(table_.families(), registered.id, &ExpertTable::Entry::id) -
        table_.families().begin();
    families_.push_back(kept < former.size() ? std::move(former[kept]) : registered.make(context_));
    entries.push_back({registered.id, families_.back()->Name()});

    const int family = std::ssize(entries) - 1;
    const ExpertNames& names = entries.back().names;
    if (std::ranges::any_of(names.of_group, &GroupExpert::corrects_steady)) {
      correcting_.push_back(family);
    }
    reads_features_ |= names.reads_features;
    const bool recorded = names.needs_labels || !names.of_group.empty();
    if (!records() || !recorded) asked_again_.push_back(family);
  }
  if (!reads_features_) features_.emplace(context_);
  std::vector<std::string> feature_notes;
  if (reads_features_) feature_notes = features_->Notes();
  ExpertTable before = std::exchange(
      table_, ExpertTable(context_.settings, context_.sensors.slots(), context_.base.sensors(),
                          std::move(entries), mixers_, std::move(feature_notes)));
  if (records()) layout_ = RecordLayout(table_, context_.settings.fusion());
  said_.assign(table_.length(), kernels::kAsleep);
  return before;
}

void Experts::Predict(const StepInputs& step) {
  std::ranges::fill(said_, kernels::kAsleep);
  std::ranges::copy(step.covariates, said_.begin() + table_.first_covariate());
  if (reads_features_) features_->Observe(step, FeatureNotes());
  const bool labelled = context_.labels.count() > 0;
  for (int family = 0; family < std::ssize(families_); ++family) {
    if (labelled || !table_.families()[family].names.needs_labels) {
      families_[family]->Predict(step, PredictionsOf(family));
    }
  }
}

void Experts::Correct(const StepInputs& step, double steady) {
  for (const int family : correcting_) {
    families_[family]->Correct(step, steady, PredictionsOf(family));
    for (const int place : table_.families()[family].places.of_group) {
      if (place >= 0) said_[place] = std::clamp(said_[place], step.bounds.low, step.bounds.high);
    }
  }
}

void Experts::Record(float shift, PendingStep* pending) const {
  if (records()) layout_.Write(said_, shift, pending);
}

void Experts::Recall(const PendingStep& pending, LabelledStep* step) {
  StepInputs& inputs = step->inputs;
  std::ranges::fill(said_, kernels::kAsleep);
  inputs.covariates = std::span(said_).subspan(table_.first_covariate());
  for (const int family : asked_again_) families_[family]->Predict(inputs, PredictionsOf(family));
  if (!records()) return;
  layout_.Read(pending, static_cast<float>(step->decision - inputs.centre), inputs.offsets, said_);
  for (int family = 0; step->label_age < 0 && family < std::ssize(families_); ++family) {
    families_[family]->PredictAfterwards(inputs, PredictionsOf(family));
  }
}

bool Experts::Learn(const LabelledStep& step) {
  if (reads_features_) features_->Learn(step, FeatureNotes());
  bool changed = false;
  for (int family = 0; family < std::ssize(families_); ++family) {
    changed |= families_[family]->Learn(step, PredictionsOf(family));
  }
  if (reads_features_) changed |= FollowFeatures(features_->AdmitSensors());
  return changed || (keeps_stacks_ && features_->IsReady());
}

double Experts::Evaluate(int place, const StepInputs& step) const {
  const Expert expert = table_.At(place);
  const double value = families_[expert.family]->Evaluate(expert, step);
  return std::isnan(value) ? step.centre + said_[place] : value;
}

kernels::AlignedVector<float> Experts::Awake() const {
  kernels::AlignedVector<float> awake(table_.size(), kernels::kAsleep);
  const auto sound = [this](SensorId id) { return context_.sensors.IsSound(id); };
  const auto sound_member = [&](uint8_t member) { return sound(table_.subset_base()[member]); };
  for (int family = 0; family < std::ssize(families_); ++family) {
    const auto& [unused, names, places] = table_.families()[family];
    for (const int start : places.rows) {
      for (SensorId id = 0; id < context_.sensors.slots(); ++id) {
        if (sound(id) && (!names.needs_labels || context_.calibrator[id].known())) {
          awake[start + id] = 0;
        }
      }
    }
    for (const int place : places.of_group) {
      if (place >= 0 && families_[family]->ready()) awake[place] = 0;
    }
    for (const SubsetSection& section : places.subsets) {
      const uint8_t* member = table_.members(section);
      for (int i = 0; i < section.count; ++i, member += section.subset_size) {
        if (std::all_of(member, member + section.subset_size, sound_member)) {
          awake[section.start + i] = 0;
        }
      }
    }
    for (int i = 0; i < places.blend_count; ++i) {
      if (std::ranges::all_of(names.blends[i].sensors, sound)) awake[places.first_blend + i] = 0;
    }
  }
  return awake;
}

void Experts::AttributeGroupExperts(std::span<const double> shares,
                                    Attribution* attribution) const {
  for (size_t i = 0; i < shares.size(); ++i) {
    const ExpertTable::GroupPlace& place = table_.group_experts()[i];
    if (place.family < 0 || shares[i] == 0) continue;
    families_[place.family]->Attribute(place.own_index, shares[i], attribution);
  }
}

std::string Experts::Describe(const Expert& expert, const SensorNames& names) const {
  return expert.sensors.empty() ? expert.rule : families_[expert.family]->Describe(expert, names);
}

size_t Experts::MemoryBytes() const {
  size_t bytes = table_.MemoryBytes() + said_.size() * sizeof(float);
  for (const auto& family : families_) bytes += sizeof(ExpertTable::Entry) + family->MemoryBytes();
  return bytes + (reads_features_ ? features_->MemoryBytes() : 0);
}

void Experts::Save(state::v1::Fuser* state) const {
  if (reads_features_) features_->Save(state->mutable_adaptive()->mutable_features());
  for (const auto& family : families_) family->Save(state);
}

absl::Status Experts::Load(const state::v1::Fuser& state) {
  keeps_stacks_ = state.adaptive().has_stacks();
  if (keeps_stacks_) Arrange();
  if (reads_features_ && state.adaptive().has_features()) {
    FUSION_RETURN_IF_ERROR(features_->Load(state.adaptive().features()));
  }
  for (const auto& family : families_) FUSION_RETURN_IF_ERROR(family->Load(state));
  Arrange();
  return absl::OkStatus();
}

}  // namespace fusion::core
