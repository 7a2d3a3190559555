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
  // `next_gap` is the time to the request's next frame, or 0. `tolerance` is a leap that always
  // passes.
  Verdict Check(Nanos time, Nanos arrival, Nanos next_gap, Nanos tolerance) const;

  // A frame was taken, `gap` after the last step, or 0 for the first.
  void NoteFrame(Nanos time, Nanos arrival, Nanos gap);
  // Check refused all of a request's frames.
  void NoteLeap() { state_.set_leaps(state_.leaps() + 1); }
  // The group's clock stands at `time`, and not by a frame.
  void Restart(Nanos time, Nanos arrival);

  const state::v1::FrameClock& state() const { return state_; }
  absl::Status Load(const state::v1::FrameClock& state);

 private:
  state::v1::FrameClock state_;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_FRAME_CLOCK_H_
