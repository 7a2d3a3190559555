#include "core/journal/memory_archive.h"

#include <algorithm>

#include "core/journal/journal.h"

namespace fusion::core {

void MemoryArchive::OnStep(const Step& step, const Decision& /*decision*/,
                           const StepRecord* /*record*/) {
  // Learning starts again only from a checkpoint.
  if (pages_.empty()) return;
  while (std::ssize(kept_) >= Journal::Reach(step.values.size())) kept_.pop_front();
  kept_.push_back({step.index,
                   step.time,
                   {step.values.begin(), step.values.end()},
                   {step.held.begin(), step.held.end()}});
}

void MemoryArchive::Release(uint64_t number, Nanos time) {
  pages_.erase(pages_.begin(), pages_.lower_bound(number));
  while (!kept_.empty() && kept_.front().time <= time) kept_.pop_front();
}

absl::StatusOr<std::string> MemoryArchive::Page(uint64_t number) const {
  const auto page = pages_.find(number);
  if (page == pages_.end()) return absl::NotFoundError("a page of the journal is missing");
  return page->second;
}

absl::Status MemoryArchive::ForEachStepAfter(Nanos time, StepVisitor visit) const {
  auto step = std::ranges::upper_bound(kept_, time, {}, &KeptStep::time);
  while (step != kept_.end() && visit({step->index, step->time, step->values, step->held})) ++step;
  return absl::OkStatus();
}

}  // namespace fusion::core
