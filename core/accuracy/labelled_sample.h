#ifndef CORE_ACCURACY_LABELLED_SAMPLE_H_
#define CORE_ACCURACY_LABELLED_SAMPLE_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "core/fusion/quantity/reading_filter.h"
#include "core/model/step.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// Labelled steps, spread evenly over all that it was given. Whenever it is full it drops every
// other one, so it holds at most 8,192 steps, and at most a million values or 512 steps.
class LabelledSample {
 public:
  struct Row {
    Nanos time;
    double label;
    // The sensors' readings and then the covariates', or NaN.
    std::vector<double> values;
  };

  // Readings and labels that the settings rule out count as missing.
  LabelledSample(std::vector<std::string> sensors, int covariates,
                 const v1::GroupSettings& settings);

  // Steps come in order of time, forwards or backwards. One without a label is passed over.
  void Add(Nanos time, std::span<const double> values, double label);

  const std::vector<std::string>& sensors() const { return sensors_; }
  int inputs() const { return inputs_; }
  const std::vector<Row>& rows() const { return rows_; }
  // How many labelled steps it was given.
  int64_t labelled() const { return labelled_; }

 private:
  std::vector<std::string> sensors_;
  int inputs_;
  ReadingFilter filter_;
  bool filters_labels_;
  size_t most_rows_;
  std::vector<Row> rows_;
  int64_t labelled_ = 0;
  int64_t stride_ = 1;
};

}  // namespace fusion::core

#endif  // CORE_ACCURACY_LABELLED_SAMPLE_H_
