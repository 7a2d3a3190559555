#include "core/stream/refusal.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/model/errors.h"
#include "core/model/time.h"

namespace fusion::core {
namespace {

// Keeps a reply well under the size of a message, however much of the request was wrong.
constexpr int kMostListedRefusals = 1000;

// Names the unit in which `time` would have been a plausible one.
std::string GuessUnit(Nanos time, Nanos arrival) {
  struct Unit {
    absl::string_view name;
    Nanos nanos;
  };
  for (const Unit unit :
       {Unit{"seconds", kSecond}, Unit{"milliseconds", 1'000'000}, Unit{"microseconds", 1000}}) {
    if (time >= kEarliestTime / unit.nanos && time <= (arrival + kLongestLead) / unit.nanos) {
      return absl::StrCat("it looks like ", unit.name,
                          ", but times are in nanoseconds: multiply by ", unit.nanos);
    }
  }
  return "times are nanoseconds since 1970; is the sender's clock set?";
}

}  // namespace

Refusal Invalid(std::string message) { return {v1::REFUSAL_REASON_INVALID, std::move(message)}; }

Verdict About(absl::string_view sensor, Verdict verdict) {
  if (verdict) verdict->message = absl::StrCat("sensor ", Quoted(sensor), ": ", verdict->message);
  return verdict;
}

Refusal ExplainImplausibleTime(Nanos time, Nanos arrival) {
  if (time < kEarliestTime) {
    return {v1::REFUSAL_REASON_TOO_OLD,
            absl::StrCat("time ", time, " is before 1980; ", GuessUnit(time, arrival))};
  }
  return {v1::REFUSAL_REASON_FUTURE,
          absl::StrCat("time ", FormatTime(time), " is more than an hour past its arrival at ",
                       FormatTime(arrival), "; check the sender's clock")};
}

void RefusalList::AddEntry(absl::string_view list, int index, const Refusal& refusal) {
  AddWhole(absl::StrCat(list, "[", index, "]"), 1, refusal);
}

void RefusalList::AddWhole(absl::string_view part, int items, const Refusal& refusal) {
  (*counts_)[refusal.reason] += items;
  response_->set_refused(response_->refused() + items);
  if (response_->refusals_size() == kMostListedRefusals) return;
  v1::Refusal& listed = *response_->add_refusals();
  listed.set_item(std::string(part));
  listed.set_reason(refusal.reason);
  listed.set_message(refusal.message);
}

std::string ReasonWord(v1::RefusalReason reason) {
  return absl::AsciiStrToLower(
      absl::StripPrefix(v1::RefusalReason_Name(reason), "REFUSAL_REASON_"));
}

}  // namespace fusion::core
