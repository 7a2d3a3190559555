#ifndef TESTS_SERVER_ENGINE_SEEDED_ENGINE_H_
#define TESTS_SERVER_ENGINE_SEEDED_ENGINE_H_

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/engine/engine.h"
#include "tests/server/engine/seeded_runtime.h"
#include "tests/support/files.h"
#include "tests/support/status.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {

// The real engine on a real database, with a SeededRuntime.
class SeededEngine {
 public:
  // `settings` are those of --set.
  explicit SeededEngine(const std::vector<std::string>& settings = {}, uint64_t seed = 1);
  ~SeededEngine();

  // A clean stop, and a start.
  void Restart();
  // The machine loses its power, and with it a random part of what was not synced. Requests under
  // way are still answered, which stands for nothing: ignore those replies.
  void Crash();
  absl::Status Reconfigure(const std::vector<std::string>& settings);

  // Runs the engine until it has answered.
  template <typename Response, typename Request>
  absl::StatusOr<Response> Call(Request request) {
    std::optional<absl::StatusOr<Response>> answer;
    engine_->Handle(std::move(request),
                    server::Reply<Response>([&](auto given) { answer = given; }));
    runtime_->Await([&] { return answer.has_value(); });
    return std::move(answer).value_or(absl::UnknownError(""));
  }

  // For a request that holds nothing but a group.
  template <typename Response, typename Request>
  absl::StatusOr<Response> Ask(const std::string& group = kGroup) {
    Request request;
    request.set_group(group);
    return Call<Response>(request);
  }

  v1::IngestResponse Send(const v1::IngestRequest& request) {
    return Must(Call<v1::IngestResponse>(request));
  }
  v1::Group Group(const std::string& group = kGroup) {
    return Must(Ask<v1::Group, v1::GetGroupRequest>(group));
  }
  std::vector<v1::Decision> History(const std::string& group = kGroup);
  // The group of each write that a start would replay, were the process killed now.
  std::vector<std::string> WritesInLog() const;

  server::Engine* operator->() { return engine_.get(); }
  SeededRuntime& runtime() { return *runtime_; }
  const std::string& data_dir() const { return config_.data_dir(); }

 private:
  void Start();
  void Stop();
  v1::DaemonConfig Configure(const std::vector<std::string>& settings) const;
  std::filesystem::path WriteAheadLog() const;

  TempDir files_;
  core::Random random_;
  // It names the data directory, so it comes before the configuration.
  int crashes_ = 0;
  v1::DaemonConfig config_;
  core::Nanos wall_time_ = At(1e8);
  std::filesystem::path synced_log_;
  uint64_t synced_bytes_ = 0;
  SeededRuntime* runtime_ = nullptr;
  std::unique_ptr<server::Engine> engine_;
};

}  // namespace fusion::testing

#endif  // TESTS_SERVER_ENGINE_SEEDED_ENGINE_H_
