#ifndef CLIENT_CTL_PROGRESS_H_
#define CLIENT_CTL_PROGRESS_H_

#include "absl/time/time.h"

namespace fusion::ctl {

// A bar on standard error, if that is a terminal. It appears only once a run has taken a moment,
// and is wiped when this goes.
class Progress {
 public:
  // With `prints_data`, there is no bar if the data goes to the terminal too.
  explicit Progress(bool prints_data);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  // From 0 to 1.
  void Show(double share);

 private:
  bool enabled_;
  bool shown_ = false;
  absl::Time next_;
};

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_PROGRESS_H_
