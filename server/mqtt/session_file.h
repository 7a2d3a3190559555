#ifndef SERVER_MQTT_SESSION_FILE_H_
#define SERVER_MQTT_SESSION_FILE_H_

#include <filesystem>
#include <string>
#include <vector>

#include "server/mqtt/mailbox.h"

namespace fusion::server {

// What the daemon knows of the session that the broker keeps for it, and cannot ask the broker. It
// is the file MQTT in the data directory: its lines are the subscriptions, and its time is when the
// session was last read. Losing it costs little, so errors are ignored. Not thread-safe.
class MqttSessionFile {
 public:
  explicit MqttSessionFile(const std::string& data_dir);

  std::vector<std::string> Subscriptions() const;
  void SetSubscriptions(const std::vector<std::string>& filters);

  // This daemon, or another of its cluster, has read all that the session held.
  void NoteRead();
  // Whether that may be more than a minute ago.
  bool LongUnread() const;

 private:
  using Clock = std::filesystem::file_time_type::clock;

  const std::filesystem::path path_;
  Clock::time_point read_at_;
  MqttClock::time_point save_at_;
};

}  // namespace fusion::server

#endif  // SERVER_MQTT_SESSION_FILE_H_
