#include "core/journal/corrections.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/container/btree_map.h"
#include "absl/container/flat_hash_set.h"
#include "core/fusion/fuser.h"
#include "core/journal/relearner.h"
#include "core/model/errors.h"
#include "core/model/record_coding.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

using state::v1::Amendment;
using state::v1::Corrections;

// Of the waiting steps that go into the log with a correction. Older ones stay as they were said.
constexpr size_t kMostResaidBytes = 8 << 20;

class CorrectionPlanner {
 public:
  explicit CorrectionPlanner(const CorrectionContext& context)
      : context_(context), journal_(context.journal) {}

  absl::Status Plan(std::span<const std::optional<Label>> replacements, Corrections* plan) {
    if (std::ranges::any_of(replacements, [&](auto& one) { return one && MayReplace(*one); })) {
      FUSION_RETURN_IF_ERROR(ReadLabels());
    }
    for (int index = 0; index < std::ssize(replacements); ++index) {
      const std::optional<Label>& replacement = replacements[index];
      if (!replacement) continue;
      FUSION_ASSIGN_OR_RETURN(const Corrections::Finding finding, Replace(*replacement));
      plan->set_findings(index, finding);
    }
    return changed_.empty() ? absl::OkStatus() : Relearn(plan);
  }

  // Whether a step that it covers may have a label.
  bool MayReplace(const Label& label) const {
    return label.time - context_.step < journal_.state().labelled_until_ns();
  }

 private:
  using Entry = Journal::Entry;

  // The label that a step has.
  struct Given {
    uint64_t entry;
    // How many steps the group had made when it was learned.
    int64_t steps;
    double value;
    Entry::Kind kind;
    // For a mean, the entry of its first step.
    uint64_t mean;

    bool IsMean() const { return kind >= Entry::KIND_MEAN_LABEL; }
  };
  // By the step's time.
  using Labels = absl::btree_map<Nanos, Given>;

  absl::Status ReadLabels() {
    const Journal::Bookmark* oldest = journal_.OldestWithinReach(context_.now);
    if (oldest == nullptr) return absl::OkStatus();
    if (journal_.archive() == nullptr) return absl::NotFoundError("the group has no archive");
    uint64_t mean = 0;
    for (JournalReader reader(journal_, *oldest);; reader.Advance()) {
      FUSION_ASSIGN_OR_RETURN(const Entry* entry, reader.Peek());
      if (entry == nullptr) return absl::OkStatus();
      for (const Amendment& amendment : entry->amendments()) Amend(amendment);
      if (entry->kind() > Entry::KIND_SAME_MEAN) continue;
      if (entry->kind() == Entry::KIND_MEAN_LABEL) mean = reader.number();
      const Given given = {reader.number(), entry->steps(), entry->value(), entry->kind(), mean};
      if (given.IsMean()) ++steps_of_mean_[mean];
      labels_[entry->time_ns()] = given;
      ever_labelled_.insert(entry->time_ns());
    }
  }

  void Amend(const Amendment& amendment) {
    amendments_[amendment.entry()] = amendment;
    const auto given = labels_.find(amendment.time_ns());
    if (given == labels_.end() || given->second.entry != amendment.entry()) return;
    given->second.value = amendment.value();
    given->second.kind = amendment.kind();
    if (!amendment.has_value()) labels_.erase(given);
  }

  // The time of the labelled step that covers `time`, or else `time`.
  absl::StatusOr<Nanos> StartOfStepAt(Nanos time) const {
    const auto after = labels_.upper_bound(time);
    if (after == labels_.begin()) return time;
    const Nanos start = std::prev(after)->first;
    if (start == time || time - start >= context_.step) return time;
    bool cut_short = false;
    FUSION_RETURN_IF_ERROR(journal_.archive()->ForEachStepAfter(start, [&](const Step& next) {
      cut_short = next.time <= time;
      return false;
    }));
    return cut_short ? time : start;
  }

  absl::StatusOr<Corrections::Finding> Replace(const Label& label) {
    FUSION_ASSIGN_OR_RETURN(const Nanos start, StartOfStepAt(label.time));
    const auto first = labels_.lower_bound(start);
    const auto last = labels_.lower_bound(label.end == 0 ? start + 1 : label.end);
    const bool old = start < journal_.CorrectableFrom(context_.now);
    // A single label may be for an old step that has none. A range is replaced whole or not at all.
    if (old && (label.end != 0 || (first == last && std::isnan(label.value)))) {
      return Corrections::FINDING_OUT_OF_REACH;
    }
    if (first == last) return Corrections::FINDING_UNSPECIFIED;
    if (!FitsMeans(label, first, last)) return Corrections::FINDING_OTHER_RANGE;

    std::vector<Amendment> amendments;
    for (auto step = first; step != last; ++step) {
      const Given& given = step->second;
      if (given.value == label.value && given.IsMean() == label.mean) continue;
      Amendment& amendment = amendments.emplace_back();
      amendment.set_entry(given.entry);
      amendment.set_time_ns(step->first);
      if (!std::isnan(label.value)) amendment.set_value(label.value);
      amendment.set_kind(label.mean       ? given.kind
                         : label.end == 0 ? Entry::KIND_LABEL
                                          : Entry::KIND_RANGE_LABEL);
      changed_[given.entry] = given.steps;
    }
    for (const Amendment& amendment : amendments) Amend(amendment);
    return Corrections::FINDING_REPLACES;
  }

  // A mean says nothing of a part of its range, so it is replaced whole, and only it by a mean.
  bool FitsMeans(const Label& label, Labels::iterator first, Labels::iterator last) {
    std::map<uint64_t, int> covered;
    bool plain = false;
    for (; first != last; ++first) {
      plain |= !first->second.IsMean();
      if (first->second.IsMean()) ++covered[first->second.mean];
    }
    if (label.mean && !std::isnan(label.value) && (plain || covered.size() > 1)) return false;
    return std::ranges::all_of(
        covered, [&](auto& mean) { return mean.second == steps_of_mean_[mean.first]; });
  }

  absl::Status Relearn(Corrections* plan) {
    const auto [first_entry, first_step] = *changed_.begin();
    const Journal::Bookmark* from = nullptr;
    for (const Journal::Bookmark& bookmark : journal_.state().bookmarks()) {
      if (bookmark.entries() <= first_entry) from = &bookmark;
    }
    Relearner relearner(journal_, *from, context_.lead, &amendments_);
    FUSION_RETURN_IF_ERROR(relearner.Run(context_.now.steps, [&](Nanos time) {
      return ever_labelled_.contains(time) || context_.labels.IsWaiting(time);
    }));

    plan->set_from_page(from->page());
    absl::flat_hash_set<Nanos> retracted;
    for (const auto& [entry, steps] : changed_) {
      const Amendment& amendment = *plan->add_amendments() = amendments_[entry];
      if (!amendment.has_value()) retracted.insert(amendment.time_ns());
    }
    state::v1::Fuser saved;
    relearner.fuser().Save(&saved);
    saved.SerializeToString(plan->mutable_fuser());

    std::vector<const PendingStep*> resaid;
    size_t bytes = 0;
    const std::map<Nanos, PendingStep>& steps = relearner.unlabelled();
    for (auto step = steps.rbegin(); step != steps.rend() && bytes < kMostResaidBytes; ++step) {
      const bool waits = step->second.index >= first_step && context_.labels.IsWaiting(step->first);
      if (!waits && !retracted.contains(step->first)) continue;
      resaid.push_back(&step->second);
      bytes += step->second.Bytes();
    }
    RecordEncoder encoder;
    for (; !resaid.empty(); resaid.pop_back()) {
      state::v1::PastStep* step = plan->add_waiting();
      step->set_time_ns(resaid.back()->time);
      encoder.Encode(*resaid.back(), step);
    }
    return absl::OkStatus();
  }

  const CorrectionContext& context_;
  const Journal& journal_;
  Labels labels_;
  // With those whose labels are retracted.
  absl::flat_hash_set<Nanos> ever_labelled_;
  absl::flat_hash_map<uint64_t, int> steps_of_mean_;
  // Those of earlier corrections, and of this one.
  Relearner::Amendments amendments_;
  // The entries that this one amends, each with its Given::steps.
  std::map<uint64_t, int64_t> changed_;
};

}  // namespace

absl::StatusOr<Corrections> PlanCorrections(const CorrectionContext& context,
                                            std::span<const std::optional<Label>> replacements) {
  Corrections plan;
  plan.set_steps(context.now.steps);
  plan.set_entries(context.journal.state().entries());
  plan.mutable_findings()->Resize(replacements.size(), Corrections::FINDING_UNSPECIFIED);
  CorrectionPlanner planner(context);
  const absl::Status status = planner.Plan(replacements, &plan);
  if (status.ok()) return plan;
  if (!absl::IsNotFound(status)) return status;
  for (int index = 0; index < std::ssize(replacements); ++index) {
    const std::optional<Label>& replacement = replacements[index];
    if (replacement && planner.MayReplace(*replacement)) {
      plan.set_findings(index, Corrections::FINDING_NO_HISTORY);
    }
  }
  return plan;
}

}  // namespace fusion::core
