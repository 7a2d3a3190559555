// The programs in client/examples, run as their first lines say.

#include <cmath>
#include <filesystem>
#include <map>
#include <sstream>

#include "tests/support/daemon/daemon.h"
#include "tests/support/status.h"

namespace fusion::client {
namespace {

using testing::Finished;
using testing::RunToEnd;
using testing::SourcePath;

TEST(Examples, ThePythonOneStreamsAndFindsTheBrokenSensor) {
  const testing::TempDir generated;
  std::vector<std::string> protoc = {
      "protoc", "-I" + SourcePath("proto").string(), "--python_out=" + generated.Path(""),
      "--grpc_out=" + generated.Path(""), "--plugin=protoc-gen-grpc=/usr/bin/grpc_python_plugin"};
  for (const auto& file : std::filesystem::directory_iterator(SourcePath("proto/fusion/v1"))) {
    protoc.push_back(file.path());
  }
  ASSERT_EQ(RunToEnd(protoc).exit_code, 0);

  const testing::Daemon daemon;
  const Finished run = RunToEnd({"env", "PYTHONPATH=" + generated.Path(""), "/usr/bin/python3",
                                 SourcePath("client/examples/example.py"), daemon.address()});
  ASSERT_EQ(run.exit_code, 0) << run.err;
  std::map<std::string, double> printed;
  std::istringstream lines(run.out);
  for (std::string name; lines >> name;) lines >> printed[name];
  EXPECT_NEAR(printed.at("fused"), 20 + std::sin(19.9), 0.3);
  EXPECT_LT(printed.at("broken"), 0.4);
  EXPECT_GT(printed.at("door"), 0.6);
  EXPECT_EQ(testing::Must(daemon.Connect().GetGroup("python-example")).steps(), 200);
}

TEST(Examples, TheNodeOneWritesReadingsAndGetsTheirDecision) {
  const testing::Daemon daemon;
  const Finished run =
      RunToEnd({"node", SourcePath("client/examples/example.js"), daemon.address()});
  ASSERT_EQ(run.exit_code, 0) << run.err;
  EXPECT_EQ(run.out, "fused 21.00 from 3 sensors\n");
}

}  // namespace
}  // namespace fusion::client
