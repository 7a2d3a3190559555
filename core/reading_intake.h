#ifndef CORE_READING_INTAKE_H_
#define CORE_READING_INTAKE_H_

#include <vector>

#include "core/group_members.h"
#include "core/group_write.h"

namespace fusion::core {

// Checks a group's readings, gives them to the collator, and has the pipeline decide the steps that
// close. Not thread-safe.
class ReadingIntake {
 public:
  ReadingIntake(GroupMembers* members, Collator* collator, Pipeline* pipeline)
      : members_(*members), collator_(*collator), pipeline_(*pipeline) {}

  // Returns whether any reading got as far as the collator.
  bool Take(const google::protobuf::RepeatedPtrField<v1::Reading>& readings, GroupWrite& write);
  // Decides the steps that the collator has closed. `response` may be null.
  void DecideClosedSteps(v1::IngestResponse* response);

 private:
  Verdict TakeOne(const v1::Reading& reading, const GroupWrite& write);

  GroupMembers& members_;
  Collator& collator_;
  Pipeline& pipeline_;

  // Scratch space, kept so that a step allocates nothing.
  std::vector<double> values_;
  std::vector<uint8_t> held_;
  Collator::Closed closed_;
};

}  // namespace fusion::core

#endif  // CORE_READING_INTAKE_H_
