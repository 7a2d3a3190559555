#include "tests/support/workload/operations.h"

#include "absl/strings/str_cat.h"
#include "tests/support/status.h"
#include "tests/support/workload/workload.h"

namespace fusion::testing {
namespace {

template <typename Request>
Request AboutSensor(const std::string& group, const std::string& sensor) {
  Request request;
  request.set_group(group);
  request.set_sensor(sensor);
  return request;
}

v1::IngestRequest Crowd(const std::string& group, core::Nanos time, uint64_t sequence) {
  v1::IngestRequest request;
  request.set_group(group);
  request.set_producer_id("crowd");
  request.set_sequence(sequence);
  for (int sensor = 0; sensor < 4000; ++sensor) {
    v1::Reading& reading = *request.add_readings();
    reading.set_sensor(absl::StrCat("crowd", sensor));
    reading.set_value(1);
    reading.set_time_ns(time);
  }
  return request;
}

}  // namespace

Operations::Request Operations::Next(const std::string& group, Reference& reference) {
  Progress& progress = groups_[group];
  core::Group& expected = reference.group();
  const core::Nanos newest = std::max(kEpoch, expected.pipeline().decision().time);
  // The groups begin at different places, so that a short run has every kind.
  if (progress.model.empty()) {
    progress = {.turn = 4 * static_cast<int>(groups_.size() - 1),
                .model = Must(expected.ExportModel())};
  }
  switch (progress.turn++ % std::variant_size_v<Request>) {
    case 0: {
      progress.model = Must(expected.ExportModel());
      auto pause = AboutSensor<v1::PauseSensorRequest>(group, "s3");
      if (random_.Below(2) == 0) {
        pause.set_until_ns(newest + 20 * Workload::kStep);
      }
      EXPECT_PRED1(IsSettled, expected.PauseSensor(pause.sensor(), pause.until_ns()));
      return pause;
    }
    case 1: {
      auto rename = AboutSensor<v1::RenameSensorRequest>(group, "s2");
      rename.set_new_name("retired");
      rename.set_replace(true);
      EXPECT_PRED1(IsSettled, expected.RenameSensor("s2", "retired", /*replace=*/true));
      return rename;
    }
    case 2:
      EXPECT_PRED1(IsSettled, expected.ResumeSensor("s3"));
      return AboutSensor<v1::ResumeSensorRequest>(group, "s3");
    case 3: {
      v1::ImportModelRequest import;
      import.set_group(group);
      import.set_model(progress.model);
      EXPECT_OK(expected.ImportModel(progress.model));
      return import;
    }
    case 4: {
      v1::IngestRequest crowd = Crowd(group, newest + Workload::kStep, ++progress.crowds);
      // They may only take the places of sensors that have long been silent.
      const int places = expected.pipeline().names().size();
      EXPECT_GE(reference.Apply(crowd, /*memory_full=*/true).refused(),
                crowd.readings_size() - places);
      return crowd;
    }
    case 5: {
      v1::RewindClockRequest rewind;
      rewind.set_group(group);
      rewind.set_time_ns(newest - random_.Below(20) * Workload::kStep);
      reference.Rewind(rewind.time_ns());
      return rewind;
    }
    case 6: {
      v1::GroupSettings settings = expected.given_settings();
      v1::UpdateGroupRequest update;
      update.set_group(group);
      // Or the sensors that renames and crowds leave behind would fill the memory in a long run.
      settings.set_retire_after_steps(1000);
      update.mutable_settings()->set_retire_after_steps(settings.retire_after_steps());
      if (settings.labels().has_hold_out_from_ns()) {
        settings.mutable_labels()->clear_hold_out_from_ns();
        update.add_clear("labels.hold_out_from_ns");
      } else {
        settings.mutable_labels()->set_hold_out_from_ns(newest + 50 * Workload::kStep);
        *update.mutable_settings()->mutable_labels() = settings.labels();
      }
      EXPECT_OK(expected.Reconfigure(settings));
      return update;
    }
    case 7:
      EXPECT_PRED1(IsSettled, expected.ResetSensor("s4"));
      return AboutSensor<v1::ResetSensorRequest>(group, "s4");
    default:
      EXPECT_PRED1(IsSettled, expected.RemoveSensor("s5"));
      return AboutSensor<v1::RemoveSensorRequest>(group, "s5");
  }
}

}  // namespace fusion::testing
