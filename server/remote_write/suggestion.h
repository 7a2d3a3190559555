#ifndef SERVER_REMOTE_WRITE_SUGGESTION_H_
#define SERVER_REMOTE_WRITE_SUGGESTION_H_

#include <optional>

#include "core/model/step.h"
#include "fusion/v1/daemon_config.pb.h"

namespace fusion::server {

// The step and lateness that suit a new group which Prometheus feeds. `settings` is resolved, and
// `spacing` is that of a GroupWrite.
v1::GroupSettings SuggestSettings(const v1::RemoteWriteSettings& settings,
                                  std::optional<core::Nanos> spacing);

}  // namespace fusion::server

#endif  // SERVER_REMOTE_WRITE_SUGGESTION_H_
