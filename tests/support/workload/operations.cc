#include "tests/support/workload/operations.h"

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

}  // namespace

Operations::Request Operations::Next(const std::string& group, Reference& reference) {
  Progress& progress = groups_[group];
  core::Group& expected = reference.group();
  switch (progress.turn++ % std::variant_size_v<Request>) {
    case 0: {
      progress.model = Must(expected.ExportModel());
      auto pause = AboutSensor<v1::PauseSensorRequest>(group, "s3");
      if (random_.Below(2) == 0) {
        pause.set_until_ns(expected.pipeline().decision().time + 20 * Workload::kStep);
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
    default: {
      v1::ImportModelRequest import;
      import.set_group(group);
      import.set_model(progress.model);
      EXPECT_OK(expected.ImportModel(progress.model));
      return import;
    }
  }
}

}  // namespace fusion::testing
