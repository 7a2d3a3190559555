// For LD_PRELOAD: no flush reaches the disk while the file that FUSIOND_SYNC_FAILS names is there.

#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>

namespace {

int Flush(int system_call, int descriptor) {
  const char* sign = std::getenv("FUSIOND_SYNC_FAILS");
  if (sign == nullptr || access(sign, F_OK) != 0) {
    return static_cast<int>(syscall(system_call, descriptor));
  }
  errno = EIO;
  return -1;
}

}  // namespace

extern "C" int fsync(int fd) { return Flush(SYS_fsync, fd); }
extern "C" int fdatasync(int fildes) { return Flush(SYS_fdatasync, fildes); }
