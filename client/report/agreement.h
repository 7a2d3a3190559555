#ifndef CLIENT_REPORT_AGREEMENT_H_
#define CLIENT_REPORT_AGREEMENT_H_

#include <span>
#include <string>
#include <vector>

#include "core/accuracy/labelled_sample.h"
#include "fusion/v1/reputation.pb.h"

namespace fusion::report {

// Sets each sensor against the labels, before and after its correction, with the figures that
// evaluations of air sensors give: the slope and the intercept of the readings on the labels, R²
// and the root mean square error.
class Agreement {
 public:
  // The steps to judge, oldest first.
  explicit Agreement(core::LabelledSample sample);

  // One value for each of the sample's sensors. A step that is not in the sample is passed over.
  void AddCorrected(core::Nanos time, std::span<const double> values);

  // Empty if no sensor has enough steps. `held_out` says that no label of the sample was learned.
  std::string Card(const v1::Reputation& reputation, bool held_out) const;

 private:
  core::LabelledSample sample_;
  // One for each row of the sample. It is empty until its step has come.
  std::vector<std::vector<double>> corrected_;
};

}  // namespace fusion::report

#endif  // CLIENT_REPORT_AGREEMENT_H_
