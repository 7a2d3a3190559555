#include "client/replay/remote.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "client/api/writer.h"
#include "core/model/errors.h"
#include "core/model/time.h"

namespace fusion::replay {
namespace {

class RemoteGroup : public Destination {
 public:
  RemoteGroup(const client::Client& client, v1::Group group)
      : Destination(std::move(group)),
        client_(client),
        writer_(client, [this](const v1::IngestRequest& request, v1::IngestResponse reply) {
          if (reply.repeat()) FUSION_RETURN_IF_ERROR(RecoverDecisions(request, &reply));
          return Deliver(reply);
        }) {}

  absl::Status Write(v1::IngestRequest request) override {
    request.set_group(start().name());
    request.set_include_corrected(wants_corrected());
    return writer_.Write(std::move(request));
  }

  absl::Status Drain() override { return writer_.Flush(); }

  absl::StatusOr<Outcome> Finish() override {
    FUSION_RETURN_IF_ERROR(Drain());
    Outcome outcome{.refusals = refusals(), .degraded = degraded()};
    FUSION_ASSIGN_OR_RETURN(outcome.group, client_.GetGroup(start().name()));
    FUSION_ASSIGN_OR_RETURN(outcome.reputation, client_.GetReputation(start().name()));
    FUSION_ASSIGN_OR_RETURN(outcome.selection, client_.GetSelection(start().name()));
    FUSION_ASSIGN_OR_RETURN(outcome.weights, client_.GetWeightHistory(start().name()));
    return outcome;
  }

  absl::StatusOr<std::string> ExportModel() const override {
    return client_.ExportModel(start().name());
  }

 private:
  // The first reply to `request` was lost with the connection, so the history must tell.
  absl::Status RecoverDecisions(const v1::IngestRequest& request, v1::IngestResponse* reply) const {
    const auto& times = request.frames().times_ns();
    const core::Nanos end = times.empty() ? 0 : times[times.size() - 1] + 1;
    if (end != 0 && end <= newest() + 1) return absl::OkStatus();
    FUSION_ASSIGN_OR_RETURN(const std::vector<v1::Decision> decisions,
                            client_.DecisionsBetween(start().name(), newest() + 1, end));
    if (!times.empty() && times[0] > newest() && std::ssize(decisions) < times.size()) {
      return absl::DataLossError(
          absl::StrCat("the connection broke, and the history does not have the decisions from ",
                       core::FormatTime(times[0]), " on; raise the group's history.retention"));
    }
    reply->mutable_decisions()->Add(decisions.begin(), decisions.end());
    return absl::OkStatus();
  }

  client::Client client_;
  client::Writer writer_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Destination>> Remote(const client::Client& client,
                                                    const std::string& group,
                                                    const v1::GroupSettings& settings) {
  absl::StatusOr<v1::Group> found = client.GetGroup(group);
  if (absl::IsNotFound(found.status())) found = client.CreateGroup(group, settings);
  if (absl::IsAlreadyExists(found.status())) found = client.GetGroup(group);
  FUSION_RETURN_IF_ERROR(found.status());
  return std::make_unique<RemoteGroup>(client, *std::move(found));
}

}  // namespace fusion::replay
