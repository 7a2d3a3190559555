// A damaged snapshot is either refused or gives a group that can be used.

#include <vector>

#include "core/journal/memory_archive.h"
#include "fusion/state/v1/group.pb.h"
#include "tests/fuzz/edits/edit.h"
#include "tests/fuzz/edits/samples.h"

namespace fusion::fuzz {
namespace {

// Past the first selection, and with a mean label that waits.
constexpr int kRequestsBefore = 26;
constexpr int kRequestsAfter = 4;
constexpr int kMostEdits = 8;

struct Stored {
  state::v1::Group state;
  core::MemoryArchive archive;
};

std::vector<Stored> MakeSoundStates() {
  std::vector<Stored> states(kVariants);
  for (int variant = 0; variant < kVariants; ++variant) {
    Stored& stored = states[variant];
    const auto group = *core::Group::Create(SampleSettings(variant),
                                            {.select_inline = true, .archive = &stored.archive});
    for (int turn = 0; turn < kRequestsBefore; ++turn) {
      group->Ingest(SampleRequest(variant, turn), SampleArrival(turn)).IgnoreError();
    }
    group->PauseSensor("s2", SampleArrival(kRequestsBefore)).IgnoreError();
    group->Save(&stored.state);
  }
  return states;
}

void Play(Choices choices) {
  static const std::vector<Stored> sound_states = MakeSoundStates();
  const int variant = choices.Below(kVariants);
  auto [state, archive] = sound_states[variant];
  for (int edit = 0; edit < kMostEdits; ++edit) {
    // Most of the state is in the pipeline.
    if (choices.Below(4) == 0) {
      Edit(choices, &state);
    } else {
      Edit(choices, state.mutable_pipeline());
    }
  }
  const auto loaded = core::Group::Load(state, {.select_inline = true, .archive = &archive});
  if (!loaded.ok()) return;
  core::Group& group = **loaded;
  QueryAll(group);
  for (int turn = kRequestsBefore; turn < kRequestsBefore + kRequestsAfter; ++turn) {
    group.Ingest(SampleRequest(variant, turn), SampleArrival(turn)).IgnoreError();
  }
  group.Tick(SampleArrival(2 * kRequestsBefore));
  group.RemoveSensor("s1").IgnoreError();
  group.RenameSensor("s0", "s9").IgnoreError();
  group.ExportModel().IgnoreError();
  QueryAll(group);
  group.Save(&state);
}

}  // namespace
}  // namespace fusion::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  fusion::fuzz::Play({data, size});
  return 0;
}
