#include "server/mqtt/session_file.h"

#include <fstream>
#include <system_error>

namespace fusion::server {

MqttSessionFile::MqttSessionFile(const std::string& data_dir)
    : path_(std::filesystem::path(data_dir) / "MQTT") {
  std::error_code missing;
  read_at_ = std::filesystem::last_write_time(path_, missing);
}

std::vector<std::string> MqttSessionFile::Subscriptions() const {
  std::vector<std::string> filters;
  std::ifstream file(path_);
  for (std::string line; std::getline(file, line);) filters.push_back(line);
  return filters;
}

void MqttSessionFile::SetSubscriptions(const std::vector<std::string>& filters) {
  if (filters == Subscriptions()) return;
  std::ofstream file(path_);
  for (const std::string& filter : filters) file << filter << '\n';
}

void MqttSessionFile::NoteRead() {
  read_at_ = Clock::now();
  if (MqttClock::now() < save_at_) return;
  save_at_ = MqttClock::now() + std::chrono::seconds(5);
  if (std::error_code missing; !std::filesystem::exists(path_, missing)) std::ofstream{path_};
  std::error_code ignored;
  std::filesystem::last_write_time(path_, read_at_, ignored);
}

bool MqttSessionFile::LongUnread() const {
  return read_at_ < Clock::now() - std::chrono::minutes(1);
}

}  // namespace fusion::server
