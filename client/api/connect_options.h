#ifndef CLIENT_API_CONNECT_OPTIONS_H_
#define CLIENT_API_CONNECT_OPTIONS_H_

#include <string>
#include <vector>

#include "absl/time/time.h"

namespace fusion::client {

// Where the daemon is, and how to prove who calls. Errors speak of these by the flags that
// fusionctl has for them: --server, --token-file, --tls, --ca-file, --cert-file and --key-file.
struct ConnectOptions {
  // Each is HOST:PORT, or several with commas between. They are tried in turn. With none, the
  // address is 127.0.0.1:7878.
  std::vector<std::string> addresses;
  // A file that holds a bearer token.
  std::string token_file;
  // Use TLS, and trust the system's authorities. Any of the three files below implies TLS too.
  bool tls = false;
  // The authorities to trust in place of the system's, as PEM.
  std::string ca_file;
  // The client's own certificate and key, for mutual TLS.
  std::string cert_file;
  std::string key_file;
  // A daemon that does not even answer a ping for this long counts as lost. Zero stands for 10 s
  // with one address, and for 2 s with several until all of them have been silent in turn.
  absl::Duration silence_timeout = absl::ZeroDuration();
  // How long a query or a write may go without an answer, all attempts together. A client that has
  // never reached a daemon does not wait: it tries each address once.
  absl::Duration give_up_after = absl::Minutes(1);
};

}  // namespace fusion::client

#endif  // CLIENT_API_CONNECT_OPTIONS_H_
