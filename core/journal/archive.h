#ifndef CORE_JOURNAL_ARCHIVE_H_
#define CORE_JOURNAL_ARCHIVE_H_

#include <cstdint>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/step_recorder.h"

namespace fusion::core {

// A history that also keeps the pages of its group's Journal, and gives both back. A group writes
// to it as it changes, but reads it only in Group::PlanCorrections.
class Archive : public StepRecorder {
 public:
  // Returns whether to go on.
  using StepVisitor = absl::FunctionRef<bool(const Step&)>;

  // Pages come in order of their numbers.
  virtual void PutPage(uint64_t number, std::string page) = 0;
  // The pages before `number` are needed no more, nor the steps up to and including `time`.
  virtual void Release(uint64_t number, Nanos time) = 0;
  // The labels that are recorded from now on count over those of lower editions.
  virtual void BeginEdition(uint64_t edition) = 0;

  // NOT_FOUND if it is not there.
  virtual absl::StatusOr<std::string> Page(uint64_t number) const = 0;
  // Visits the steps that it has after `time`, oldest first.
  virtual absl::Status ForEachStepAfter(Nanos time, StepVisitor visit) const = 0;
};

}  // namespace fusion::core

#endif  // CORE_JOURNAL_ARCHIVE_H_
