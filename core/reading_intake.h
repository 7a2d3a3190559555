#ifndef CORE_READING_INTAKE_H_
#define CORE_READING_INTAKE_H_

#include <functional>
#include <string>
#include <vector>

#include "core/group_members.h"
#include "core/group_write.h"
#include "core/stream/name_finder.h"

namespace fusion::core {

// Checks a group's readings, gives them to the collator, and has the pipeline decide the steps that
// close. Not thread-safe.
class ReadingIntake {
 public:
  // Adds a name to fusion.covariates, or says why it cannot.
  using AddCovariate = std::function<absl::Status(const std::string&)>;

  ReadingIntake(const v1::GroupSettings* settings, GroupMembers* members, Collator* collator,
                Pipeline* pipeline, AddCovariate add_covariate)
      : settings_(*settings),
        members_(*members),
        collator_(*collator),
        pipeline_(*pipeline),
        add_covariate_(std::move(add_covariate)) {}

  // Returns whether any reading got as far as the collator.
  bool Take(const google::protobuf::RepeatedPtrField<v1::Reading>& readings, GroupWrite& write);
  // Decides the steps that the collator has closed. `response` may be null.
  void DecideClosedSteps(v1::IngestResponse* response);
  // Decides the waiting steps that start at `time` or before, and takes no older reading from now
  // on.
  void DecideThrough(Nanos time, v1::IngestResponse* response);

 private:
  void Prefetch(const google::protobuf::RepeatedPtrField<v1::Reading>& readings) const;
  // `index` is the reading's place in its request, if that tells which series it came in.
  Verdict TakeOne(const v1::Reading& reading, std::optional<int> index, const GroupWrite& write);
  Verdict Add(const std::string& name, std::optional<SensorId> source, Nanos time, double value,
              const GroupWrite& write);

  const v1::GroupSettings& settings_;
  GroupMembers& members_;
  Collator& collator_;
  Pipeline& pipeline_;
  const AddCovariate add_covariate_;
  NameFinder source_finder_;
  NameFinder slot_finder_;

  // Scratch space, kept so that a step allocates nothing.
  std::vector<double> values_;
  std::vector<uint8_t> held_;
  Collator::Closed closed_;
};

}  // namespace fusion::core

#endif  // CORE_READING_INTAKE_H_
