// Whatever a group is sent, its decisions stay finite and in order, and its state can be loaded.

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "core/journal/memory_archive.h"
#include "core/model/decisions.h"
#include "fusion/state/v1/group.pb.h"
#include "tests/fuzz/edits/edit.h"
#include "tests/fuzz/edits/samples.h"

namespace fusion::fuzz {
namespace {

constexpr int kMostRequests = 40;

void Require(bool promise, absl::string_view what) {
  if (promise) return;
  std::cerr << what << '\n';
  std::abort();
}

void CheckDecision(const v1::Decision& decision, core::Nanos& last_time) {
  Require(decision.time_ns() > last_time && std::isfinite(decision.value()) &&
              decision.has_value() == (decision.quality() != v1::QUALITY_NONE) &&
              std::isfinite(decision.low()) && std::isfinite(decision.high()) &&
              decision.low() <= decision.high(),
          "a decision is out of order or not a number");
  last_time = decision.time_ns();
}

void CheckReply(const v1::IngestResponse& reply, core::Nanos& last_time) {
  std::vector<v1::Decision> of_frames(reply.frame_decisions().times_ns_size());
  for (int row = 0; row < std::ssize(of_frames); ++row) {
    of_frames[row] = core::ToMessage(core::FromColumns(reply.frame_decisions(), row));
  }
  // A frame closes the steps of readings that wait from before it.
  std::vector<v1::Decision> all;
  std::ranges::merge(of_frames, reply.decisions(), std::back_inserter(all), {},
                     &v1::Decision::time_ns, &v1::Decision::time_ns);
  for (const v1::Decision& decision : all) CheckDecision(decision, last_time);
}

void Reload(std::unique_ptr<core::Group>& group, const core::Group::Options& options) {
  state::v1::Group state;
  group->Save(&state);
  auto loaded = core::Group::Load(state, options);
  Require(loaded.ok(), loaded.status().message());
  group = *std::move(loaded);
}

void Interfere(Choices& choices, int turn, std::unique_ptr<core::Group>& group,
               const core::Group::Options& options, core::Nanos& last_time) {
  switch (choices.Below(16)) {
    case 1:
      return group->Tick(SampleArrival(turn));
    case 2:
      return group->ResetSensor(absl::StrCat("s", choices.Below(6))).IgnoreError();
    case 3:
      return group->RemoveSensor(absl::StrCat("s", choices.Below(6))).IgnoreError();
    case 4:
      return Reload(group, options);
    case 5:
      return QueryAll(*group);
    case 6:
    case 7: {
      v1::GroupSettings settings = group->given_settings();
      Edit(choices, &settings);
      return group->Reconfigure(settings).IgnoreError();
    }
    case 8:
      if (group->RewindClock(SampleArrival(choices.Below(turn + 1)), SampleArrival(turn)).ok()) {
        last_time = group->pipeline().decision().time;
      }
      return;
    case 9:
      return group->PauseSensor(absl::StrCat("s", choices.Below(6)), SampleArrival(turn + 2))
          .IgnoreError();
    case 10: {
      const std::string from = absl::StrCat("s", choices.Below(6));
      return group->RenameSensor(from, absl::StrCat("s", choices.Below(6)), /*replace=*/true)
          .IgnoreError();
    }
    case 11:
      return group->ResumeSensor(absl::StrCat("s", choices.Below(6))).IgnoreError();
    case 12:
      if (const auto model = group->ExportModel(); model.ok()) {
        const absl::Status imported = group->ImportModel(*model);
        Require(imported.ok(), imported.message());
      }
      return;
    default:
      return;
  }
}

void Play(Choices choices) {
  const int variant = choices.Below(kVariants);
  core::MemoryArchive archive;
  const core::Group::Options options = {.select_inline = true, .archive = &archive};
  std::unique_ptr<core::Group> group = *core::Group::Create(SampleSettings(variant), options);
  core::Nanos last_time = 0;
  for (int turn = 0; turn < kMostRequests && !choices.empty(); ++turn) {
    Interfere(choices, turn, group, options, last_time);
    // Now and then the group gets frames in place of readings, or the other way round.
    v1::IngestRequest request = SampleRequest(choices.Below(8) == 1 ? variant ^ 4 : variant, turn);
    for (int edits = choices.Below(4); edits > 0; --edits) Edit(choices, &request);
    group->StepsToRecall(request, 0);
    const auto reply =
        group->Ingest(request, SampleArrival(turn), {.memory_full = choices.Below(8) == 1});
    if (reply.ok()) CheckReply(*reply, last_time);
  }
  Reload(group, options);
  QueryAll(*group);
}

}  // namespace
}  // namespace fusion::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  fusion::fuzz::Play({data, size});
  return 0;
}
