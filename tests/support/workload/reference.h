#ifndef TESTS_SUPPORT_WORKLOAD_REFERENCE_H_
#define TESTS_SUPPORT_WORKLOAD_REFERENCE_H_

#include <memory>
#include <string>
#include <vector>

#include "core/group.h"
#include "core/journal/memory_archive.h"

namespace fusion::testing {

// What a daemon must make of a group's writes if each counts once: a group that is never saved or
// stopped, with its whole history in memory. A selection that is due runs after each write.
class Reference final : private core::MemoryArchive {
 public:
  explicit Reference(const v1::GroupSettings& settings);

  v1::IngestResponse Apply(const v1::IngestRequest& request, bool memory_full = false);
  void Rewind(core::Nanos time);

  void Adopt(const v1::Selection& selection) { group_->Adopt(selection); }

  core::Group& group() { return *group_; }
  const core::Group& group() const { return *group_; }
  const std::vector<v1::Decision>& decisions() const { return decisions_; }

 private:
  void OnStep(const core::Step& step, const core::Decision& decision,
              const core::StepRecord* record) override;
  void OnLabel(int64_t step_index, core::Nanos step_time, double label) override;

  std::unique_ptr<core::Group> group_;
  std::vector<v1::Decision> decisions_;
  std::vector<state::v1::PastStep> steps_;
};

// Empty when both have the same bits, and else the first place where they differ.
std::string FirstDifference(const std::vector<v1::Decision>& actual,
                            const std::vector<v1::Decision>& expected);

// The steps, labels, corrections, pauses and refusals of a group, as text to compare.
std::string Counts(const v1::Group& group);

// Those of a reply's frames and those of its readings.
std::vector<v1::Decision> DecisionsOf(const v1::IngestResponse& response);

}  // namespace fusion::testing

#endif  // TESTS_SUPPORT_WORKLOAD_REFERENCE_H_
