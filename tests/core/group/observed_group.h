#ifndef TESTS_CORE_GROUP_OBSERVED_GROUP_H_
#define TESTS_CORE_GROUP_OBSERVED_GROUP_H_

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/group.h"
#include "tests/support/status.h"
#include "tests/support/workload/reference.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {

// A group, with a note of the values that each step was given and of each label that was learned.
class ObservedGroup final : private core::StepRecorder {
 public:
  using Values = std::map<std::string, double>;

  explicit ObservedGroup(const std::string& settings = "")
      : group_(Must(core::Group::Create(SettingsOf(settings), {.recorder = this}))) {}

  v1::IngestResponse Send(const v1::IngestRequest& request) {
    return Must(group_->Ingest(request, now));
  }
  // Returns the refusals.
  std::string Try(const v1::IngestRequest& request) { return RefusalsOf(Send(request)); }

  core::Group* operator->() { return group_.get(); }
  core::Group& operator*() { return *group_; }
  uint64_t Dropped(const std::string& reason) { return group_->Describe().dropped().at(reason); }

  // When requests arrive.
  core::Nanos now = At(1e8);
  // By the second of the step.
  std::map<double, Values> steps;
  std::map<double, double> labels;
  std::vector<double> decisions;

 private:
  static double SecondOf(core::Nanos time) { return static_cast<double>(time - kEpoch) / 1e9; }

  void OnStep(const core::Step& step, const core::Decision& decision,
              const core::StepRecord* /*record*/) override {
    Values& values = steps[SecondOf(step.time)];
    for (size_t id = 0; id < step.values.size(); ++id) {
      if (!std::isnan(step.values[id])) {
        values[group_->pipeline().names().Name(id)] = step.values[id];
      }
    }
    decisions.push_back(decision.value);
  }

  void OnLabel(int64_t /*step_index*/, core::Nanos step_time, double label) override {
    EXPECT_TRUE(labels.emplace(SecondOf(step_time), label).second) << "a step was labelled twice";
  }

  std::unique_ptr<core::Group> group_;
};

}  // namespace fusion::testing

#endif  // TESTS_CORE_GROUP_OBSERVED_GROUP_H_
