// What a step said is kept by the experts' identities.

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "core/model/record_coding.h"
#include "fusion/state/v1/stream.pb.h"
#include "tests/core/fusion/rig.h"
#include "tests/support/status.h"

namespace fusion::core {
namespace {

using ::testing::ElementsAre;

TEST(StepRecord, StillTeachesAfterFamiliesHaveComeAndGone) {
  const Scene scene = Scene::Of({0.1, 0.2, 0.3}, 301, 43);
  Rig rig("fusion { families: [FAMILY_SENSOR, FAMILY_MEAN, FAMILY_CALIBRATED, FAMILY_STACK] }", 3,
          0);
  rig.Play(scene, 300);
  const Experts& experts = rig.fuser().experts();
  const auto said = [&](const char* name) {
    return experts.predictions()[experts.table().PlaceOf(name)] - experts.predictions()[0];
  };
  PendingStep pending;
  rig.fuser().Decide({300, Rig::TimeOf(300), scene.readings[300]}, &pending);
  const float stack = said("stack");
  const float pooled = said("pooled");

  ASSERT_OK(
      rig.fuser().Reconfigure(Resolved("fusion { families: [FAMILY_SENSOR, FAMILY_MAXIMUM, "
                                       "FAMILY_MEDIAN, FAMILY_CALIBRATED, FAMILY_STACK] }")));
  rig.fuser().Learn(pending, scene.labels[300]);
  EXPECT_NEAR(said("stack"), stack, 1e-6);
  EXPECT_NEAR(said("pooled"), pooled, 1e-6);
  EXPECT_TRUE(std::isnan(said("median"))) << "it said nothing at that step";
}

TEST(StepRecord, AListNamesItsKeysOnlyWhereTheyChange) {
  const auto keys = [](std::vector<uint32_t> list) {
    return std::make_shared<const std::vector<uint32_t>>(std::move(list));
  };
  const StepRecord records[] = {{.label_age = 0, .values = {1, 2}, .keys = keys({7, 8})},
                                {.distrusted = {3}},
                                {.label_age = 5, .values = {3, 4}, .keys = keys({7, 8})},
                                {.values = {5}, .keys = keys({9})}};
  RecordEncoder encoder;
  RecordDecoder decoder;
  std::vector<int> named;
  for (const StepRecord& record : records) {
    state::v1::StepRecord message;
    encoder.Encode(record, &message);
    named.push_back(message.keys_size());
    const StepRecord decoded = decoder.Decode(message);
    EXPECT_EQ(decoded.label_age, record.label_age);
    EXPECT_EQ(decoded.values, record.values);
    EXPECT_EQ(decoded.distrusted, record.distrusted);
    EXPECT_TRUE(SameKeys(decoded.keys, record.keys));
  }
  EXPECT_THAT(named, ElementsAre(2, 0, 0, 1));
}

TEST(StepRecord, Format1IsReadByIdentity) {
  state::v1::PastStep step;
  step.mutable_readings()->Resize(30, 0);
  // The mark, the age, 32 predictions, 12 notes, and a mask of 24 sensors to a word.
  for (const float word : {3212, 17}) step.add_finalists(word);
  for (int i = 0; i < 44; ++i) step.add_finalists(i);
  for (const float word : {0b101, 0b10}) step.add_finalists(word);
  const StepRecord record = RecordDecoder().Decode(step).record;
  const auto value = [&](const char* name) {
    return record.values.at(std::ranges::find(*record.keys, KeyOf(name)) - record.keys->begin());
  };
  EXPECT_EQ(record.label_age, 17);
  EXPECT_EQ(value("median"), 6);
  EXPECT_EQ(value("mean label"), 26);
  EXPECT_EQ(value("steady"), 31);
  EXPECT_EQ(value("corrector input/11"), 43);
  EXPECT_THAT(record.distrusted, ElementsAre(0, 2, 25));
}

}  // namespace

}  // namespace fusion::core
