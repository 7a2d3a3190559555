#ifndef SERVER_MQTT_BROKER_CONNECTION_H_
#define SERVER_MQTT_BROKER_CONNECTION_H_

#include <poll.h>

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/mqtt/complaints.h"
#include "server/mqtt/login.h"
#include "server/mqtt/mailbox.h"

struct mosquitto;

namespace fusion::server {

// A message from the broker. Its texts last until the next is read.
struct BrokerMessage {
  absl::string_view topic;
  absl::string_view payload;
  // The broker kept it from before the subscription.
  bool retained = false;
  // The broker sends it again unless it is acknowledged.
  bool acknowledged = false;
};

// A message for the broker.
struct Publication {
  std::string topic;
  // An empty one clears the topic's retained message.
  std::string payload;
  // QoS 1, and else 0.
  bool confirmed = false;
  bool retained = true;
};

// One connection to a broker, through libmosquitto. After an error it is of no more use.
//
// Nothing goes out but in Write and Close, not even the acknowledgements of what Read has read. So
// its owner can store a message first. No call but Close blocks. Not thread-safe.
class BrokerConnection {
 public:
  struct Options {
    std::string client_id;
    // Whether the broker keeps subscriptions and messages from one connection to the next.
    bool keeps_session = false;
    std::optional<Publication> will;
    // Else 3.1.1.
    bool version_5 = true;
  };
  // Returns whether to read on.
  using Receiver = std::function<bool(const BrokerMessage&)>;

  // It connects in the background, and wakes `mailbox` when there is a socket to watch.
  static absl::StatusOr<std::shared_ptr<BrokerConnection>> Open(const MqttLogin& login,
                                                                const Options& options,
                                                                std::shared_ptr<Mailbox> mailbox);
  ~BrokerConnection();

  // Serves the mailbox, and returns when it or the socket has something to do.
  void Wait(std::chrono::milliseconds at_most);
  // Reads what has come. UNIMPLEMENTED means that the broker does not speak this version.
  absl::Status Read(const Receiver& receive);
  absl::Status Write();
  // Writes what is left and says goodbye, in a second at most. The broker then drops the will.
  void Close();

  // These need accepted(). What the broker refuses is logged.
  void Subscribe(std::span<const std::string> filters);
  void Unsubscribe(const std::string& filter);
  void Publish(const Publication& publication);

  bool accepted() const { return accepted_; }
  // Whether the broker had kept a session, which may hold messages.
  bool resumed() const { return resumed_; }
  // Whether every subscription has been answered.
  bool subscribed() const { return subscribing_.empty(); }
  // Publications that have not been written, or not been confirmed.
  size_t unfinished() const { return publishing_.size(); }

 private:
  explicit BrokerConnection(std::shared_ptr<Mailbox> mailbox) : mailbox_(std::move(mailbox)) {}

  absl::Status Configure(const MqttLogin& login, const Options& options);
  void SetCallbacks();
  // It blocks, for minutes if the host does not answer.
  void Dial(const config::Address& address, const Options& options);
  void OnAnswer(int code, int flags);
  // Keeps the first failure. `code` is libmosquitto's.
  void Check(int code);
  void CheckHandshake();
  int socket() const;

  const std::shared_ptr<Mailbox> mailbox_;
  mosquitto* client_ = nullptr;
  // Until it is set, all below belongs to the thread that dials.
  std::atomic<bool> dialled_ = false;
  absl::Status failure_;
  // The library tells why TLS failed only in its log.
  std::string logged_error_;
  MqttClock::time_point answer_due_;
  int reads_since_hang_up_ = 0;
  bool accepted_ = false;
  bool resumed_ = false;
  // The topics and the filters that are under way, by the ids of their packets.
  std::map<int, std::string> publishing_;
  std::map<int, std::string> subscribing_;
  Complaints complaints_;

  // Of the Read under way.
  const Receiver* receiver_ = nullptr;
  bool read_on_ = false;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_BROKER_CONNECTION_H_
