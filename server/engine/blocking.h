#ifndef SERVER_ENGINE_BLOCKING_H_
#define SERVER_ENGINE_BLOCKING_H_

#include <atomic>
#include <utility>

#include "server/runtime/runtime.h"

namespace fusion::server {

// Calls `start` with a callback, and blocks until that has been given a result.
template <typename Result, typename Start>
Result Blocking(Runtime& runtime, Start start) {
  Result result;
  std::atomic<bool> done = false;
  start([&](Result given) {
    result = std::move(given);
    done = true;
  });
  runtime.Await([&] { return done.load(); });
  return result;
}

}  // namespace fusion::server

#endif  // SERVER_ENGINE_BLOCKING_H_
