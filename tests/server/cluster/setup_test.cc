#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/server/cluster/probes.h"
#include "tests/support/nats/nats_servers.h"
#include "tests/support/status.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {
namespace {

using ::testing::HasSubstr;

constexpr char kTwoPartitions[] = "cluster.partitions=2";

// Writes NAME.key, and NAME.pem for the host localhost, which is its own authority.
void MakeIdentity(const TempDir& files, const std::string& name) {
  const Finished made = RunToEnd({"openssl", "req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt",
                                  "ec_paramgen_curve:P-256", "-subj", "/CN=" + name, "-addext",
                                  "subjectAltName=DNS:localhost", "-keyout",
                                  files.Path(name + ".key"), "-out", files.Path(name + ".pem")});
  ASSERT_EQ(made.exit_code, 0) << made.err;
}

TEST(Joining, ASingleDaemonsBackupMovesIntoARunningCluster) {
  const Daemon single;
  CheckedLoad load(single.Connect());
  ASSERT_OK(load.Write(single.Connect(), 400));
  const std::string backup = Must(single.Connect().Backup()).path();

  const NatsServers nats(1);
  const Daemon running(nats.Flags({kTwoPartitions}));
  Must(running.Connect().Ingest(Frames(0, 5)));
  Daemon mover(Joined(nats.Flags({kTwoPartitions}), {"--restore", backup}));
  load.ExpectOn(running);
  mover.Kill();
  ASSERT_OK(load.Write(running.Connect(), 200));
  load.ExpectOn(Daemon(nats.Flags({kTwoPartitions})));
  EXPECT_EQ(Must(running.Connect().AllGroups()).size(), 4);
}

TEST(Joining, ABackupDoesNotReplaceAGroupOfTheCluster) {
  const Daemon single;
  Must(single.Connect().Ingest(Frames(0, 9)));
  const NatsServers nats(1);
  const Daemon running(nats.Flags({kTwoPartitions}));
  Must(running.Connect().Ingest(Frames(0, 5)));
  const TempDir files;
  const auto flags = nats.Flags({kTwoPartitions, "data_dir=" + files.Path("data")});
  EXPECT_THAT(Refusal(Joined(flags, {"--restore", Must(single.Connect().Backup()).path()})),
              HasSubstr("cannot move group \"lab\" in: the cluster has another of that name"));
  EXPECT_EQ(Must(running.Connect().GetGroup(kGroup)).steps(), 5);

  ASSERT_OK(running.Connect().DeleteGroup(kGroup));
  const Daemon again(flags);
  EXPECT_EQ(Must(running.Connect().DecisionsBetween(kGroup, 0, 0)).size(), 9);
}

TEST(Joining, RefusesADirectoryOrSettingsThatDoNotFit) {
  const NatsServers nats(1);
  Daemon single;
  Must(single.Connect().Ingest(Frames(0, 5)));
  single.Kill();
  Daemon member(nats.Flags({kTwoPartitions}));
  member.Kill();
  EXPECT_THAT(Refusal(nats.Flags({kTwoPartitions, "data_dir=" + single.data_dir()})),
              HasSubstr("it holds a single daemon's groups"));
  EXPECT_THAT(Refusal({"--data-dir", member.data_dir()}), HasSubstr("pass --nats"));
  EXPECT_THAT(Refusal({"--restore", member.data_dir()}), HasSubstr("holds no groups"));
  EXPECT_THAT(Refusal(nats.Flags({"cluster.name=other", "data_dir=" + member.data_dir()})),
              HasSubstr("check cluster.name"));
  EXPECT_THAT(Refusal(nats.Flags({"cluster.partitions=3"})), HasSubstr("partition 0 of 2"));
  EXPECT_THAT(Refusal(nats.Flags({"cluster.follow=16"})), HasSubstr("must be from 0 to 15"));
  EXPECT_THAT(Refusal(nats.Flags({"cluster.name=a.b"})), HasSubstr("letters, digits and hyphens"));
  EXPECT_THAT(Refusal(nats.Flags({"cluster.name=other", "cluster.replicas=3"})),
              HasSubstr("set cluster.replicas to 1"));
}

TEST(Joining, ADaemonWaitsForNatsAndIsNotReadyUntilThen) {
  NatsServers nats(1);
  Daemon daemon(nats.Flags({kTwoPartitions}));
  Must(daemon.Connect().Ingest(Frames(0, 5)));
  daemon.Kill();
  nats.Kill(0);
  Process waiting(Joined({BuildPath("bin/fusiond"), "--data-dir", daemon.data_dir(), "--listen",
                          daemon.address(), "--http", daemon.http_address()},
                         nats.Flags({kTwoPartitions})));
  ASSERT_TRUE(Eventually([&] { return absl::StrContains(waiting.Err(), "not ready yet"); }));
  EXPECT_THAT(Talk(daemon.http_address(), "GET /readyz HTTP/1.0\r\n\r\n"), HasSubstr(" 503 "));
  nats.Start(0);
  ASSERT_TRUE(Eventually([&] { return IsReady(daemon); }));
  EXPECT_EQ(Must(daemon.Connect().GetGroup(kGroup)).steps(), 5);
}

TEST(Joining, UsesMutualTlsAndAPasswordFromFiles) {
  const TempDir files;
  for (const char* name : {"nats", "daemon"}) MakeIdentity(files, name);
  const NatsServers nats(
      1, absl::StrCat("tls { cert_file: \"", files.Path("nats.pem"), "\", key_file: \"",
                      files.Path("nats.key"), "\", ca_file: \"", files.Path("daemon.pem"),
                      "\", verify: true, timeout: 30 }\n",
                      "authorization { user: fusiond, password: sesame, timeout: 30 }"));
  const auto flags = [&](const std::vector<std::string>& changes) {
    const std::string url =
        absl::StrReplaceAll(nats.Url(0), {{"nats:", "tls:"}, {"127.0.0.1", "localhost"}});
    return nats.Flags(
        Joined({kTwoPartitions, "cluster.nats=" + url, "cluster.ca_file=" + files.Path("nats.pem"),
                "cluster.cert_file=" + files.Path("daemon.pem"),
                "cluster.key_file=" + files.Path("daemon.key"), "cluster.user=fusiond",
                "cluster.password_file=" + files.Write("password", "sesame\n")},
               changes));
  };
  EXPECT_OK(Daemon(flags({})).Connect().Ingest(Frames(0, 5)));
  EXPECT_THAT(Refusal(flags({"cluster.password_file=" + files.Write("wrong", "barley")})),
              HasSubstr("NATS refused the daemon's credentials"));
  EXPECT_THAT(Refusal(flags({"cluster.ca_file=" + files.Path("daemon.pem")})),
              HasSubstr("TLS with NATS failed"));
  // The certificate does not name this address.
  EXPECT_THAT(Refusal(flags({"cluster.nats=" + nats.Url(0)})), HasSubstr("TLS with NATS failed"));
  EXPECT_THAT(Refusal(flags({"cluster.ca_file=" + files.Path("none")})),
              HasSubstr("cluster.ca_file"));
}

TEST(Joining, UsesATokenAndSendsNothingInPlainTextWhenTlsIsAskedFor) {
  const TempDir files;
  const NatsServers nats(1, "authorization { token: sesame, timeout: 30 }");
  const std::string token = "cluster.token_file=" + files.Write("token", "sesame\n");
  EXPECT_OK(Daemon(nats.Flags({kTwoPartitions, token})).Connect().Ingest(Frames(0, 5)));
  EXPECT_THAT(Refusal(nats.Flags({kTwoPartitions})), HasSubstr("refused the daemon's credentials"));
  EXPECT_THAT(Refusal(nats.Flags({"cluster.credentials_file=" + files.Path("token")})),
              HasSubstr("must hold a user's JWT and seed"));
  const std::string secure = absl::StrReplaceAll(nats.Url(0), {{"nats:", "tls:"}});
  EXPECT_THAT(Refusal(nats.Flags({kTwoPartitions, token, "cluster.nats=" + secure})),
              HasSubstr("TLS with NATS failed"));
}

}  // namespace
}  // namespace fusion::testing
