#include "server/mqtt/broker_connection.h"

#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/ssl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/model/errors.h"

namespace fusion::server {
namespace {

constexpr int kKeepAliveSeconds = 20;
constexpr std::chrono::seconds kPatienceForAnswer(20);
constexpr uint32_t kSessionSeconds = 7 * 24 * 3600;
// The most that MQTT allows. Acknowledgements wait for the disk, and a broker drops what it can
// neither send nor queue.
constexpr int kMostUnacknowledged = 65'535;
constexpr int kFirstRefusalCode = 0x80;

BrokerConnection& ConnectionOf(void* self) { return *static_cast<BrokerConnection*>(self); }

std::string ErrorText(int code) {
  if (code == MOSQ_ERR_ERRNO) return std::generic_category().message(errno);
  if (code == MOSQ_ERR_EAI) return absl::StrCat("cannot look up its name: ", gai_strerror(errno));
  if (code == MOSQ_ERR_CONN_LOST) return "it closed the connection";
  if (code == MOSQ_ERR_KEEPALIVE || code == MOSQ_ERR_NO_CONN) return "it stopped answering";
  return std::string(absl::StripSuffix(mosquitto_strerror(code), "."));
}

void SetCork(int socket, int corked) {
  setsockopt(socket, IPPROTO_TCP, TCP_CORK, &corked, sizeof(corked));
}

}  // namespace

absl::StatusOr<std::shared_ptr<BrokerConnection>> BrokerConnection::Open(
    const MqttLogin& login, const Options& options, std::shared_ptr<Mailbox> mailbox) {
  [[maybe_unused]] static const int kOnce = mosquitto_lib_init();
  std::shared_ptr<BrokerConnection> connection(new BrokerConnection(std::move(mailbox)));
  FUSION_RETURN_IF_ERROR(connection->Configure(login, options));
  // The library's own way not to block tries only a host's first address. Nothing can cut a look-up
  // short, so a daemon that stops does not wait for this thread.
  std::thread([connection, address = login.url.address, options] {
    connection->Dial(address, options);
  }).detach();
  return connection;
}

BrokerConnection::~BrokerConnection() { mosquitto_destroy(client_); }

absl::Status BrokerConnection::Configure(const MqttLogin& login, const Options& options) {
  client_ = mosquitto_new(options.client_id.c_str(), !options.keeps_session, this);
  if (client_ == nullptr) return absl::UnavailableError(ErrorText(MOSQ_ERR_ERRNO));
  SetCallbacks();
  // With this the library queues its packets, and does not write them at once.
  Check(mosquitto_threaded_set(client_, true));
  Check(mosquitto_int_option(client_, MOSQ_OPT_PROTOCOL_VERSION,
                             options.version_5 ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311));
  Check(mosquitto_int_option(client_, MOSQ_OPT_RECEIVE_MAXIMUM, kMostUnacknowledged));
  Check(mosquitto_int_option(client_, MOSQ_OPT_TCP_NODELAY, 1));
  if (const std::optional<Publication>& will = options.will) {
    Check(mosquitto_will_set(client_, will->topic.c_str(), will->payload.size(),
                             will->payload.data(), will->confirmed, will->retained));
  }
  const v1::MqttSettings& settings = login.settings;
  const auto text_or_null = [](const std::string& text) {
    return text.empty() ? nullptr : text.c_str();
  };
  Check(mosquitto_username_pw_set(client_, text_or_null(settings.user()),
                                  text_or_null(login.password)));
  if (login.url.tls) {
    const bool of_system = !settings.has_ca_file();
    Check(mosquitto_int_option(client_, MOSQ_OPT_TLS_USE_OS_CERTS, of_system));
    // Without a callback, OpenSSL would ask for a key's passphrase on the terminal.
    const int set = mosquitto_tls_set(
        client_, text_or_null(settings.ca_file()),
        of_system ? X509_get_default_cert_dir() : nullptr, text_or_null(settings.cert_file()),
        text_or_null(settings.key_file()), [](char*, int, int, void*) { return 0; });
    if (set != MOSQ_ERR_SUCCESS) {
      return absl::UnavailableError("cannot read mqtt.ca_file, mqtt.cert_file or mqtt.key_file");
    }
  }
  return failure_;
}

void BrokerConnection::SetCallbacks() {
  mosquitto_log_callback_set(client_, [](mosquitto*, void* self, int level, const char* text) {
    std::string& logged = ConnectionOf(self).logged_error_;
    if (level == MOSQ_LOG_ERR && logged.empty()) logged = text;
  });
  mosquitto_connect_with_flags_callback_set(client_,
                                            [](mosquitto*, void* self, int code, int flags) {
                                              ConnectionOf(self).OnAnswer(code, flags);
                                            });
  mosquitto_disconnect_callback_set(client_, [](mosquitto*, void* self, int code) {
    if (code < kFirstRefusalCode) return;
    ConnectionOf(self).failure_.Update(absl::UnavailableError(
        absl::StrCat("it closed the connection: ", mosquitto_reason_string(code))));
  });
  mosquitto_message_callback_set(client_, [](mosquitto*, void* self, const mosquitto_message* got) {
    BrokerConnection& connection = ConnectionOf(self);
    const absl::string_view payload(static_cast<const char*>(got->payload), got->payloadlen);
    connection.read_on_ = (*connection.receiver_)({got->topic, payload, got->retain, got->qos > 0});
  });
  mosquitto_subscribe_callback_set(
      client_, [](mosquitto*, void* self, int id, int count, const int* granted) {
        BrokerConnection& connection = ConnectionOf(self);
        const auto filter = connection.subscribing_.extract(id);
        if (!filter || count < 1 || granted[0] < kFirstRefusalCode) return;
        connection.complaints_.Add("topic", filter.mapped(), "the broker refused the subscription");
      });
  mosquitto_publish_v5_callback_set(
      client_, [](mosquitto*, void* self, int id, int code, const mosquitto_property*) {
        BrokerConnection& connection = ConnectionOf(self);
        const auto topic = connection.publishing_.extract(id);
        if (!topic || code < kFirstRefusalCode) return;
        connection.complaints_.Add(
            "topic", topic.mapped(),
            absl::StrCat("the broker refused the message: ", mosquitto_reason_string(code)));
      });
}

void BrokerConnection::Dial(const config::Address& address, const Options& options) {
  mosquitto_property* properties = nullptr;
  if (options.version_5 && options.keeps_session) {
    mosquitto_property_add_int32(&properties, MQTT_PROP_SESSION_EXPIRY_INTERVAL, kSessionSeconds);
  }
  Check(mosquitto_connect_bind_v5(client_, address.host.c_str(), address.port, kKeepAliveSeconds,
                                  nullptr, properties));
  mosquitto_property_free_all(&properties);
  answer_due_ = MqttClock::now() + kPatienceForAnswer;
  dialled_ = true;
  mailbox_->Wake();
}

void BrokerConnection::OnAnswer(int code, int flags) {
  accepted_ = code == 0;
  resumed_ = (flags & 1) != 0;
  if (accepted_) return;
  const absl::string_view reason =
      code < kFirstRefusalCode ? mosquitto_connack_string(code) : mosquitto_reason_string(code);
  const bool other_version =
      code == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION || code == CONNACK_REFUSED_PROTOCOL_VERSION;
  failure_.Update(
      {other_version ? absl::StatusCode::kUnimplemented : absl::StatusCode::kUnavailable,
       absl::StrCat("it refused the login: ", absl::StripSuffix(reason, "."))});
}

void BrokerConnection::Check(int code) {
  if (code == MOSQ_ERR_SUCCESS || !failure_.ok()) return;
  failure_ = absl::UnavailableError(logged_error_.empty() ? ErrorText(code) : logged_error_);
}

// The library waits for ever for a TLS handshake, even when the other side has gone.
void BrokerConnection::CheckHandshake() {
  // The broker's last words may take a few reads.
  constexpr int kMostReadsAfterHangUp = 16;
  pollfd hang_up{socket(), POLLRDHUP};
  if (poll(&hang_up, 1, 0) > 0 && ++reads_since_hang_up_ > kMostReadsAfterHangUp) {
    Check(MOSQ_ERR_CONN_LOST);
  }
  if (MqttClock::now() > answer_due_) Check(MOSQ_ERR_KEEPALIVE);
}

int BrokerConnection::socket() const { return mosquitto_socket(client_); }

void BrokerConnection::Wait(std::chrono::milliseconds at_most) {
  if (!dialled_) return mailbox_->Serve(at_most);
  const auto* tls = static_cast<const SSL*>(mosquitto_ssl_get(client_));
  if (!failure_.ok() || (tls != nullptr && SSL_pending(tls) > 0)) at_most = {};
  pollfd watched{socket(), POLLIN};
  if (mosquitto_want_write(client_)) watched.events |= POLLOUT;
  mailbox_->Serve(at_most, watched);
}

absl::Status BrokerConnection::Read(const Receiver& receive) {
  if (!dialled_) return absl::OkStatus();
  const bool was_accepted = accepted_;
  receiver_ = &receive;
  for (read_on_ = true; failure_.ok() && std::exchange(read_on_, false);) {
    Check(mosquitto_loop_read(client_, 1));
  }
  if (!accepted_) CheckHandshake();
  // With a logger, the library formats a line for every packet.
  if (accepted_ && !was_accepted) mosquitto_log_callback_set(client_, nullptr);
  return failure_;
}

absl::Status BrokerConnection::Write() {
  if (!dialled_) return absl::OkStatus();
  if (failure_.ok()) Check(mosquitto_loop_misc(client_));
  if (failure_.ok() && mosquitto_want_write(client_)) {
    // The library writes each packet by itself, and most have four bytes.
    SetCork(socket(), 1);
    Check(mosquitto_loop_write(client_, 1));
    SetCork(socket(), 0);
  }
  return failure_;
}

// To close a socket with unread bytes resets the connection, and the broker may then never see the
// last acknowledgements. So this reads on until the broker has closed its end.
void BrokerConnection::Close() {
  if (!dialled_ || !accepted_ || !failure_.ok()) return;
  const int kept = dup(socket());
  mosquitto_disconnect(client_);
  const auto deadline = MqttClock::now() + std::chrono::seconds(1);
  for (char unread[4096]; MqttClock::now() < deadline;) {
    const bool writing = socket() >= 0;
    pollfd watched{kept, static_cast<int16_t>(writing ? POLLOUT : POLLIN)};
    if (poll(&watched, 1, 100) <= 0) continue;
    if (writing ? mosquitto_loop_write(client_, 1) != MOSQ_ERR_SUCCESS
                : recv(kept, unread, sizeof(unread), 0) <= 0) {
      break;
    }
  }
  close(kept);
}

void BrokerConnection::Subscribe(std::span<const std::string> filters) {
  for (const std::string& filter : filters) {
    int id = 0;
    Check(mosquitto_subscribe(client_, &id, filter.c_str(), 1));
    subscribing_[id] = filter;
  }
}

void BrokerConnection::Unsubscribe(const std::string& filter) {
  // It fails only for a text that cannot have been subscribed to.
  mosquitto_unsubscribe(client_, nullptr, filter.c_str());
}

void BrokerConnection::Publish(const Publication& publication) {
  const auto& [topic, payload, confirmed, retained] = publication;
  int id = 0;
  const int code = mosquitto_publish(client_, &id, topic.c_str(), payload.size(), payload.data(),
                                     confirmed, retained);
  if (code == MOSQ_ERR_SUCCESS) {
    publishing_[id] = topic;
  } else {
    complaints_.Add("topic", topic, absl::StrCat("cannot publish: ", ErrorText(code)));
  }
}

}  // namespace fusion::server
