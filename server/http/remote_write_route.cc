#include "server/http/remote_write_route.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/http/responses.h"
#include "server/remote_write/reader.h"
#include "server/remote_write/suggestion.h"

namespace fusion::server {
namespace {

// A sender repeats its mistake with every request.
constexpr int64_t kSecondsBetweenLoggedRefusals = 60;

// Makes one answer of the groups' answers. Only what may succeed later gets a 5xx. What never will
// gets a status after which the sender goes on to its next batch. Thread-safe.
class WriteAnswer {
 public:
  // It responds at the last of `parts` calls of FinishPart.
  WriteAnswer(size_t parts, bool resends_after_400, Responder respond, RemoteWriteCounts* counts)
      : open_parts_(parts),
        resends_after_400_(resends_after_400),
        respond_(std::move(respond)),
        counts_(counts) {}

  void FinishPart() {
    if (--open_parts_ == 0) RespondWith(respond_, std::move(response_));
  }

  void Refuse(uint64_t samples, const absl::Status& cause) {
    counts_->refused += samples;
    HttpResponse response = ErrorResponse(cause);
    if (response.status < 500) {
      Log(cause);
      if (resends_after_400_) return;
      response = ErrorResponse(400, cause.message());
    }
    const std::lock_guard lock(mutex_);
    if (response.status / 100 > response_.status / 100) response_ = std::move(response);
  }

  // `batch` has given up its request.
  void Record(const std::string& group, const SampleBatch& batch,
              const absl::StatusOr<v1::IngestResponse>& result) {
    const uint64_t samples = batch.reading_series.size() + batch.label_series.size();
    const auto context = [&] { return absl::StrCat("group ", core::Quoted(group)); };
    // Stale markers for a group that does not exist have nothing to end.
    if (absl::IsNotFound(result.status())) return;
    if (!result.ok()) return Refuse(samples, core::WithContext(result.status(), context()));
    counts_->accepted += samples - std::min<uint64_t>(samples, result->refused());
    if (result->refused() == 0) return;
    counts_->refused += result->refused();
    for (const v1::Refusal& refusal : result->refusals()) {
      // A retry repeats labels, and so does a truth that is scraped more than once in a step.
      if (refusal.reason() == v1::REFUSAL_REASON_DUPLICATE) continue;
      return Refuse(0, absl::InvalidArgumentError(
                           absl::StrCat(context(), " refused ", result->refused(), " of ", samples,
                                        " samples and kept the rest; the first, of series ",
                                        batch.SeriesOf(refusal.item()), ": ", refusal.message())));
    }
  }

 private:
  void Log(const absl::Status& cause) {
    const int64_t now =
        std::chrono::steady_clock::now().time_since_epoch() / std::chrono::seconds(1);
    int64_t last = counts_->logged_at;
    if (last != 0 && now - last < kSecondsBetweenLoggedRefusals) return;
    if (!counts_->logged_at.compare_exchange_strong(last, now)) return;
    spdlog::warn("remote write: {}", std::string(cause.message()));
  }

  std::atomic<size_t> open_parts_;
  const bool resends_after_400_;
  const Responder respond_;
  RemoteWriteCounts* const counts_;
  std::mutex mutex_;
  HttpResponse response_{.status = 204};
};

// A request, for as long as any of its groups has yet to answer.
struct WriteUnderWay {
  WriteUnderWay(HttpCall call, RemoteWrite read, bool resends_after_400, Responder respond)
      : call(std::move(call)),
        write(std::move(read)),
        answer(write.groups.size() + 1, resends_after_400, std::move(respond),
               &this->call.metrics->remote_write()) {}

  const HttpCall call;
  RemoteWrite write;
  WriteAnswer answer;
};

// Sends a group's batches from `index` on, each once the one before has applied: all at once could
// overflow the group's queue, at every retry too.
void WriteBatches(const std::shared_ptr<WriteUnderWay>& whole, GroupWrite* write, size_t index) {
  if (index == write->batches.size()) return whole->answer.FinishPart();
  SampleBatch& batch = write->batches[index];
  auto reply = [whole, write, index,
                group = batch.request.group()](const absl::StatusOr<v1::IngestResponse>& result) {
    whole->answer.Record(group, write->batches[index], result);
    // Later samples would make these late by the time that they are sent again.
    if (absl::IsUnavailable(result.status())) return whole->answer.FinishPart();
    WriteBatches(whole, write, index + 1);
  };
  if (batch.reading_series.empty() && batch.label_series.empty()) {
    return reply(v1::IngestResponse());
  }
  const HttpCall& call = whole->call;
  const absl::Status right = call.caller->May(v1::ROLE_WRITE, batch.request.group());
  if (!right.ok()) return reply(right);
  call.engine->IngestSamples(
      std::move(batch.request),
      {SuggestSettings(call.config->remote_write(), write->spacing), std::move(batch.series)},
      std::move(reply));
}

void WriteGroups(const HttpCall& call, const std::string& body, bool resends_after_400,
                 Responder respond) {
  absl::StatusOr<RemoteWrite> read = ReadRemoteWrite(body, call.config->limits().max_body_bytes());
  if (!read.ok()) return RespondWith(respond, ErrorResponse(400, read.status().message()));
  const auto whole = std::make_shared<WriteUnderWay>(call, *std::move(read), resends_after_400,
                                                     std::move(respond));
  RemoteWrite& write = whole->write;
  if (write.invalid_samples > 0) {
    whole->answer.Refuse(write.invalid_samples, absl::InvalidArgumentError(write.first_problem));
  }
  call.engine->Together([&] {
    for (GroupWrite& group : write.groups) WriteBatches(whole, &group, 0);
  });
  whole->answer.FinishPart();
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
  // Prometheus and vmagent log a 400 and go on. Telegraf goes on only after a 2xx.
  const bool resends_after_400 = absl::StartsWithIgnoreCase(head.Header("user-agent"), "telegraf");
  return BodyHandler{[call, resends_after_400](const std::string& body, Responder respond) {
                       WriteGroups(call, body, resends_after_400, std::move(respond));
                     },
                     // vmagent would send the same body for ever after a 413.
                     /*too_large_status=*/400};
}

}  // namespace fusion::server
