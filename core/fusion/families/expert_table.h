#ifndef CORE_FUSION_FAMILIES_EXPERT_TABLE_H_
#define CORE_FUSION_FAMILIES_EXPERT_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/strings/string_view.h"
#include "core/model/step.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

inline constexpr uint32_t kLargestSubset = 8;

// The part that a group expert has in the steady answer, which needs no fresh label.
enum class Role {
  kNone,
  // It is weighed where no model answers.
  kSummary,
  kModel,
};

// An expert that speaks for the whole group.
struct GroupExpert {
  // Its identity in stored state, which must never change, and its name for people.
  const char* name;
  Role role = Role::kNone;
  // The fresh answer weighs it directly, and not only through the blends.
  bool finalist = false;
  // It is made from the steady mixer's answer, in Family::Correct.
  bool corrects_steady = false;
};

// An expert that is a weighted sum of a few sensors.
struct Blend {
  absl::InlinedVector<SensorId, 2> sensors;
  absl::InlinedVector<double, 2> shares;
};

// The experts that a family would like to have. Each kind may be left empty.
struct ExpertNames {
  // The family sleeps until a label has come, and its experts are scored on what they said at the
  // time. Of a step, only `of_group`, `of_each_sensor` and `notes` are kept for that.
  bool needs_labels = false;
  // It reads FamilyContext::features, which are kept up only for such a family.
  bool reads_features = false;
  std::vector<GroupExpert> of_group;
  // Each is a row with one expert per slot.
  std::vector<const char*> of_each_sensor;
  // One expert for each subset of the base, of the sizes in `subset_sizes`.
  const char* of_subsets = nullptr;
  std::vector<Blend> blends;
  // Numbers that it wants back with a step's label, by identities that must never change.
  std::vector<std::string> notes;
  // Group experts of families earlier in the registry, whose predictions it reads.
  std::vector<const char*> reads;
};

// The subsets of one size under one rule, in colexicographic order.
struct SubsetSection {
  int subset_size;
  int start;
  int count;
  // See ExpertTable::members.
  int first_member;
};

// Where a family's experts lie, in the order of its ExpertNames.
struct Places {
  // -1 for one that has no place.
  std::vector<int> of_group;
  std::vector<int> reads;
  // Where each row starts. Either all rows have a place, or this is empty.
  std::vector<int> rows;
  std::vector<SubsetSection> subsets;
  int first_blend = 0;
  int blend_count = 0;
  int first_note = 0;
};

// What a place stands for.
struct Expert {
  // An index into ExpertTable::families, or -1 for a place that is empty.
  int family = -1;
  const char* rule = "";
  // Empty for a group expert.
  absl::InlinedVector<SensorId, kLargestSubset> sensors;
};

// Gives each expert of a group its place in one array of predictions: the rows, the group experts,
// the subsets and the blends, padded for the kernels. Behind those lie the mixers' own answers,
// the notes of the families and of the features, and the covariates.
//
// The first family's rows always have a place. Where limits.max_experts leaves no room for the
// rest, the blends go first, then the subsets are taken from fewer sensors, then the other rows go,
// and then the group experts.
class ExpertTable {
 public:
  struct Entry {
    v1::Family id;
    ExpertNames names;
    Places places;
  };

  ExpertTable() = default;
  // Fills in the places of `families`.
  ExpertTable(const v1::GroupSettings& settings, int slots, std::span<const SensorId> base,
              std::vector<Entry> families, std::span<const char* const> mixers,
              std::vector<std::string> feature_notes);

  // Whether a table for these, and the same names, would be laid out as this one is.
  bool Fits(int slots, std::span<const SensorId> base) const;

  const std::vector<Entry>& families() const { return families_; }
  // How many places the experts take, and how many there are in all.
  int size() const { return size_; }
  int length() const { return length_; }
  // The length of a row, which is padded.
  int stride() const { return stride_; }
  int rows() const { return first_group_expert_ / std::max(1, stride_); }

  // One entry for each place from first_group_expert(). `family` is -1 where a place is empty, and
  // `own_index` is in that family's ExpertNames.
  struct GroupPlace {
    GroupExpert expert;
    int family = -1;
    int own_index = 0;
  };
  const std::vector<GroupPlace>& group_experts() const { return group_experts_; }
  int first_group_expert() const { return first_group_expert_; }
  // -1 if there is no such group expert.
  int PlaceOf(absl::string_view name) const;

  std::span<const char* const> mixers() const { return mixers_; }
  int first_mixer() const { return first_mixer_; }
  const std::vector<std::string>& feature_notes() const { return feature_notes_; }
  int first_feature_note() const { return first_covariate_ - std::ssize(feature_notes_); }
  int first_covariate() const { return first_covariate_; }

  // The sensors that subsets are taken from, and each subset's indexes into those.
  std::span<const SensorId> subset_base() const { return std::span(base_).first(subset_base_); }
  const uint8_t* members(const SubsetSection& section) const {
    return &members_[section.first_member];
  }

  Expert At(int place) const;
  // How many experts there are with this many sensors present.
  int Count(int sensors) const { return rows() * sensors + others_; }
  // Each expert's identity by place, such as "mean/3/5". Empty where a place is.
  std::vector<std::string> Identities() const;

  size_t MemoryBytes() const {
    return members_.size() + group_experts_.size() * sizeof(GroupPlace);
  }

 private:
  // Takes room for this many experts, if there is enough.
  bool Reserve(int64_t experts);
  void AdmitGroupExperts();
  void PlaceRows();
  void PlaceGroupExperts();
  void PlaceSubsets(const v1::FusionSettings& settings);
  void PlaceBlends();
  void PlaceNotes();

  std::vector<Entry> families_;
  std::vector<GroupPlace> group_experts_;
  std::span<const char* const> mixers_;
  std::vector<std::string> feature_notes_;
  int slots_ = 0;
  int stride_ = 0;
  int first_group_expert_ = 0;
  int size_ = 0;
  int first_mixer_ = 0;
  int first_covariate_ = 0;
  int length_ = 0;
  // How many experts are in no row.
  int others_ = 0;
  // How many more experts the limit allows, and whether it kept any out.
  int64_t spare_ = 0;
  bool cut_ = false;
  std::vector<SensorId> base_;
  int subset_base_ = 0;
  std::vector<uint8_t> members_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_EXPERT_TABLE_H_
