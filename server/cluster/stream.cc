#include "server/cluster/stream.h"

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <thread>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"

namespace fusion::server {
namespace {

using Json = nlohmann::json;

// JetStream's own error codes.
constexpr int kNoSuchMessage = 10037;
constexpr int kNoSuchStream = 10059;
constexpr int kNotClustered = 10074;
constexpr int kLimitRequired = 10113;

constexpr Millis kPauseWithoutLeader(100);
// NATS drops a client that has 64 MiB waiting, and all partitions may fetch at once.
constexpr size_t kFetchWindowBytes = 2 << 20;
constexpr size_t kMostFetchesAtOnce = 32;

// Returns what `read` makes of a reply of JetStream, or the reply's error.
template <typename Read>
auto ReadReply(const absl::StatusOr<std::string>& reply, Read read) -> decltype(read(Json())) {
  if (!reply.ok()) return absl::UnavailableError(reply.status().message());
  try {
    const Json body = Json::parse(*reply);
    if (!body.contains("error")) return read(body);
    const std::string text = "JetStream: " + body["error"].value("description", "");
    const int code = body["error"].value("err_code", 0);
    if (code == kNoSuchMessage || code == kNoSuchStream) return absl::NotFoundError(text);
    if (code == kNotClustered) {
      return absl::FailedPreconditionError(text + "; for one server, set cluster.replicas to 1");
    }
    if (code == kLimitRequired) {
      return absl::FailedPreconditionError(text + "; set cluster.max_stream_bytes");
    }
    return absl::UnavailableError(text);
  } catch (const Json::exception& error) {
    return absl::UnavailableError(absl::StrCat("JetStream's reply cannot be read: ", error.what()));
  }
}

absl::Status IgnoreBody(const Json& /*body*/) { return absl::OkStatus(); }

absl::StatusOr<std::string> StoredData(const Json& body) {
  std::string data;
  if (absl::Base64Unescape(body.at("message").value("data", ""), &data)) return data;
  return absl::UnavailableError("JetStream's reply is not in base 64");
}

// Until a stream has its first leader, another server may answer for it.
absl::Status CheckLeader(const Json& info) {
  if (!info.contains("cluster") || !info["cluster"].value("leader", "").empty()) {
    return absl::OkStatus();
  }
  return absl::UnavailableError("no NATS server leads the stream");
}

// JetStream writes -1 for none.
uint64_t LimitOf(const Json& info) {
  return std::max<int64_t>(0, info.at("config").value("max_bytes", int64_t{0}));
}

std::string ConfigOf(const Stream::Spec& spec) {
  Json config = {{"name", spec.name},
                 {"description", spec.description},
                 {"subjects", Json::array({spec.prefix + ".>"})},
                 {"storage", "file"},
                 {"num_replicas", spec.replicas},
                 // A full stream must refuse and not forget.
                 {"discard", "new"},
                 {"deny_delete", true}};
  if (spec.max_bytes != 0) config["max_bytes"] = spec.max_bytes;
  if (!spec.live_prefix.empty()) {
    config["republish"] = {{"src", spec.prefix + ".>"}, {"dest", spec.live_prefix + ".>"}};
  }
  return config.dump();
}

}  // namespace

std::string Stream::Api(absl::string_view verb) const {
  return absl::StrCat("$JS.API.STREAM.", verb, ".", spec_.name);
}

std::string Stream::Subject(absl::string_view topic) const {
  return absl::StrCat(spec_.prefix, ".", topic);
}

absl::Status Stream::Ensure() {
  Json config;
  const auto check = [&](const Json& info) {
    config = info.at("config");
    max_bytes_ = LimitOf(info);
    const std::string found = config.value("description", "");
    if (found == spec_.description) return absl::OkStatus();
    return absl::FailedPreconditionError(absl::StrCat(
        "the stream ", spec_.name, " is ", core::Quoted(found), ", and this daemon expects ",
        core::Quoted(spec_.description), "; check cluster.partitions and cluster.name"));
  };
  const absl::StatusOr<std::string> info = nats_.Request(Api("INFO"), "", timeout_);
  if (absl::IsAborted(info.status())) {
    return absl::UnavailableError("JetStream does not answer; was NATS started with -js?");
  }
  absl::Status found = ReadReply(info, check);
  if (absl::IsNotFound(found)) {
    return ReadReply(nats_.Request(Api("CREATE"), ConfigOf(spec_), timeout_), check);
  }
  if (!found.ok() || max_bytes_ == 0 || max_bytes_ >= spec_.max_bytes) return found;
  config["max_bytes"] = spec_.max_bytes;
  return ReadReply(nats_.Request(Api("UPDATE"), config.dump(), timeout_), check);
}

absl::StatusOr<uint64_t> Stream::Add(absl::string_view topic, absl::string_view data,
                                     Millis timeout) {
  const auto deadline = SteadyClock::now() + timeout;
  const std::string subject = Subject(topic);
  absl::StatusOr<std::string> reply = nats_.Request(subject, data, timeout);
  while (absl::IsAborted(reply.status()) &&
         SteadyClock::now() + 2 * kPauseWithoutLeader < deadline && !nats_.closed()) {
    std::this_thread::sleep_for(kPauseWithoutLeader);
    reply = nats_.Request(subject, data, std::chrono::ceil<Millis>(deadline - SteadyClock::now()));
  }
  nats_.NoteAnswer(reply.ok());
  return ReadReply(reply, [](const Json& ack) -> absl::StatusOr<uint64_t> {
    return ack.at("seq").get<uint64_t>();
  });
}

absl::Status Stream::TrimBefore(uint64_t sequence) {
  // To JetStream, 0 means all.
  if (sequence <= 1) return absl::OkStatus();
  return ReadReply(nats_.Request(Api("PURGE"), Json{{"seq", sequence}}.dump(), timeout_),
                   IgnoreBody);
}

absl::StatusOr<uint64_t> Stream::LastSequence(Millis timeout) {
  return ReadReply(nats_.Request(Api("INFO"), "", timeout),
                   [](const Json& info) -> absl::StatusOr<uint64_t> {
                     FUSION_RETURN_IF_ERROR(CheckLeader(info));
                     return info.at("state").at("last_seq").get<uint64_t>();
                   });
}

absl::StatusOr<uint64_t> Stream::Bytes() {
  return ReadReply(nats_.Request(Api("INFO"), "", timeout_),
                   [this](const Json& info) -> absl::StatusOr<uint64_t> {
                     FUSION_RETURN_IF_ERROR(CheckLeader(info));
                     max_bytes_ = LimitOf(info);
                     return info.at("state").at("bytes").get<uint64_t>();
                   });
}

absl::StatusOr<std::vector<std::string>> Stream::Topics(absl::string_view pattern) {
  const std::string request = Json{{"subjects_filter", Subject(pattern)}}.dump();
  return ReadReply(nats_.Request(Api("INFO"), request, timeout_),
                   [this](const Json& info) -> absl::StatusOr<std::vector<std::string>> {
                     FUSION_RETURN_IF_ERROR(CheckLeader(info));
                     const Json subjects = info.at("state").value("subjects", Json::object());
                     std::vector<std::string> topics;
                     for (const auto& subject : subjects.items()) {
                       topics.push_back(subject.key().substr(spec_.prefix.size() + 1));
                     }
                     return topics;
                   });
}

absl::StatusOr<std::string> Stream::LastOf(absl::string_view topic) {
  const std::string request = Json{{"last_by_subj", Subject(topic)}}.dump();
  return ReadReply(nats_.Request(Api("MSG.GET"), request, timeout_), StoredData);
}

absl::Status Stream::Fetch(uint64_t first, uint64_t last, Visitor visit) {
  const std::string inbox = Nats::NewInbox() + ".";
  FUSION_ASSIGN_OR_RETURN(const auto replies, nats_.Subscribe(inbox + "*", 64 << 20));
  std::map<uint64_t, std::string> arrived;
  size_t usual_bytes = kFetchWindowBytes;
  uint64_t unasked = first;
  for (uint64_t wanted = first; wanted <= last; ++wanted) {
    const size_t window = std::min(2 + kFetchWindowBytes / (usual_bytes + 1), kMostFetchesAtOnce);
    for (; unasked <= last && unasked < wanted + window; ++unasked) {
      const absl::Status sent = nats_.Publish(
          Api("MSG.GET"), absl::StrCat("{\"seq\":", unasked, "}"), absl::StrCat(inbox, unasked));
      if (!sent.ok()) return absl::UnavailableError(sent.message());
    }
    while (!arrived.contains(wanted)) {
      std::optional<Nats::Message> reply = replies->Next(timeout_);
      uint64_t sequence = 0;
      if (!reply || reply->unheard ||
          !absl::SimpleAtoi(reply->subject.substr(inbox.size()), &sequence)) {
        return absl::UnavailableError("NATS did not answer in time");
      }
      usual_bytes = std::max(usual_bytes / 2, reply->data.size());
      arrived.emplace(sequence, std::move(reply->data));
    }
    const auto data = ReadReply(std::move(arrived.extract(wanted).mapped()), StoredData);
    if (!data.ok()) {
      return core::WithContext(data.status(), absl::StrCat("message ", wanted, " of ", spec_.name));
    }
    FUSION_RETURN_IF_ERROR(visit(wanted, *data));
  }
  return absl::OkStatus();
}

}  // namespace fusion::server
