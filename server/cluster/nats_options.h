// Turns the cluster's settings into the options of a connection to NATS.

#ifndef SERVER_CLUSTER_NATS_OPTIONS_H_
#define SERVER_CLUSTER_NATS_OPTIONS_H_

#include <nats/nats.h>

#include <memory>

#include "absl/status/statusor.h"
#include "fusion/v1/daemon_config.pb.h"

namespace fusion::server {

using NatsOptions = std::unique_ptr<natsOptions, decltype(&natsOptions_Destroy)>;

// The options call this when the library has connected again by itself.
void LogReconnection(natsConnection* connection, void* closure);

// It reads the files that the settings name anew at each call.
absl::StatusOr<NatsOptions> ReadNatsOptions(const v1::ClusterSettings& settings);

// The outcome of an attempt to connect with those options. An error names the settings to check.
absl::Status ConnectStatus(natsStatus status);

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_NATS_OPTIONS_H_
