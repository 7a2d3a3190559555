#ifndef CLIENT_REPLAY_REMOTE_H_
#define CLIENT_REPLAY_REMOTE_H_

#include <memory>
#include <string>

#include "client/api/client.h"
#include "client/replay/destination.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::replay {

// A group in a daemon. One that is there carries on with the settings that it has. A new one gets
// `settings` over the daemon's defaults. Each write counts once, even across a lost connection.
absl::StatusOr<std::unique_ptr<Destination>> Remote(const client::Client& client,
                                                    const std::string& group,
                                                    const v1::GroupSettings& settings);

}  // namespace fusion::replay

#endif  // CLIENT_REPLAY_REMOTE_H_
