#include "config/daemon_config.h"

#include <filesystem>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "config/yaml.h"
#include "core/model/errors.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace fusion::config {
namespace {

using testing::FailsWith;
using testing::Must;
using testing::ReadFile;
using testing::SourcePath;

absl::StatusOr<v1::DaemonConfig> Resolved(const std::string& yaml, const std::string& name = "f") {
  v1::DaemonConfig given;
  FUSION_ASSIGN_OR_RETURN(const Places places, ParseYaml(yaml, name, &given));
  absl::StatusOr<v1::DaemonConfig> config = ResolveDaemonConfig(given);
  if (!config.ok()) return places.Locate(config.status());
  return config;
}

TEST(DaemonConfig, AnEmptyFileGivesADaemonOnLoopbackThatLetsEveryoneIn) {
  const v1::DaemonConfig config = Must(Resolved(""));
  EXPECT_EQ(config.listen(), "127.0.0.1:7878");
  EXPECT_EQ(config.backup_dir(), "fusiond-data/backups");
  EXPECT_EQ(config.durability(), v1::DURABILITY_SYNCED);
  EXPECT_EQ(config.limits().max_message_bytes(), 4 << 20);
  EXPECT_EQ(config.auth().anonymous(), v1::ROLE_ADMIN);
}

TEST(DaemonConfig, DefaultsAndGroupsStayAsGiven) {
  const v1::DaemonConfig config = Must(Resolved("defaults: {step: 2m}\ngroups: {lab: }"));
  EXPECT_EQ(ToYaml(config.defaults()), "step: 2m\n");
  EXPECT_EQ(config.groups().at("lab").ByteSizeLong(), 0);
}

TEST(DaemonConfig, ListeningBeyondLoopbackNeedsAuthenticationOrAnExplicitRole) {
  const auto anonymous = [](const std::string& yaml) {
    return Must(Resolved("listen: '[::]:1'\n" + yaml)).auth().anonymous();
  };
  EXPECT_EQ(anonymous("auth: {anonymous: write}"), v1::ROLE_WRITE);
  EXPECT_EQ(anonymous("auth: {callers: {a: {token_file: t, role: read}}}"), v1::ROLE_NONE);
  const std::string tls = "tls: {cert_file: c, key_file: k, client_ca_file: a";
  EXPECT_EQ(anonymous(tls + "}"), v1::ROLE_ADMIN);
  EXPECT_THAT(Resolved("listen: ':1'\n" + tls + ", require_client_certificate: false}"),
              FailsWith("reaches beyond this machine"));
}

// The last line of each file is a comment with the message that it must get.
TEST(DaemonConfig, EachBadFileGetsItsMessage) {
  int files = 0;
  for (const auto& file : std::filesystem::directory_iterator(SourcePath("tests/config/bad"))) {
    const std::string text = ReadFile(file);
    const std::string expected = text.substr(text.rfind("\n# ") + 3);
    EXPECT_EQ(Resolved(text, file.path().filename()).status().message(),
              absl::StripSuffix(expected, "\n"));
    ++files;
  }
  EXPECT_GT(files, 30);
}

TEST(DaemonConfig, TheExampleFilesAreValidAndSurviveBeingPrinted) {
  for (const char* name : {"config/minimal.yaml", "config/plant.yaml"}) {
    const v1::DaemonConfig config = Must(Resolved(ReadFile(SourcePath(name)), name));
    EXPECT_TRUE(config.defaults().has_step());
    EXPECT_EQ(Must(Resolved(ToYaml(config))).DebugString(), config.DebugString());
  }
}

TEST(DaemonConfig, AFileThatCannotBeReadIsNamedWithTheCause) {
  const testing::TempDir dir;
  v1::DaemonConfig config;
  EXPECT_THAT(LoadYaml(dir.Path("no.yaml"), &config), FailsWith("no.yaml: No such file"));
  EXPECT_THAT(LoadYaml(dir.Path(""), &config), FailsWith("Is a directory"));
  EXPECT_THAT(LoadYaml(dir.Write("big", std::string(5 << 20, '#')), &config), FailsWith("4 MiB"));
}

TEST(DaemonConfig, HostileYamlIsRefusedAndDoesNotHang) {
  EXPECT_FALSE(Resolved(",").ok());
  EXPECT_FALSE(Resolved(std::string(100'000, '[')).ok());
  std::string bomb = "groups:\n  g: &many {selection: {pin: [a";
  for (int i = 0; i < 1000; ++i) bomb += ", a";
  bomb += "]}}\n";
  for (int i = 0; i < 1000; ++i) absl::StrAppend(&bomb, "  g", i, ": *many\n");
  EXPECT_THAT(Resolved(bomb), FailsWith("more than 500000 values"));
}

}  // namespace
}  // namespace fusion::config
