#ifndef CORE_JOURNAL_MEMORY_ARCHIVE_H_
#define CORE_JOURNAL_MEMORY_ARCHIVE_H_

#include <deque>
#include <map>
#include <string>
#include <vector>

#include "core/journal/archive.h"

namespace fusion::core {

// Lets a group that has no daemon around it correct labels. It holds the readings of the steps that
// are within a correction's reach, and is no part of the group's saved state. Not thread-safe.
class MemoryArchive : public Archive {
 public:
  void OnStep(const Step& step, const Decision& decision, const StepRecord* record) override;
  void OnLabel(int64_t /*step_index*/, Nanos /*step_time*/, double /*label*/) override {}

  void PutPage(uint64_t number, std::string page) override { pages_[number] = std::move(page); }
  void Release(uint64_t number, Nanos time) override;
  void BeginEdition(uint64_t /*edition*/) override {}

  absl::StatusOr<std::string> Page(uint64_t number) const override;
  absl::Status ForEachStepAfter(Nanos time, StepVisitor visit) const override;

 private:
  struct KeptStep {
    int64_t index;
    Nanos time;
    std::vector<double> values;
    std::vector<uint8_t> held;
  };

  std::map<uint64_t, std::string> pages_;
  std::deque<KeptStep> kept_;
};

}  // namespace fusion::core

#endif  // CORE_JOURNAL_MEMORY_ARCHIVE_H_
