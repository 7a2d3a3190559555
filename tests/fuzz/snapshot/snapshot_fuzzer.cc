// A damaged snapshot is either refused or gives a group that can be used.

#include <vector>

#include "fusion/state/v1/group.pb.h"
#include "tests/fuzz/edits/edit.h"
#include "tests/fuzz/edits/samples.h"

namespace fusion::fuzz {
namespace {

// Past the first selection.
constexpr int kRequestsBefore = 24;
constexpr int kRequestsAfter = 4;
constexpr int kMostEdits = 8;
constexpr core::Group::Options kOptions = {.select_inline = true};

std::vector<state::v1::Group> MakeSoundStates() {
  std::vector<state::v1::Group> states(kVariants);
  for (int variant = 0; variant < kVariants; ++variant) {
    const auto group = *core::Group::Create(SampleSettings(variant), kOptions);
    for (int turn = 0; turn < kRequestsBefore; ++turn) {
      group->Ingest(SampleRequest(variant, turn), SampleArrival(turn)).IgnoreError();
    }
    group->Save(&states[variant]);
  }
  return states;
}

void Play(Choices choices) {
  static const std::vector<state::v1::Group> sound_states = MakeSoundStates();
  const int variant = choices.Below(kVariants);
  state::v1::Group state = sound_states[variant];
  for (int edit = 0; edit < kMostEdits; ++edit) {
    // Most of the state is in the pipeline.
    if (choices.Below(4) == 0) {
      Edit(choices, &state);
    } else {
      Edit(choices, state.mutable_pipeline());
    }
  }
  const auto loaded = core::Group::Load(state, kOptions);
  if (!loaded.ok()) return;
  core::Group& group = **loaded;
  QueryAll(group);
  for (int turn = kRequestsBefore; turn < kRequestsBefore + kRequestsAfter; ++turn) {
    group.Ingest(SampleRequest(variant, turn), SampleArrival(turn)).IgnoreError();
  }
  group.Tick(SampleArrival(2 * kRequestsBefore));
  group.RemoveSensor("s1").IgnoreError();
  QueryAll(group);
  group.Save(&state);
}

}  // namespace
}  // namespace fusion::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  fusion::fuzz::Play({data, size});
  return 0;
}
