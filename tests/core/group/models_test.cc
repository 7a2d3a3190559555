#include <gmock/gmock.h>

#include "core/model_file.h"
#include "fusion/state/v1/model.pb.h"
#include "tests/core/group/tended_group.h"

namespace fusion::testing {
namespace {

std::string TrainedModel(const std::string& settings = "") {
  TendedGroup group(settings);
  group.Feed(0, 300, true);
  return Must(group->ExportModel());
}

TEST(Models, GoOnInANewGroupAsTheyWouldHaveInTheOld) {
  TendedGroup trained;
  trained.Feed(0, 300, true);
  TendedGroup fresh;
  ASSERT_OK(fresh->ImportModel(Must(trained->ExportModel())));
  EXPECT_EQ(fresh->Describe().scorecard().steps(), 0);
  EXPECT_EQ(fresh.Feed(300, 350, true), trained.Feed(300, 350, true));
  fresh.Reload();
  EXPECT_EQ(fresh.Feed(350, 400), trained.Feed(350, 400));
}

TEST(Models, MeetAGroupsSensorsByNameAndLeaveItItsOthers) {
  TendedGroup group;
  group.sensors = {"spare", "c", "a"};
  group.Feed(0, 20);
  ASSERT_OK(group->ImportModel(TrainedModel()));
  EXPECT_EQ(group->Describe().sensor_count(), 4);
  group.sensors = {"a", "b", "c"};
  // Uncorrected, they read about 25 too high.
  EXPECT_NEAR(group.Feed(300, 305).back(), TendedGroup::TruthAt(304), 3);
}

TEST(Models, MoveWhateverTheSensorsHaveRead) {
  for (const double scale : {1e-300, 1e11, 1e14, 1e17, 1e29, 1e37, 1e300}) {
    TendedGroup group;
    v1::IngestRequest request = group.FramesOf(0, 100, true);
    for (double& value : *request.mutable_frames()->mutable_values()) value *= scale;
    for (double& label : *request.mutable_frames()->mutable_labels()) label *= scale;
    group.Send(request);
    EXPECT_OK(TendedGroup()->ImportModel(Must(group->ExportModel()))) << scale;
  }
}

TEST(Models, CarryNoSettingOfTheirPlace) {
  const std::string file = TrainedModel(
      "quorum: 2 labels { hold_out_from_ns: 1577837000000000000 pending_steps: 9 } "
      "history { max_bytes: 9000000 } limits { max_sensors: 5 }");
  const v1::GroupSettings settings = Must(core::SettingsForModel(file, {}));
  EXPECT_EQ(settings.quorum(), 2);
  EXPECT_FALSE(settings.labels().has_hold_out_from_ns() || settings.labels().has_pending_steps() ||
               settings.has_history() || settings.has_limits());
}

TEST(Models, ThatAreForeignDamagedHugeOrNewerAreRefusedAndChangeNothing) {
  const std::string file = TrainedModel();
  const auto with_byte = [&](size_t place, char byte) {
    return std::string(file).replace(place, 1, 1, byte);
  };
  TendedGroup group;
  group.Feed(0, 20, true);
  const std::string before = group->Reputation().DebugString();
  for (const auto& [content, cause] : std::vector<std::pair<std::string, std::string>>{
           {"", "not a fusiond model"},
           {"time,a,b\n", "not a fusiond model"},
           {file.substr(0, 20), "cut short"},
           {file.substr(0, file.size() - 1), "cut short"},
           {file + "\n", "runs on"},
           {with_byte(500, file[500] ^ 1), "checksum"},
           {with_byte(16, 2), "version 2, which is newer"},
           {file + std::string(core::kMostModelBytes, 0), "too large"},
           {TrainedModel("preset: PRESET_PAPER"), "differ in the setting \"preset\""}}) {
    EXPECT_THAT(group->ImportModel(content), FailsWith(cause));
  }
  EXPECT_EQ(group->Reputation().DebugString(), before);
}

TEST(Models, ThatMakeNoSenseOrPassTheGroupsLimitsAreRefused) {
  const std::string file = TrainedModel();
  EXPECT_THAT(TendedGroup("limits { max_sensors: 2 }")->ImportModel(file),
              FailsWith("max_sensors"));
  state::v1::Model model;
  ASSERT_OK(core::ReadModel(file, &model));
  state::v1::Model absurd = model;
  absurd.mutable_fuser()->mutable_against_labels()->set_last_truth(1e200);
  EXPECT_THAT(TendedGroup()->ImportModel(Must(core::WriteModel(absurd))), FailsWith("cannot be"));
  model.set_names(1, "a");
  EXPECT_THAT(TendedGroup()->ImportModel(Must(core::WriteModel(model))), FailsWith("same name"));
}

}  // namespace
}  // namespace fusion::testing
