// Keeps other sites' pages from using a visitor's browser against the daemon. Programs send none of
// the headers that give a page away, and pass. Both refusals are PERMISSION_DENIED.

#ifndef SERVER_HTTP_BROWSER_GUARD_H_
#define SERVER_HTTP_BROWSER_GUARD_H_

#include "absl/status/status.h"
#include "fusion/v1/daemon_config.pb.h"
#include "server/http/transport/message.h"

namespace fusion::server {

// Refuses all but GET from a page of another origin. A browser hides the answer to a GET from such
// a page, since the daemon sends no CORS headers.
absl::Status CheckOrigin(const HttpHead& head);

// Refuses DNS rebinding, in which a page's own host name comes to stand for the daemon's address
// and so passes for the same origin. `config` is resolved.
absl::Status CheckHost(const HttpHead& head, const v1::DaemonConfig& config);

}  // namespace fusion::server

#endif  // SERVER_HTTP_BROWSER_GUARD_H_
