// Each folder in releases/ holds a data directory that a release wrote, and that release's answers.
// Every later one must give the same. Never change such a folder. To add one:
//
//   FUSIOND_RELEASE=1.2.0 build/test-bin/storage_test --gtest_also_run_disabled_tests
//       --gtest_filter='Release.*Write*'

#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>
#include <google/protobuf/util/message_differencer.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <set>

#include "core/settings.h"
#include "fusion/state/v1/command.pb.h"
#include "server/store/data_directory.h"
#include "server/store/keys.h"
#include "tests/server/storage/operate.h"
#include "tests/support/daemon/daemon.h"
#include "tests/support/status.h"
#include "tests/support/workload/reference.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {
namespace {

namespace fs = std::filesystem;
using google::protobuf::Message;
using google::protobuf::TextFormat;
using OnAnswer = std::function<void(const std::string& file, const Message& answer)>;

// The workload's groups are stored as snapshots. This one is only in the log, as after a kill, so
// what it has learned is computed anew and may improve.
constexpr char kLoggedGroup[] = "lab";
// More of its steps wait in memory than are kept whole.
constexpr char kPatientGroup[] = "frames";
constexpr char kFirstRelease[] = "1.0.0";
constexpr int kWritesOfFirstRelease = 150;

fs::path ReleasesFolder() { return SourcePath("tests/server/storage/releases"); }

v1::IngestRequest NumberedWrite() {
  v1::IngestRequest request = Frames(0, 20);
  request.set_producer_id("gateway");
  request.set_sequence(1);
  return request;
}

// Without what is free to change: the age, the wording, the experts and the sizes.
v1::Group LastingPartOf(v1::Group group) {
  group.clear_age();
  group.clear_mode_reason();
  group.clear_expert_count();
  group.clear_memory_bytes();
  if (group.name() == kLoggedGroup) {
    group.clear_scorecard();
    group.mutable_settings()->mutable_fusion()->clear_families();
  }
  return group;
}

// They name their families, or one that a later release turns on would take a share of the weights.
v1::GroupSettings SampleSettings(const std::string& group) {
  v1::GroupSettings settings = Workload::Settings(group, /*selection=*/false);
  *settings.mutable_fusion()->mutable_families() =
      Must(core::ResolveSettings(settings)).fusion().families();
  if (group == kPatientGroup) settings.mutable_labels()->set_pending_steps(100);
  return settings;
}

void AskAll(const client::Client& client, const OnAnswer& on_answer) {
  v1::ListGroupsResponse groups;
  for (const v1::Group& group : Must(client.AllGroups())) {
    *groups.add_groups() = LastingPartOf(group);
    v1::ListDecisionsRequest history;
    history.set_group(group.name());
    history.set_include_inputs(true);
    on_answer(group.name() + "-history.binpb", Must(client.ListDecisions(history)));
    if (group.name() == kLoggedGroup) continue;
    v1::Reputation sensors;
    *sensors.mutable_sensors() = Must(client.GetReputation(group.name())).sensors();
    on_answer(group.name() + "-reputation.txtpb", sensors);
    on_answer(group.name() + "-selection.txtpb", Must(client.GetSelection(group.name())));
    v1::ListEventsRequest events;
    events.set_group(group.name());
    on_answer(group.name() + "-events.txtpb", Must(client.ListEvents(events)));
  }
  on_answer("groups.txtpb", groups);
}

// Fields that the release did not set, or did not have, may be anything.
void ExpectAnswer(const fs::path& file, const Message& answer) {
  using google::protobuf::util::MessageDifferencer;
  const std::unique_ptr<Message> stored(answer.New());
  ASSERT_TRUE(file.extension() == ".binpb" ? stored->ParseFromString(ReadFile(file))
                                           : TextFormat::ParseFromString(ReadFile(file), &*stored));
  ASSERT_GT(stored->ByteSizeLong(), 0) << file;
  google::protobuf::util::DefaultFieldComparator numbers;
  numbers.set_treat_nan_as_equal(true);
  if (file.extension() != ".binpb") {
    numbers.set_float_comparison(google::protobuf::util::DefaultFieldComparator::APPROXIMATE);
    numbers.SetDefaultFractionAndMargin(1e-6, 1e-9);
    // A sensor's weight is not stored. It is worked out by the mixers of the present release.
    numbers.SetFractionAndMargin(v1::SensorReputation::descriptor()->FindFieldByName("weight"), 0,
                                 0.05);
  }
  std::string differences;
  MessageDifferencer differencer;
  differencer.set_scope(MessageDifferencer::PARTIAL);
  differencer.set_field_comparator(&numbers);
  differencer.ReportDifferencesToString(&differences);
  EXPECT_TRUE(differencer.Compare(*stored, answer)) << file << '\n' << differences;
}

// The names of the entries of a folder.
std::set<std::string> NamesIn(const fs::path& folder) {
  std::set<std::string> names;
  for (const fs::path& entry : fs::directory_iterator(folder)) names.insert(entry.filename());
  return names;
}

// Returns the copy's path.
std::string CopyData(const std::string& release, const TempDir& files) {
  fs::copy(ReleasesFolder() / release / "data", files.Path("data"), fs::copy_options::recursive);
  return files.Path("data");
}

TEST(Release, WhatEachStoredOpensWholeAndCarriesOn) {
  const std::set<std::string> releases = NamesIn(ReleasesFolder());
  EXPECT_THAT(releases, ::testing::IsSupersetOf({"1.0.0", "1.1.0"}));
  for (const std::string& release : releases) {
    SCOPED_TRACE(release);
    const TempDir files;
    const Daemon daemon({"--data-dir", CopyData(release, files)});
    const client::Client client = daemon.Connect();
    // A release has no answer to a question that came after it.
    std::set<std::string> unchecked = NamesIn(ReleasesFolder() / release);
    AskAll(client, [&](const std::string& file, const Message& answer) {
      if (unchecked.erase(file) > 0) ExpectAnswer(ReleasesFolder() / release / file, answer);
    });
    EXPECT_THAT(unchecked, ::testing::ElementsAre("data"));

    EXPECT_TRUE(Must(client.Ingest(NumberedWrite())).repeat());
    v1::IngestRequest next = Frame(1e7, {"s1", "s2", "s3"}, {20, 20, 20});
    next.set_group("frames");
    const std::vector<v1::Decision> decisions = DecisionsOf(Must(client.Ingest(next)));
    ASSERT_EQ(decisions.size(), 1);
    EXPECT_NEAR(decisions[0].value(), 20, 5);
  }
}

// A correction reads the journal. A late label reads a step that waits in memory, whole or
// abridged, or one that is in the history alone.
TEST(Release, ItsLabelsCanBeCorrectedAndItsStepsTakeLateOnes) {
  std::set<std::string> releases = NamesIn(ReleasesFolder());
  // It kept no journal.
  releases.erase(kFirstRelease);
  ASSERT_FALSE(releases.empty());
  for (const std::string& release : releases) {
    SCOPED_TRACE(release);
    const TempDir files;
    const Daemon daemon({"--data-dir", CopyData(release, files)});
    const client::Client client = daemon.Connect();
    const v1::Group before = Must(client.GetGroup(kPatientGroup));
    v1::ListDecisionsRequest list;
    list.set_group(kPatientGroup);
    list.set_include_inputs(true);
    list.set_start_time_ns(before.correctable_from_ns());
    const v1::ListDecisionsResponse history = Must(client.ListDecisions(list));

    v1::IngestRequest corrections;
    v1::IngestRequest late;
    corrections.set_group(kPatientGroup);
    late.set_group(kPatientGroup);
    for (int step = 0; step < history.decisions_size(); ++step) {
      const bool labelled = history.inputs(step).has_label();
      v1::Label& label = *(labelled ? corrections : late).add_labels();
      label.set_time_ns(history.decisions(step).time_ns());
      label.set_value(history.decisions(step).value());
      label.set_replace(labelled);
    }
    ASSERT_GT(corrections.labels_size(), 50);
    ASSERT_GT(late.labels_size(), before.pending_steps());
    const v1::IngestResponse corrected = Must(client.Ingest(corrections));
    EXPECT_EQ(RefusalsOf(corrected), "");
    EXPECT_EQ(corrected.corrected_labels(), corrections.labels_size());
    EXPECT_EQ(RefusalsOf(Must(client.Ingest(late))), "");
    EXPECT_EQ(Must(client.GetGroup(kPatientGroup)).labels(), before.labels() + late.labels_size());
  }
}

// Of a daemon that has stopped cleanly.
state::v1::Fuser StoredFuser(const fs::path& data, const std::string& group) {
  state::v1::Snapshot snapshot;
  const std::string key = server::GroupKey(group);
  const auto read = [&](absl::string_view /*key*/, absl::string_view bytes) {
    return !snapshot.ParseFromArray(bytes.data(), bytes.size());
  };
  EXPECT_TRUE(Must(server::DataDirectory::Open(data))
                  ->database()
                  .Scan(server::Table::kSnapshots, key, "", read)
                  .ok());
  return snapshot.state().pipeline().fuser();
}

// The labels are far enough from the old ones to move every weight. Their steps wait in the
// snapshot, or are in the history alone.
TEST(Release, LateLabelsForItsStepsTeachAsMuchAsInAnUnbrokenRun) {
  const std::string group = "frames";
  const TempDir files;
  Daemon daemon({"--data-dir", CopyData(kFirstRelease, files)});
  const client::Client client = daemon.Connect();

  v1::GroupSettings settings = Workload::Settings(group, /*selection=*/false);
  *settings.mutable_fusion() = Must(client.GetGroup(group)).settings().fusion();
  Reference unbroken(settings);
  Workload workload(1);
  for (int write = 0; write < kWritesOfFirstRelease; ++write) {
    if (const v1::IngestRequest request = workload.Next(); request.group() == group) {
      unbroken.Apply(request);
    }
  }
  unbroken.Adopt(Must(client.GetSelection(group)));
  const auto unbroken_fuser = [&] {
    state::v1::Group state;
    unbroken.group().Save(&state);
    return state.pipeline().fuser();
  };
  const state::v1::Fuser before = unbroken_fuser();

  v1::IngestRequest late;
  late.set_group(group);
  for (const v1::Decision& decision : unbroken.decisions()) {
    v1::Label& label = *late.add_labels();
    label.set_time_ns(decision.time_ns());
    label.set_value(decision.value() + 0.3);
  }
  const uint32_t refused = unbroken.Apply(late).refused();
  ASSERT_GT(late.labels_size() - refused, 3 * settings.labels().pending_steps());
  EXPECT_EQ(Must(client.Ingest(late)).refused(), refused);
  ASSERT_EQ(daemon.Stop(), 0);

  const state::v1::Fuser expected = unbroken_fuser();
  const state::v1::Fuser stored = StoredFuser(files.Path("data"), group);
  EXPECT_EQ(stored.labels().trials(), expected.labels().trials());
  const auto distance = [](const state::v1::Fuser& a, const state::v1::Fuser& b) {
    const auto& scores = a.adaptive().second_level(0).scores();
    double sum = 0;
    for (int i = 0; i < scores.size(); ++i) {
      sum += std::abs(scores[i] - b.adaptive().second_level(0).scores(i));
    }
    return sum;
  };
  EXPECT_GT(distance(expected, before), 1);
  // The method has changed since those steps were decided, so the two do not start alike. Labels
  // that taught nothing would leave the whole distance.
  EXPECT_LT(distance(stored, expected), 0.3 * distance(expected, before));
  EXPECT_EQ(ReadFile(files.Path("data/FORMAT")), "fusiond data format 2\n");
}

// Every kind of group, write and operation.
void FeedWorkload(const client::Client& client) {
  std::map<std::string, Reference> references;
  for (const char* group : Workload::kAllGroups) {
    Must(client.CreateGroup(group, SampleSettings(group)));
    references.try_emplace(group, SampleSettings(group));
  }
  Workload workload(1, Workload::Features::kAll);
  const auto write = [&](int requests) {
    for (; requests > 0; --requests) {
      const v1::IngestRequest request = workload.Next();
      Must(client.Ingest(request));
      references.at(request.group()).Apply(request);
    }
  };
  Operations operations(1);
  for (int round = 0; round < 3; ++round) {
    write(60);
    for (const char* group : Workload::kAllGroups) {
      ASSERT_OK(Operate(client, operations.Next(group, references.at(group))));
    }
  }
  write(150);
  for (const char* group : Workload::kAllGroups) {
    v1::RunSelectionRequest selection;
    selection.set_group(group);
    selection.set_adopt(true);
    Must(client.RunSelection(selection));
  }
}

void FeedLoggedGroup(const client::Client& client) {
  Must(client.Ingest(NumberedWrite()));
  Must(client.ImportModel(kLoggedGroup, Must(client.ExportModel(kLoggedGroup))));
  Must(client.Ingest(Frames(20, 20)));
  Must(client.RewindClock(kLoggedGroup, At(35)));
  Must(client.Ingest(Frames(40, 20)));
  Must(client.Ingest(LabelFrom(40, 50, 20)));
  v1::IngestRequest correction = LabelAt(45, 21);
  correction.mutable_labels(0)->set_replace(true);
  ASSERT_EQ(Must(client.Ingest(correction)).corrected_labels(), 1);
  v1::PauseSensorRequest pause;
  pause.set_group(kLoggedGroup);
  for (const char* sensor : {"a", "b"}) {
    pause.set_sensor(sensor);
    Must(client.PauseSensor(pause));
  }
  ASSERT_OK(client.ResumeSensor(kLoggedGroup, "a"));
  v1::RenameSensorRequest rename;
  rename.set_group(kLoggedGroup);
  rename.set_sensor("c");
  rename.set_new_name("d");
  ASSERT_OK(client.RenameSensor(rename));
}

TEST(Release, DISABLED_WriteTheSampleOfThisOne) {
  const char* version = std::getenv("FUSIOND_RELEASE");
  ASSERT_NE(version, nullptr);
  const fs::path release = ReleasesFolder() / version;
  ASSERT_TRUE(fs::create_directories(release)) << "a released sample never changes";

  Daemon daemon({"--set", Operations::kMemoryLimit});
  const client::Client client = daemon.Connect();
  FeedWorkload(client);
  daemon.Stop();
  daemon.Start();
  FeedLoggedGroup(client);
  AskAll(client, [&](const fs::path& file, const Message& answer) {
    std::string bytes = answer.SerializeAsString();
    if (file.extension() != ".binpb") TextFormat::PrintToString(answer, &bytes);
    std::ofstream(release / file) << bytes;
  });
  daemon.Kill();
  fs::copy(daemon.data_dir(), release / "data", fs::copy_options::recursive);
}

}  // namespace
}  // namespace fusion::testing
