// A damaged model is either refused, and changes nothing, or gives a group that can be used and
// that loads again.

#include <google/protobuf/io/coded_stream.h>

#include <cstdlib>
#include <iostream>
#include <string>
#include <vector>

#include "core/model/step_record.h"
#include "core/model_file.h"
#include "fusion/state/v1/group.pb.h"
#include "fusion/state/v1/model.pb.h"
#include "tests/fuzz/edits/edit.h"
#include "tests/fuzz/edits/samples.h"

namespace fusion::fuzz {
namespace {

constexpr int kRequestsLearned = 24;
constexpr int kMostEdits = 6;
constexpr core::Group::Options kOptions = {.select_inline = true};
// See docs/storage.md.
constexpr size_t kLengthAt = 20;
constexpr size_t kChecksumAt = 24;
constexpr size_t kBodyAt = 28;

void Feed(core::Group& group, int variant, int first, int end) {
  for (int turn = first; turn < end; ++turn) {
    group.Ingest(SampleRequest(variant, turn), SampleArrival(turn)).IgnoreError();
  }
}

std::vector<state::v1::Model> MakeSoundModels() {
  std::vector<state::v1::Model> models(kVariants);
  for (int variant = 0; variant < kVariants; ++variant) {
    const auto group = *core::Group::Create(SampleSettings(variant), kOptions);
    Feed(*group, variant, 0, kRequestsLearned);
    if (!core::ReadModel(*group->ExportModel(), &models[variant]).ok()) std::abort();
  }
  return models;
}

// Most changed bytes would get no further than the checksum, so that is usually made to fit.
void ChangeBytes(Choices& choices, std::string& file) {
  const size_t place = choices.Bits(3) % (choices.Below(2) == 0 ? kBodyAt : file.size());
  const size_t length = choices.Below(8) == 0 ? file.size() : choices.Below(8);
  file.replace(place, length, choices.Take(choices.Below(8)));
  if (file.size() < kBodyAt || choices.Below(4) == 0) return;
  const auto put = [&](size_t at, uint32_t value) {
    google::protobuf::io::CodedOutputStream::WriteLittleEndian32ToArray(
        value, reinterpret_cast<uint8_t*>(&file[at]));
  };
  put(kLengthAt, file.size() - kBodyAt);
  put(kChecksumAt, core::KeyOf(file.substr(kBodyAt)));
}

void Play(Choices choices) {
  static const std::vector<state::v1::Model> sound_models = MakeSoundModels();
  const int variant = choices.Below(kVariants);
  state::v1::Model model = sound_models[variant];
  for (int edits = choices.Below(kMostEdits + 1); edits > 0; --edits) Edit(choices, &model);
  std::string file = core::WriteModel(model).value_or("none");
  if (choices.Below(3) == 1) ChangeBytes(choices, file);

  // An import makes its group from the model's settings, or meets one that has steps.
  const bool is_new = choices.Below(2) == 0;
  const auto settings =
      is_new ? core::SettingsForModel(file, SampleSettings(variant)) : SampleSettings(variant);
  if (!settings.ok()) return;
  const auto made = core::Group::Create(*settings, kOptions);
  if (!made.ok()) return;
  core::Group& group = **made;
  Feed(group, variant, 0, is_new ? 0 : 2);
  const std::string before = group.Reputation().SerializeAsString();
  if (!group.ImportModel(file).ok()) {
    if (group.Reputation().SerializeAsString() != before) std::abort();
    return;
  }
  QueryAll(group);
  Feed(group, variant, 2, 6);
  QueryAll(group);
  state::v1::Group state;
  group.Save(&state);
  const absl::Status loaded = core::Group::Load(state, kOptions).status();
  if (loaded.ok()) return;
  std::cerr << loaded << '\n';
  std::abort();
}

}  // namespace
}  // namespace fusion::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  fusion::fuzz::Play({data, size});
  return 0;
}
