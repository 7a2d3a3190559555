#include "core/stream/frame_clock.h"

#include <algorithm>
#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "core/model/time.h"

namespace fusion::core {
namespace {

// Networks and time services move a sender's lead by less than this.
constexpr Nanos kLeastLeap = 10 * kSecond;
// After this many requests in a row that leapt, the sender's clock has changed for good.
constexpr int kMostLeaps = 2;

}  // namespace

bool FrameClock::RepeatsLeap(Nanos lead, Nanos tolerance) const {
  return state_.leaps() > 0 &&
         std::abs(lead - state_.leap_lead_ns()) <= std::max(tolerance, kLeastLeap);
}

Verdict FrameClock::Check(const Frame& frame, Nanos tolerance) const {
  const auto [time, arrival, last_time, next_gap] = frame;
  if (time <= arrival || !state_.has_lead_ns()) return std::nullopt;
  // A sender that runs faster than real time gains one gap with each frame.
  Nanos gap = state_.gap_ns() != 0 ? state_.gap_ns() : next_gap;
  if (state_.earlier_gap_ns() != 0) gap = std::min(gap, state_.earlier_gap_ns());
  const Nanos leap = time - arrival - state_.lead_ns();
  if (leap <= std::max(tolerance, kLeastLeap) || leap / 2 <= gap) return std::nullopt;
  // While the old clock's next frame is not yet overdue, these may be a second sender's.
  const bool old_clock_stopped = (arrival - last_time) / 2 + state_.lead_ns() / 2 >= gap;
  if (state_.leaps() >= kMostLeaps && RepeatsLeap(time - arrival, tolerance) && old_clock_stopped) {
    return std::nullopt;
  }
  return Refusal{
      v1::REFUSAL_REASON_FUTURE,
      absl::StrCat("its time ", FormatTime(time), " is ", FormatDuration(leap / kSecond * kSecond),
                   " further ahead of its arrival than the group's last input was, and would "
                   "shut out the frames until then; check the sender's clock")};
}

void FrameClock::NoteFrame(Nanos time, Nanos arrival, Nanos gap) {
  state_.set_lead_ns(std::max<Nanos>(0, time - arrival));
  state_.set_earlier_gap_ns(state_.gap_ns());
  state_.set_gap_ns(gap);
  state_.set_leaps(0);
}

void FrameClock::NoteLeap(Nanos time, Nanos arrival, Nanos tolerance) {
  state_.set_leaps(RepeatsLeap(time - arrival, tolerance) ? std::min(state_.leaps(), kMostLeaps) + 1
                                                          : 1);
  state_.set_leap_lead_ns(time - arrival);
}

void FrameClock::Restart(Nanos time, Nanos arrival) {
  state_.Clear();
  state_.set_lead_ns(std::max<Nanos>(0, time - arrival));
}

absl::Status FrameClock::Load(const state::v1::FrameClock& state) {
  if (!IsStorableTime(state.lead_ns()) || !IsStorableTime(state.gap_ns()) ||
      !IsStorableTime(state.leap_lead_ns()) || !IsStorableTime(state.earlier_gap_ns())) {
    return absl::DataLossError("the clock of the group's frames is out of range");
  }
  state_ = state;
  return absl::OkStatus();
}

}  // namespace fusion::core
