#include "config/set_key.h"

#include "fusion/v1/daemon_config.pb.h"
#include "tests/support/status.h"

namespace fusion::config {
namespace {

using ::testing::ElementsAre;
using testing::FailsWith;

TEST(SetKey, ReachesIntoSectionsAndKeepsTheirOtherKeys) {
  v1::GroupSettings settings;
  ASSERT_OK(SetKey("selection.enabled=false", &settings));
  ASSERT_OK(SetKey("selection.estimator=first-order", &settings));
  ASSERT_OK(SetKey("step=2m", &settings));
  EXPECT_TRUE(settings.selection().has_enabled());
  EXPECT_FALSE(settings.selection().enabled());
  EXPECT_EQ(settings.selection().estimator(), v1::ESTIMATOR_FIRST_ORDER);
  EXPECT_EQ(settings.step().seconds(), 120);
}

TEST(SetKey, AListReplacesTheOneBefore) {
  v1::GroupSettings settings;
  ASSERT_OK(SetKey("fusion.missing=1", &settings));
  ASSERT_OK(SetKey("fusion.missing=-200, 9.5", &settings));
  EXPECT_THAT(settings.fusion().missing(), ElementsAre(-200, 9.5));
  ASSERT_OK(SetKey("fusion.missing=", &settings));
  EXPECT_TRUE(settings.fusion().missing().empty());
}

TEST(SetKey, ANameInAKeyMayHoldDots) {
  v1::DaemonConfig config;
  ASSERT_OK(SetKey("groups.floor.2.quorum=3", &config));
  ASSERT_OK(SetKey("groups.floor.2.selection.costs.pm2.5=4", &config));
  ASSERT_EQ(config.groups().size(), 1);
  EXPECT_EQ(config.groups().at("floor.2").quorum(), 3);
  EXPECT_EQ(config.groups().at("floor.2").selection().costs().at("pm2.5"), 4);
}

TEST(SetKey, AnErrorSaysWhatIsWrongAndChangesNothing) {
  v1::DaemonConfig config;
  EXPECT_THAT(SetKey("threads", &config), FailsWith("expected KEY=VALUE"));
  EXPECT_THAT(SetKey("preset=paper", &config), FailsWith("did you mean \"defaults.preset\"?"));
  EXPECT_THAT(SetKey("defaults.stpe=1s", &config), FailsWith("did you mean \"step\"?"));
  EXPECT_THAT(SetKey("logging=json", &config), FailsWith("such as logging.level"));
  EXPECT_THAT(SetKey("threads.max=1", &config), FailsWith("has no keys under it"));
  EXPECT_THAT(SetKey("auth.callers.ci.groups=", &config), FailsWith("is empty"));
  EXPECT_THAT(SetKey("groups=lab", &config), FailsWith("a dot and a name"));
  EXPECT_THAT(SetKey("data_dir=\xff", &config), FailsWith("UTF-8"));
  EXPECT_THAT(SetKey("groups.lab.fusion.missing=1,x", &config),
              FailsWith("\"groups.lab.fusion.missing\" must be a number, not \"x\""));
  EXPECT_EQ(config.ByteSizeLong(), 0);
}

}  // namespace
}  // namespace fusion::config
