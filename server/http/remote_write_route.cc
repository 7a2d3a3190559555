#include "server/http/remote_write_route.h"

#include <algorithm>
#include <atomic>
#include <mutex>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/http/responses.h"
#include "server/remote_write/reader.h"
#include "server/remote_write/suggestion.h"

namespace fusion::server {
namespace {

// Makes one answer of the groups' answers. Thread-safe.
class Verdict {
 public:
  // It responds at the last of `parts` calls of FinishPart.
  Verdict(size_t parts, Responder respond, RemoteWriteCounts* counts)
      : open_parts_(parts), respond_(std::move(respond)), counts_(counts) {}

  void FinishPart() {
    if (--open_parts_ == 0) RespondWith(respond_, std::move(response_));
  }

  void Refuse(uint64_t samples, const absl::Status& cause) {
    counts_->refused += samples;
    HttpResponse response = ErrorResponse(cause);
    const std::lock_guard lock(mutex_);
    if (response.status / 100 > response_.status / 100) response_ = std::move(response);
  }

  void Record(const std::string& group, uint64_t samples,
              const absl::StatusOr<v1::IngestResponse>& result) {
    const std::string context = absl::StrCat("group ", core::Quoted(group));
    if (!result.ok()) return Refuse(samples, core::WithContext(result.status(), context));
    counts_->accepted += samples - std::min<uint64_t>(samples, result->refused());
    counts_->refused += result->refused();
    for (const v1::Refusal& refusal : result->refusals()) {
      // A retry repeats labels, and so does a truth that is scraped more than once in a step.
      if (refusal.reason() == v1::REFUSAL_REASON_DUPLICATE) continue;
      return Refuse(0, absl::InvalidArgumentError(absl::StrCat(
                           context, " refused ", result->refused(), " of ", samples,
                           " samples and kept the rest; the first: ", refusal.message())));
    }
  }

 private:
  std::atomic<size_t> open_parts_;
  const Responder respond_;
  RemoteWriteCounts* const counts_;
  std::mutex mutex_;
  HttpResponse response_{.status = 204};
};

void WriteGroup(const HttpCall& call, GroupWrite write, const std::shared_ptr<Verdict>& verdict) {
  const uint64_t samples = write.request.readings_size() + write.request.labels_size();
  Reply<v1::IngestResponse> reply = [verdict, samples,
                                     group = write.request.group()](const auto& result) {
    verdict->Record(group, samples, result);
    verdict->FinishPart();
  };
  if (samples == 0) return reply(v1::IngestResponse());
  if (const absl::Status right = call.caller->May(write.request); !right.ok()) return reply(right);
  call.engine->IngestSuggesting(std::move(write.request),
                                SuggestSettings(call.config->remote_write(), write.spacing),
                                std::move(reply));
}

void WriteGroups(const HttpCall& call, const std::string& body, Responder respond) {
  absl::StatusOr<RemoteWrite> write = ReadRemoteWrite(body, call.config->limits().max_body_bytes());
  if (!write.ok()) {
    const int status = absl::IsResourceExhausted(write.status()) ? 413 : 400;
    return RespondWith(respond, ErrorResponse(status, write.status().message()));
  }
  const auto verdict = std::make_shared<Verdict>(write->groups.size() + 1, std::move(respond),
                                                 &call.metrics->remote_write());
  if (write->invalid_samples > 0) {
    verdict->Refuse(write->invalid_samples, absl::InvalidArgumentError(write->first_problem));
  }
  for (GroupWrite& group : write->groups) WriteGroup(call, std::move(group), verdict);
  verdict->FinishPart();
}

bool IsVersionOne(const HttpHead& head) {
  const absl::string_view type = head.Header("content-type");
  if (absl::StrContains(type, "proto=")) return absl::StrContains(type, "prometheus.WriteRequest");
  return !absl::StartsWith(head.Header("x-prometheus-remote-write-version"), "2");
}

}  // namespace

Admission ServeRemoteWrite(const HttpHead& head, const HttpCall& call) {
  if (!IsVersionOne(head)) {
    return ErrorResponse(
        415, "only remote write 1.0 is served; set protobuf_message to prometheus.WriteRequest");
  }
  const absl::string_view encoding = head.Header("content-encoding");
  if (!encoding.empty() && !absl::EqualsIgnoreCase(encoding, "snappy")) {
    return ErrorResponse(415, absl::StrCat("remote write is snappy, not ", core::Quoted(encoding)));
  }
  if (absl::StartsWith(head.Header("content-type"), "application/json")) {
    return ErrorResponse(415,
                         "this path is for Prometheus; post JSON to /api/v1/groups/NAME/ingest");
  }
  return [call](const std::string& body, Responder respond) {
    WriteGroups(call, body, std::move(respond));
  };
}

}  // namespace fusion::server
