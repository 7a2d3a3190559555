#ifndef SERVER_STORE_SALVAGE_REPORT_H_
#define SERVER_STORE_SALVAGE_REPORT_H_

#include <string>

#include "server/store/write_ahead_log.h"

namespace fusion::server {

// Tells what is lost if the log is cut at `place`: a line for each command from there on, and for
// each stretch that cannot be read.
std::string DescribeLoss(const WriteAheadLog& log, LogPlace place);

}  // namespace fusion::server

#endif  // SERVER_STORE_SALVAGE_REPORT_H_
