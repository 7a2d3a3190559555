#ifndef TESTS_SERVER_STORAGE_OPERATE_H_
#define TESTS_SERVER_STORAGE_OPERATE_H_

#include "absl/status/status.h"
#include "client/api/client.h"
#include "tests/support/workload/operations.h"

namespace fusion::testing {

// Sends it to a daemon, and again for as long as the daemon is down, or dies over it.
absl::Status Operate(const client::Client& client, const Operations::Request& operation);

}  // namespace fusion::testing

#endif  // TESTS_SERVER_STORAGE_OPERATE_H_
