#ifndef CORE_FUSION_METHODS_METHOD_H_
#define CORE_FUSION_METHODS_METHOD_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/experts/roster.h"
#include "core/fusion/sensors/fleet.h"
#include "core/model/memo.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// Who made the decisions lately. Neither list need sum to 1.
struct Shares {
  // One per entry of the roster.
  std::vector<double> experts;
  // One per slot.
  std::vector<double> sensors;
};

// How a preset turns a screened step into a value, and learns from its label. It refers to a fleet
// and to settings, which must outlive it.
class Method {
 public:
  struct Answer {
    double value = kMissing;
    v1::Mode mode = v1::MODE_UNSPECIFIED;
  };

  struct Lesson {
    // False for a label that was taken for a mistake.
    bool believed = true;
    // What would have been said at that step, had labels stopped. NaN if that is not known.
    double coasting_value = kMissing;
  };

  virtual ~Method() = default;

  // Follows a change of the settings, and a change of the fleet or the base. The base is sorted.
  virtual void Reconfigure(std::span<const SensorId> base) = 0;
  virtual void Rearrange(std::span<const SensorId> base) = 0;
  // Follows Rearrange when a slot is given to a newcomer, or given up.
  virtual void Forget(SensorId id) = 0;

  // `screened` has a value. Sets the memo's finalists and experts.
  virtual Answer Decide(int64_t step, const Screened& screened, Memo* memo) = 0;
  // `values` are those that the step was decided on. The memo may have any shape, but its decision
  // is finite.
  virtual Lesson Learn(const Memo& memo, std::span<double> values, double label) = 0;

  virtual v1::Mode mode() const = 0;
  // About how many steps pass until a label speaks of the present. 0 if none is expected.
  virtual double LabelAge() const = 0;
  virtual std::string ModeReason() const = 0;
  virtual const ExpertRoster& roster() const = 0;
  virtual Shares Credit() const = 0;

  virtual size_t MemoryBytes() const = 0;
  virtual void Save(state::v1::Fuser* state) const = 0;
  virtual absl::Status Load(const state::v1::Fuser& state, std::span<const SensorId> base) = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_METHODS_METHOD_H_
