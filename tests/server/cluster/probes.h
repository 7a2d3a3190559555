// What these tests ask of daemons.

#ifndef TESTS_SERVER_CLUSTER_PROBES_H_
#define TESTS_SERVER_CLUSTER_PROBES_H_

#include <map>
#include <string>
#include <vector>

#include "absl/time/clock.h"
#include "client/api/writer.h"
#include "tests/support/daemon/daemon.h"
#include "tests/support/workload/reference.h"
#include "tests/support/workload/workload.h"

namespace fusion::testing {

// Sends bytes to a loopback port, and returns the answer up to its end or to `last_words`.
std::string Talk(const std::string& address, const std::string& bytes,
                 const std::string& last_words = "");
bool IsReady(const Daemon& daemon);
// One that has no labels.
double Metric(const Daemon& daemon, const std::string& name);

// What a daemon with these flags says as it refuses to start.
std::string Refusal(const std::vector<std::string>& flags);
std::vector<std::string> Joined(std::vector<std::string> flags,
                                const std::vector<std::string>& more);

// The client sends such a write again until it is acknowledged.
v1::IngestRequest Numbered(v1::IngestRequest request, uint64_t sequence);
void PrintPause(const std::string& fault, absl::Time since);

// Writes a Workload, and knows what must have become of it.
class CheckedLoad {
 public:
  // Makes the groups.
  explicit CheckedLoad(const client::Client& client,
                       Workload::Features features = Workload::Features::kFirstRelease);

  // Returns once all are acknowledged.
  absl::Status Write(const client::Client& client, int requests);
  // `on_reply` is called for each acknowledgement.
  absl::Status WriteWhile(const client::Client& client, const std::function<bool()>& condition,
                          const std::function<void()>& on_reply);

  // Compares every decision, count and reputation, bit for bit.
  void ExpectOn(const Daemon& daemon) const;

 private:
  Workload workload_;
  std::map<std::string, Reference> references_;
};

}  // namespace fusion::testing

#endif  // TESTS_SERVER_CLUSTER_PROBES_H_
