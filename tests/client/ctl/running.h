// Runs fusionctl, and reads its CSV.

#ifndef TESTS_CLIENT_CTL_RUNNING_H_
#define TESTS_CLIENT_CTL_RUNNING_H_

#include <string>
#include <vector>

#include "tests/support/process.h"

namespace fusion::ctl {

using Words = std::vector<std::string>;

// Standard output. Any exit code but 0 fails the test.
std::string OutputOf(const Words& arguments, const std::string& input = "");

// `arguments` and then `more`.
Words With(Words arguments, const Words& more);

// NaN where a cell is empty.
std::vector<double> ColumnOf(const std::string& csv, const std::string& name);

// Over the rows that have a truth, after the first tenth. NaN if one of those has no value.
double RootMeanSquareError(const std::vector<double>& values, const std::vector<double>& truths);

// A wide table's readings as "time,sensor,value", with its labels as one more sensor.
std::string AsLongTable(const std::string& wide);

}  // namespace fusion::ctl

#endif  // TESTS_CLIENT_CTL_RUNNING_H_
