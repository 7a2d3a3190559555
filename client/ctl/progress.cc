#include "client/ctl/progress.h"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <string>

#include "absl/strings/str_format.h"
#include "absl/time/clock.h"

namespace fusion::ctl {
namespace {

constexpr absl::Duration kRedrawAfter = absl::Milliseconds(100);
constexpr int kBarWidth = 40;

}  // namespace

Progress::Progress(bool prints_data)
    : enabled_(isatty(STDERR_FILENO) == 1 && !(prints_data && isatty(STDOUT_FILENO) == 1)),
      next_(absl::Now() + kRedrawAfter) {}

Progress::~Progress() {
  if (shown_) std::fputs("\r\x1b[K", stderr);
}

void Progress::Show(double share) {
  if (!enabled_ || absl::Now() < next_) return;
  next_ = absl::Now() + kRedrawAfter;
  shown_ = true;
  share = std::clamp(share, 0.0, 1.0);
  const std::string done(static_cast<size_t>(share * kBarWidth), '#');
  absl::FPrintF(stderr, "\r[%-*s] %3.0f%%", kBarWidth, done, 100 * share);
}

}  // namespace fusion::ctl
