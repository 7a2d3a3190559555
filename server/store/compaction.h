#ifndef SERVER_STORE_COMPACTION_H_
#define SERVER_STORE_COMPACTION_H_

#include <set>
#include <string>

#include "server/store/rocks.h"

namespace fusion::server {

// Gives the disk back the space of the erased keys that each prefix begins with. It blocks, and
// needs `reopening`.
absl::Status CompactErased(Rocks& rocks, Table table, const std::set<std::string>& prefixes);

}  // namespace fusion::server

#endif  // SERVER_STORE_COMPACTION_H_
