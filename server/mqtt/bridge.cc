#include "server/mqtt/bridge.h"

#include <google/protobuf/util/message_differencer.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <random>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/mqtt/output.h"
#include "server/mqtt/session.h"
#include "server/mqtt/standby.h"

namespace fusion::server {
namespace {

constexpr std::chrono::milliseconds kFirstPause(100);
constexpr std::chrono::milliseconds kLongestPause(3000);
// After a connection that lasted this long, the pauses start from the first again.
constexpr std::chrono::seconds kSoundConnection(10);

}  // namespace

MqttBridge::MqttBridge(Engine* engine, MqttCounts* counts)
    : engine_(*engine),
      counts_(*counts),
      mailbox_(std::make_shared<Mailbox>()),
      publisher_(&login_.settings, engine, mailbox_.get(), counts),
      queue_(engine, mailbox_.get(), counts,
             [this](const std::string& group) { publisher_.Notice(group); }) {}

MqttBridge::~MqttBridge() { Halt(); }

void MqttBridge::Configure(MqttLogin login) {
  if (login.password == login_.password &&
      google::protobuf::util::MessageDifferencer::Equals(login.settings, login_.settings)) {
    return;
  }
  const auto deadline = MqttClock::now() + std::chrono::seconds(3);
  counts_.enabled = login.settings.has_url();
  if (!login.settings.has_url()) Stop(deadline);
  Halt();
  login_ = std::move(login);
  if (!login_.settings.has_url()) return;
  version_5_ = true;
  tried_ = false;
  thread_ = std::jthread([this](const std::stop_token& stop) { Run(stop); });
  while (!tried_ && MqttClock::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

void MqttBridge::Halt() {
  if (!thread_.joinable()) return;
  thread_.request_stop();
  mailbox_->Wake();
  thread_.join();
}

void MqttBridge::Stop(MqttClock::time_point deadline) {
  Halt();
  for (queue_.Send(); queue_.bytes() > 0 && MqttClock::now() < deadline; queue_.Send()) {
    mailbox_->Serve(kMqttTurn);
  }
  if (queue_.bytes() > 0) {
    spdlog::error("MQTT: {} bytes of values could not be written in time", queue_.bytes());
  }
}

void MqttBridge::Run(const std::stop_token& stop) {
  MqttSessionFile session_file(login_.data_dir);
  const MqttContext context{login_, engine_, *mailbox_, queue_, session_file, counts_, stop};
  for (auto pause = kFirstPause; !stop.stop_requested();
       pause = std::min(2 * pause, kLongestPause)) {
    const auto began = MqttClock::now();
    const absl::Status failure = Attend(context);
    counts_.active = false;
    const bool was_connected = counts_.connected.exchange(false);
    if (failure.ok()) return;
    if (absl::IsUnimplemented(failure)) {
      version_5_ = !version_5_;
      if (!version_5_) continue;
    }
    Report(failure, was_connected);
    tried_ = true;
    if (MqttClock::now() - began > kSoundConnection) pause = kFirstPause;
    for (const auto end = MqttClock::now() + pause;
         MqttClock::now() < end && !stop.stop_requested();) {
      queue_.Send();
      mailbox_->Serve(kMqttTurn);
    }
  }
}

absl::Status MqttBridge::Attend(const MqttContext& context) {
  const std::string& url = login_.settings.url();
  const std::string name = absl::StrCat(absl::Hex(std::random_device()(), absl::kZeroPad8));
  const auto open = [this](BrokerConnection::Options options) {
    options.version_5 = version_5_;
    return BrokerConnection::Open(login_, options, mailbox_);
  };
  const auto settled = [this] {
    counts_.connected = tried_ = true;
    last_failure_.clear();
  };
  if (login_.clustered) {
    FUSION_ASSIGN_OR_RETURN(const auto listener,
                            open({.client_id = login_.client_id + name.substr(4)}));
    FUSION_RETURN_IF_ERROR(StandBy(context, *listener, [&] {
      settled();
      spdlog::info("MQTT: connected to {}, and standing by for the daemon that reads there", url);
    }));
    if (context.stop.stop_requested()) return absl::OkStatus();
  }
  FUSION_ASSIGN_OR_RETURN(const auto connection,
                          open({.client_id = login_.client_id,
                                .keeps_session = true,
                                .will = DaemonStatus(login_.settings, false)}));
  return MqttSession(context, connection.get(), &publisher_, name).Run([&] {
    counts_.active = true;
    settled();
    spdlog::info("MQTT: connected to {} as {}, with MQTT {}", url, core::Quoted(login_.client_id),
                 version_5_ ? "5" : "3.1.1");
  });
}

void MqttBridge::Report(const absl::Status& failure, bool was_connected) {
  ++counts_.connection_failures;
  const std::string text =
      absl::StrCat(was_connected ? "lost the connection to " : "cannot connect to ",
                   login_.settings.url(), ": ", failure.message());
  if (text == last_failure_ && MqttClock::now() < repeat_failure_at_) return;
  last_failure_ = text;
  repeat_failure_at_ = MqttClock::now() + std::chrono::minutes(1);
  spdlog::warn("MQTT: {}; trying again", text);
}

}  // namespace fusion::server
