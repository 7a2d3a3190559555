#ifndef SERVER_ENGINE_CURRENT_CONFIG_H_
#define SERVER_ENGINE_CURRENT_CONFIG_H_

#include <memory>
#include <mutex>
#include <utility>

#include "fusion/v1/daemon_config.pb.h"

namespace fusion::server {

// The daemon's configuration, which a reload replaces whole. Thread-safe.
class CurrentConfig {
 public:
  std::shared_ptr<const v1::DaemonConfig> Get() const {
    const std::lock_guard lock(mutex_);
    return config_;
  }

  void Set(const v1::DaemonConfig& config) {
    auto copy = std::make_shared<const v1::DaemonConfig>(config);
    const std::lock_guard lock(mutex_);
    config_ = std::move(copy);
  }

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const v1::DaemonConfig> config_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_CURRENT_CONFIG_H_
