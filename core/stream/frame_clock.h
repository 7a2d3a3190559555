#ifndef CORE_STREAM_FRAME_CLOCK_H_
#define CORE_STREAM_FRAME_CLOCK_H_

#include "absl/status/status.h"
#include "core/stream/refusal.h"
#include "fusion/state/v1/stream.pb.h"

namespace fusion::core {

// Refuses a frame that leaps into the future, since no earlier one could follow it. A sender whose
// clock is steadily fast is followed. Not thread-safe.
class FrameClock {
 public:
  struct Frame {
    Nanos time;
    Nanos arrival;
    // The time of the group's last step, and that from this frame to the request's next, or 0.
    Nanos last_time;
    Nanos next_gap;
  };

  // `tolerance` is a leap that always passes.
  Verdict Check(const Frame& frame, Nanos tolerance) const;

  // A frame was taken, `gap` after the last step, or 0 for the first.
  void NoteFrame(Nanos time, Nanos arrival, Nanos gap);
  // Check refused all of a request's frames, of which the first had this time.
  void NoteLeap(Nanos time, Nanos arrival, Nanos tolerance);
  // The group's clock stands at `time`, and not by a frame.
  void Restart(Nanos time, Nanos arrival);

  const state::v1::FrameClock& state() const { return state_; }
  absl::Status Load(const state::v1::FrameClock& state);

 private:
  bool RepeatsLeap(Nanos lead, Nanos tolerance) const;

  state::v1::FrameClock state_;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_FRAME_CLOCK_H_
