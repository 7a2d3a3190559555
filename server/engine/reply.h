#ifndef SERVER_ENGINE_REPLY_H_
#define SERVER_ENGINE_REPLY_H_

#include <functional>

#include "absl/status/statusor.h"

namespace fusion::server {

// Takes the answer to a request. It is called once, on any thread, perhaps before the request's own
// call has returned. It must not block.
template <typename Response>
using Reply = std::function<void(absl::StatusOr<Response>)>;

}  // namespace fusion::server

#endif  // SERVER_ENGINE_REPLY_H_
