#ifndef CORE_GROUP_H_
#define CORE_GROUP_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/frame_intake.h"
#include "core/group_members.h"
#include "core/model/step.h"
#include "core/pipeline.h"
#include "core/reading_intake.h"
#include "core/stream/collator.h"
#include "core/stream/producers.h"
#include "fusion/v1/group.pb.h"
#include "fusion/v1/ingest.pb.h"
#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/selection.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::state::v1 {
class Group;
}

namespace fusion::core {

// Sensors that watch one thing and give one fused output. It is a deterministic state machine: it
// reads no clock and no file, and the same changes in the same order give the same bits, whatever
// queries, saves and loads come between them. A change that fails changes nothing. Not thread-safe.
class Group {
 public:
  using Options = Pipeline::Options;

  // What a daemon knows at a write, and logs with it.
  struct Circumstances {
    // The steps that StepsToRecall asked for.
    const state::v1::Recall* recall = nullptr;
    // No sensor may join.
    bool memory_full = false;
    // For a remote write, the series that its items came in.
    const state::v1::SeriesTable* series = nullptr;
    // What PlanCorrections made of the request. Without it, Ingest asks that itself.
    const state::v1::Corrections* corrections = nullptr;
    IntakeRules rules = IntakeRules::kPresent;
  };

  // Frames, readings and labels together. It keeps a reply within the size of a gRPC message.
  static constexpr int kMostItems = 65'536;
  // Of those, labels with `replace`.
  static constexpr int kMostReplacements = 4096;

  static absl::StatusOr<std::unique_ptr<Group>> Create(const v1::GroupSettings& settings,
                                                       Options options);
  // Refuses a damaged state.
  static absl::StatusOr<std::unique_ptr<Group>> Load(const state::v1::Group& state,
                                                     Options options);
  void Save(state::v1::Group* state) const;

  // Refuses a request that no group would take. Returns its number of items.
  static absl::StatusOr<int> CheckRequest(const v1::IngestRequest& request, size_t max_name_bytes);

  // Applies a write that arrived at `arrival`. A bad item is listed in the reply, and the rest are
  // kept.
  absl::StatusOr<v1::IngestResponse> Ingest(const v1::IngestRequest& request, Nanos arrival,
                                            Circumstances circumstances);
  absl::StatusOr<v1::IngestResponse> Ingest(const v1::IngestRequest& request, Nanos arrival) {
    return Ingest(request, arrival, Circumstances());
  }
  // Closes the waiting steps that ended before `now`, except those that only a wrong clock reached.
  void Tick(Nanos now) { Tick(now, IntakeRules::kPresent); }
  void Tick(Nanos now, IntakeRules rules);
  // Takes the result of a selection. False if a newer one is in force.
  bool Adopt(const v1::Selection& selection) { return pipeline_.Adopt(selection); }
  // Replaces the settings and keeps what was learned, or says why it cannot.
  absl::Status Reconfigure(const v1::GroupSettings& settings);
  // Forgets the steps and the waiting readings from `time` on, so that the group takes input for
  // that time again. What was learned stays. Returns how many readings it discarded.
  absl::StatusOr<int64_t> RewindClock(Nanos time, Nanos now);

  // Each does what the RPC of that name does. `now` is only for the timeline.
  absl::Status ResetSensor(absl::string_view name, Nanos now = 0);
  absl::Status RemoveSensor(absl::string_view name, Nanos now = 0);
  // With an `until` of 0, until it is resumed.
  absl::Status PauseSensor(absl::string_view name, Nanos until = 0, Nanos now = 0);
  absl::Status ResumeSensor(absl::string_view name, Nanos now = 0);
  absl::Status RenameSensor(const std::string& from, const std::string& to, bool replace = false,
                            Nanos now = 0);
  // Both are about the content of a model file. See SettingsForModel for a group that suits one.
  absl::StatusOr<std::string> ExportModel() const;
  absl::Status ImportModel(absl::string_view file, Nanos now = 0);
  // Adds an event that only the caller can describe, such as a change of settings.
  void Note(Timeline::Event event) { pipeline_.Note(std::move(event)); }

  static bool HasReplacements(const v1::IngestRequest& request);
  // Learns again from the archive with the request's replacements, which may take seconds, and
  // changes nothing. If the group makes a step or takes a label before the request applies with the
  // result, that fails with UNAVAILABLE.
  absl::StatusOr<state::v1::Corrections> PlanCorrections(const v1::IngestRequest& request,
                                                         Nanos arrival) const;

  // The labels of `request` whose steps may have left memory by the time that it applies, if up to
  // `upcoming` other items apply first.
  std::vector<Label> StepsToRecall(const v1::IngestRequest& request, int64_t upcoming) const;
  // When the oldest step that waits for readings ends, or later if a tick would not close it by
  // then. Nothing if no tick would.
  std::optional<Nanos> OldestOpenEnd() const { return collator_.NextTick(); }

  // The name and the age are left unset.
  v1::Group Describe() const;
  v1::Reputation Reputation() const { return pipeline_.Reputation(); }
  // The timeline, oldest first: the events from `start` up to, not including, `end`.
  std::vector<v1::Event> Events(Nanos start = 0, Nanos end = INT64_MAX) const {
    return pipeline_.timeline().Between(start, end);
  }
  // Why the newest step has its value. Nothing if that step is not known.
  std::optional<v1::Explanation> Explain() const { return pipeline_.Explain(); }
  const v1::Selection& selection() const { return pipeline_.selector().selection(); }
  const Pipeline& pipeline() const { return pipeline_; }
  // With the defaults filled in, and as they were given.
  const v1::GroupSettings& settings() const { return settings_; }
  const v1::GroupSettings& given_settings() const { return given_; }
  size_t MemoryBytes() const;

 private:
  Group(v1::GroupSettings given, v1::GroupSettings resolved, Options options);

  void Apply(const v1::IngestRequest& request, GroupWrite& write);
  void Correct(GroupWrite& write);
  // Refuses the items as a whole if the write's rules keep the group to its other kind of input.
  bool Admits(v1::Input input, int items, GroupWrite& write) const;
  absl::Status AddCovariate(const std::string& name);

  v1::GroupSettings given_;
  v1::GroupSettings settings_;
  v1::Input input_ = v1::INPUT_UNSPECIFIED;
  DropCounts dropped_ = {};
  Producers producers_;
  Collator collator_;
  Pipeline pipeline_;
  GroupMembers members_;
  ReadingIntake readings_;
  FrameIntake frames_;
  SeriesOwners label_series_;
};

}  // namespace fusion::core

#endif  // CORE_GROUP_H_
