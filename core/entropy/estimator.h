#ifndef CORE_ENTROPY_ESTIMATOR_H_
#define CORE_ENTROPY_ESTIMATOR_H_

#include <vector>

namespace fusion::core {

// One value of a sensor. At lag 3 it comes three steps before the value that it predicts.
struct LaggedSensor {
  int sensor = 0;
  int lag = 0;

  bool operator==(const LaggedSensor&) const = default;
};

// What the chosen sensors say about another one.
struct Judgement {
  double gain_bits = 0;
  // The values that predict it, and the share of its entropy that they leave. An estimator that
  // names no parents leaves these as they are.
  std::vector<LaggedSensor> parents;
  double share_left = 1;
};

// Estimates, in bits per step, what a sensor would add to the joint entropy of a set of chosen
// sensors. That set starts empty, and grows and shrinks like a stack. A sensor is a position in the
// columns that the estimator was given, which are equally long and must outlive it. Not
// thread-safe.
class Estimator {
 public:
  virtual ~Estimator() = default;

  virtual void Choose(int sensor) = 0;
  virtual void UndoChoice() = 0;

  // Quick enough to rank all candidates by. Judge may find a smaller gain.
  virtual double Gain(int sensor) = 0;
  virtual Judgement Judge(int sensor) { return {.gain_bits = Gain(sensor)}; }

  // Whether a sensor's Gain never rises as the set grows, which makes lazy evaluation exact.
  virtual bool GainsOnlyShrink() const = 0;
  // Two gains that differ by less than this share are a tie.
  virtual double TieShare() const { return 1e-12; }
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_ESTIMATOR_H_
