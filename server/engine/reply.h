#ifndef SERVER_ENGINE_REPLY_H_
#define SERVER_ENGINE_REPLY_H_

#include <atomic>
#include <functional>
#include <memory>

#include "absl/status/statusor.h"

namespace fusion::server {

// Takes the answer to a request. It is called once, on any thread, perhaps before the request's own
// call has returned. It must not block.
template <typename Response>
using Reply = std::function<void(absl::StatusOr<Response>)>;

// Set to true, on any thread, once nobody waits for a long request any more. The request then stops
// soon, and is answered with CANCELLED.
using Cancellation = std::shared_ptr<std::atomic<bool>>;

inline Cancellation NewCancellation() { return std::make_shared<std::atomic<bool>>(false); }

}  // namespace fusion::server

#endif  // SERVER_ENGINE_REPLY_H_
