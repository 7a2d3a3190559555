#ifndef CLIENT_API_CLIENT_H_
#define CLIENT_API_CLIENT_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/api/connect_options.h"
#include "fusion/v1/service.pb.h"

namespace fusion::client {

class Connection;

// Calls a daemon, and blocks until it answers. Thread-safe; copies share one connection.
//
// A call that cannot reach a daemon moves on to the next address. One that was cut off is sent
// again only if that cannot apply it twice: a query, or a write with a producer id. Errors keep the
// daemon's code, and say what to do.
class Client {
 public:
  // Returns false to stop.
  using OnPage = std::function<bool(const v1::ListDecisionsResponse&)>;
  using OnDecisions = std::function<bool(const v1::WatchDecisionsResponse&)>;

  // Checks the options and reads their files. The first call makes the connection.
  static absl::StatusOr<Client> Connect(const ConnectOptions& options = {});

  // Each is the RPC of that name. For many writes, a Writer is faster and safer than Ingest.
  absl::StatusOr<v1::IngestResponse> Ingest(const v1::IngestRequest& request) const;
  absl::StatusOr<v1::GetDecisionResponse> GetDecision(const std::string& group) const;
  absl::StatusOr<v1::ListDecisionsResponse> ListDecisions(
      const v1::ListDecisionsRequest& request) const;
  // With a `time_ns` of 0, of the newest step.
  absl::StatusOr<v1::Explanation> ExplainDecision(const std::string& group,
                                                  int64_t time_ns = 0) const;
  absl::StatusOr<v1::Reputation> GetReputation(const std::string& group) const;
  absl::StatusOr<v1::WeightHistory> GetWeightHistory(const std::string& group) const;
  absl::StatusOr<v1::Selection> GetSelection(const std::string& group) const;
  absl::StatusOr<v1::Selection> RunSelection(const v1::RunSelectionRequest& request) const;
  absl::StatusOr<v1::Group> CreateGroup(const std::string& group,
                                        const v1::GroupSettings& settings = {}) const;
  absl::StatusOr<v1::Group> GetGroup(const std::string& group) const;
  absl::StatusOr<v1::ListGroupsResponse> ListGroups(const v1::ListGroupsRequest& request) const;
  absl::StatusOr<v1::Group> UpdateGroup(const v1::UpdateGroupRequest& request) const;
  absl::Status DeleteGroup(const std::string& group) const;
  // With a `time_ns` of 0, to the daemon's present time.
  absl::StatusOr<v1::RewindClockResponse> RewindClock(const std::string& group,
                                                      int64_t time_ns = 0) const;
  absl::Status ResetSensor(const std::string& group, const std::string& sensor) const;
  absl::Status RemoveSensor(const std::string& group, const std::string& sensor) const;
  absl::StatusOr<v1::PauseSensorResponse> PauseSensor(const v1::PauseSensorRequest& request) const;
  absl::Status ResumeSensor(const std::string& group, const std::string& sensor) const;
  absl::Status RenameSensor(const v1::RenameSensorRequest& request) const;
  absl::StatusOr<v1::ListEventsResponse> ListEvents(const v1::ListEventsRequest& request) const;
  // A model is the content of a model file.
  absl::StatusOr<std::string> ExportModel(const std::string& group) const;
  absl::StatusOr<v1::Group> ImportModel(const std::string& group, const std::string& model) const;
  absl::StatusOr<v1::BackupResponse> Backup() const;

  // Every page of ListGroups.
  absl::StatusOr<std::vector<v1::Group>> AllGroups() const;
  // Hands over every page of ListDecisions, oldest first.
  absl::Status ForEachPage(v1::ListDecisionsRequest request, const OnPage& on_page) const;
  // The history from `start_time_ns` up to, not including, `end_time_ns`, or to its end if that is
  // 0. This is how to get the decisions of a reply that says `repeat`.
  absl::StatusOr<std::vector<v1::Decision>> DecisionsBetween(const std::string& group,
                                                             int64_t start_time_ns,
                                                             int64_t end_time_ns) const;

  // Hands over each message of WatchDecisions, and returns OK once `on_decisions` says to stop.
  // After a lost connection it carries on where it was, with no decision missed or repeated. The
  // first message on each connection has no decisions.
  absl::Status Watch(v1::WatchDecisionsRequest request, const OnDecisions& on_decisions) const;

 private:
  friend class Writer;

  explicit Client(std::shared_ptr<Connection> connection);

  std::shared_ptr<Connection> connection_;
};

}  // namespace fusion::client

#endif  // CLIENT_API_CLIENT_H_
