#include "core/stream/group_clock.h"

#include <algorithm>

#include "absl/container/inlined_vector.h"
#include "core/stream/refusal.h"
#include "fusion/state/v1/stream.pb.h"

namespace fusion::core {
namespace {

// A source that is this many of the group's usual gaps from the others is not just between two
// readings.
constexpr int kGapsThatAreFar = 3;
// Until a group's rhythm is known, its sensors may be ones that report once a minute.
constexpr Nanos kFarWithoutRhythm = 60 * kSecond;

// Readings that come long after their time, as in a backfill, do not tell when the next are due.
// This bounds how long the others wait for them.
constexpr Nanos kLongestPatience = 600 * kSecond;
// Silence counts only while others report: it takes this many requests to use up a source's
// patience, so a pause of all senders costs none of them its vote.
constexpr int kRequestsPerPatience = 4;
// A minority that goes on alone, without a skip, for this many requests is all that is left.
constexpr int kRequestsOfSurvivors = 8;

// To follow a skip in time, sources that have long been left behind are asked too.
constexpr int kGracesForASkip = 16;
// Each round of a vote drops the sources that are behind, and half of them if names churn.
constexpr int kMostRounds = 32;

// A tie goes to the half that still reports once the other has missed this many readings per voter,
// or the least.
constexpr int64_t kTieReadingsPerVoter = 4;
constexpr int64_t kLeastTieReadings = 16;

// The lower and the upper median by `key`. It reorders `items`, which must not be empty.
template <typename Items, typename Key>
auto MediansOf(Items& items, Key key) {
  const auto lower = items.begin() + (items.size() - 1) / 2;
  std::ranges::nth_element(items, lower, {}, key);
  const bool odd = items.size() % 2 == 1;
  return std::pair(*lower,
                   odd ? *lower : *std::ranges::min_element(lower + 1, items.end(), {}, key));
}

}  // namespace

void GroupClock::Source::AddGap(Nanos gap) {
  gaps.Push(gap);
  usual_gap = gaps.SecondLongest();
}

Nanos GroupClock::Patience(const Source& source) const {
  return tolerance_ + std::clamp<Nanos>(source.arrival - source.first, 0, kLongestPatience);
}

bool GroupClock::IsFar(Nanos distance) const {
  if (distance <= tolerance_) return false;
  return usual_gap_ == 0 ? distance > kFarWithoutRhythm : distance / kGapsThatAreFar > usual_gap_;
}

void GroupClock::BeginRequest(Nanos arrival) {
  arrival_ = arrival;
  readings_before_ = readings_;
  time_before_ = time_;
  unbroken_until_ = 0;
  majority_heard_ = false;
}

void GroupClock::HearFirstOfRequest(Nanos time) {
  frontier_before_ = Frontier();
  expected_start_ = frontier_before_ == 0 ? time : std::min(time, frontier_before_);
  unbroken_until_ = frontier_before_ == 0 ? time : frontier_before_;
  const Nanos elapsed = std::max<Nanos>(0, arrival_ - last_arrival_);
  last_arrival_ = arrival_;
  for (Source& source : sources_) {
    const Nanos patience = Patience(source);
    if (source.heard == 0 || source.silence >= patience) continue;
    source.silence += std::min(elapsed, patience / kRequestsPerPatience + 1);
  }
}

void GroupClock::Hear(SensorId id, Nanos time, IntakeRules rules) {
  if (id >= std::ssize(sources_)) sources_.resize(id + 1);
  if (readings_ == readings_before_) HearFirstOfRequest(time);
  Source& source = sources_[id];
  if (!majority_heard_ && source.newest <= time_before_) {
    // The majority is still here, so those who are far beyond it have not merely outlived it.
    majority_heard_ = true;
    for (Source& other : sources_) other.skip = std::max(other.skip, other.newest - time);
  }
  if (!IsFar(time - unbroken_until_)) unbroken_until_ = std::max(unbroken_until_, time);
  // Update takes back a skip that turns out to be no more than usual.
  source.skip = std::max(source.skip, time - std::max(source.newest, expected_start_));
  if (source.heard > 0 && time > source.newest) source.AddGap(time - source.newest);
  if (!InRequest(source)) source.first = time;
  // A clock that has been put right must not keep its old vote.
  const bool put_right = source.newest - time > tolerance_ && rules != IntakeRules::kFormat1;
  if (time > source.newest || put_right) source.newest = time;
  source.heard = ++readings_;
  source.arrival = arrival_;
  source.silence = 0;
}

GroupClock::Vote GroupClock::TakeVote(Nanos closed_until, int graces) const {
  const auto left_behind = [&](const Source& source, Nanos time) {
    // A source's grace is the tolerance, and twice the time that one of its requests covers. If it
    // stopped in the middle of this request, no later one is about to bring the rest.
    const Nanos behind = (time - source.newest) / graces - tolerance_;
    const Nanos span = graces == 1 && InRequest(source) ? 0 : source.newest - source.first;
    return behind > 0 && behind / 2 > std::max(span, source.usual_gap);
  };
  absl::InlinedVector<const Source*, 64> voters;
  for (const Source& source : sources_) {
    if (source.heard > 0 && source.silence < Patience(source) &&
        !left_behind(source, closed_until)) {
      voters.push_back(&source);
    }
  }
  Vote vote;
  if (voters.empty()) return vote;
  for (int round = 0; round < kMostRounds && vote.voters != std::ssize(voters); ++round) {
    vote.voters = std::ssize(voters);
    std::tie(vote.lower, vote.upper) = MediansOf(
        voters, [](const Source* source) { return std::pair(source->newest, source->heard); });
    voters.erase(std::remove_if(voters.begin(), voters.end(),
                                [&](const Source* source) {
                                  return left_behind(*source, vote.lower->newest);
                                }),
                 voters.end());
  }
  if (graces != kGracesForASkip) return vote;
  vote.lead = MediansOf(voters, &Source::Lead).first->Lead();
  vote.usual_gap = MediansOf(voters, &Source::usual_gap).first->usual_gap;
  return vote;
}

void GroupClock::Update(Nanos closed_until) {
  const Vote vote = TakeVote(closed_until, kGracesForASkip);
  if (vote.voters == 0) return;
  usual_gap_ = vote.usual_gap;
  for (Source& source : sources_) {
    // A clock that runs too fast makes no single skip, but all of its gaps are long.
    if (usual_gap_ > 0 && source.usual_gap - usual_gap_ > usual_gap_ / 2) {
      source.skip = std::max(source.skip, source.newest - vote.upper->newest);
    }
    if (!IsFar(source.skip)) source.skip = 0;
  }

  time_ = vote.lower->newest;
  const int64_t missed = readings_ - vote.lower->heard;
  if (!vote.upper->IsAhead() &&
      missed >= std::max(kLeastTieReadings, kTieReadingsPerVoter * vote.voters)) {
    time_ = vote.upper->newest;
  }
  // As far as sound clocks have come, those who were left behind lately need not be waited for.
  if (const Nanos frontier = std::max(Frontier(), unbroken_until_); frontier > time_) {
    const Vote prompt = TakeVote(closed_until, 1);
    if (prompt.voters > 0) time_ = std::max(time_, std::min(frontier, prompt.lower->newest));
  }
  for (Source& source : sources_) {
    if (!IsFar(source.newest - time_) || KeepsTime(source, vote)) source.skip = 0;
  }
}

void GroupClock::EndRequest(Nanos closed_until) {
  if (readings_ == readings_before_) return;
  Update(closed_until);
  if (time_ > time_before_) {
    requests_ahead_ = 0;
  } else if (Frontier() > frontier_before_) {
    ++requests_ahead_;
  }
}

void GroupClock::Forget(SensorId source) {
  if (source < std::ssize(sources_)) sources_[source] = {};
}

void GroupClock::Reset() {
  sources_.clear();
  time_ = 0;
  usual_gap_ = 0;
  requests_ahead_ = 0;
}

Nanos GroupClock::MedianOfLatelyHeard(int sources) const {
  // Stored logs depend on these numbers.
  const int64_t lately = std::max(16, 4 * sources);
  absl::InlinedVector<Nanos, 64> times;
  for (const Source& source : sources_) {
    if (source.heard > 0 && readings_ - source.heard < lately) times.push_back(source.newest);
  }
  return times.empty() ? 0 : MediansOf(times, std::identity()).first;
}

Nanos GroupClock::Frontier() const {
  Nanos frontier = 0;
  for (const Source& source : sources_) {
    if (!source.IsAhead()) frontier = std::max(frontier, source.newest);
  }
  return frontier;
}

bool GroupClock::KeepsTime(const Source& source, const Vote& vote) const {
  return source.Lead() - tolerance_ <= vote.lead && source.Lead() + tolerance_ >= vote.lead;
}

bool GroupClock::IsAwaitingOthers(const Source& source, const Vote& vote) const {
  return requests_ahead_ > 0 && requests_ahead_ < kRequestsOfSurvivors && vote.voters > 0 &&
         IsFar(source.newest - vote.upper->newest) && !KeepsTime(source, vote);
}

GroupClock::Reach GroupClock::ReachOfTick(Nanos closed_until) const {
  const Vote vote = TakeVote(closed_until, kGracesForASkip);
  const Nanos half = vote.voters > 0 ? vote.upper->newest : 0;
  Reach reach{std::max(half, Frontier()), half, last_arrival_ + kLongestPatience};
  for (const Source& source : sources_) {
    if (source.IsAhead() || IsAwaitingOthers(source, vote)) continue;
    reach.agreed = std::max(reach.agreed, source.newest);
  }
  return reach;
}

Nanos GroupClock::ReachOfFlush(Nanos closed_until, Nanos arrival, bool with_readings) const {
  const Vote vote = TakeVote(closed_until, kGracesForASkip);
  const Nanos half = vote.voters > 0 ? vote.upper->newest : 0;
  absl::InlinedVector<Nanos, 64> times;
  bool sound_sender = !with_readings;
  Nanos reach = 0;
  for (const Source& source : sources_) {
    if (source.heard == 0) continue;
    times.push_back(source.newest);
    const bool sent = !with_readings || InRequest(source);
    const bool sound = !source.IsAhead() || (sent && source.newest <= half);
    if (sound) reach = std::max(reach, source.newest);
    sound_sender = sound_sender || (sent && sound && !IsAwaitingOthers(source, vote));
  }
  if (times.empty() || (!sound_sender && times.size() > 1)) return 0;

  // Only more than half of all sources, voters or not, can close steps that have yet to begin.
  const Nanos latest = std::max(arrival, MediansOf(times, std::identity()).first) + tolerance_;
  if (reach <= latest) return reach;
  reach = arrival - tolerance_;
  for (const Nanos time : times) {
    if (time <= latest) reach = std::max(reach, time);
  }
  return reach;
}

void GroupClock::Save(state::v1::Collator* state) const {
  for (SensorId id = 0; id < std::ssize(sources_); ++id) {
    const Source& source = sources_[id];
    state::v1::Collator::Source& saved = *state->mutable_sources(id);
    saved.set_newest_ns(source.newest);
    saved.set_heard(source.heard);
    saved.set_arrival_ns(source.arrival);
    saved.set_first_ns(source.first);
    saved.set_silence_ns(source.silence);
    saved.mutable_gaps_ns()->Add(source.gaps.begin(), source.gaps.end());
    saved.set_skip_ns(source.skip);
  }
  state->set_readings(readings_);
  state->set_time_ns(time_);
  state->set_usual_gap_ns(usual_gap_);
  state->set_arrival_ns(last_arrival_);
  state->set_requests_ahead(requests_ahead_);
}

absl::Status GroupClock::Load(const state::v1::Collator& state) {
  readings_ = state.readings();
  time_ = state.time_ns();
  usual_gap_ = state.usual_gap_ns();
  last_arrival_ = state.arrival_ns();
  requests_ahead_ = state.requests_ahead();
  bool sound = readings_ >= 0 && readings_ <= INT64_MAX / 2 && requests_ahead_ >= 0 &&
               requests_ahead_ <= readings_ && IsStorableTime(time_) &&
               IsStorableTime(usual_gap_) && IsStorableTime(last_arrival_);
  for (const auto& saved : state.sources()) {
    const Nanos times[] = {saved.newest_ns(), saved.arrival_ns(), saved.first_ns(),
                           saved.silence_ns(), saved.skip_ns()};
    sound = sound && std::ranges::all_of(times, IsStorableTime) &&
            std::ranges::all_of(saved.gaps_ns(), IsStorableTime) &&
            saved.gaps_ns_size() <= RecentSpans::kKept && saved.heard() >= 0 &&
            saved.heard() <= readings_;
    // Release 1.0.0 kept no arrivals. Its sources count as having been on time.
    const bool timed = saved.first_ns() != 0;
    sources_.push_back({.newest = saved.newest_ns(),
                        .heard = saved.heard(),
                        .arrival = timed ? saved.arrival_ns() : saved.newest_ns(),
                        .first = timed ? saved.first_ns() : saved.newest_ns(),
                        .silence = saved.silence_ns(),
                        .skip = saved.skip_ns()});
    for (const Nanos gap : saved.gaps_ns()) sources_.back().AddGap(gap);
  }
  return sound ? absl::OkStatus() : absl::DataLossError("the group's clock is out of range");
}

}  // namespace fusion::core
