#ifndef SERVER_ENGINE_DISK_KEEPER_H_
#define SERVER_ENGINE_DISK_KEEPER_H_

#include <atomic>

#include "server/runtime/runtime.h"
#include "server/store/database.h"

namespace fusion::server {

// Brings a disk that has failed back into use, and frees the space of what was erased.
class DiskKeeper {
 public:
  DiskKeeper(Database* database, Runtime* runtime) : database_(*database), runtime_(*runtime) {}

  // To be called each second, on one lane.
  void Tend();

 private:
  void Reclaim();

  Database& database_;
  Runtime& runtime_;
  bool refusing_ = false;
  // The steady time from which space may be reclaimed again.
  std::atomic<Nanos> rested_at_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_DISK_KEEPER_H_
