#include "tests/client/ctl/running.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"

namespace fusion::ctl {
namespace {

std::vector<Words> CellsOf(const std::string& csv) {
  std::vector<Words> rows;
  for (const absl::string_view line : absl::StrSplit(csv, '\n', absl::SkipEmpty())) {
    rows.push_back(absl::StrSplit(line, ','));
  }
  return rows;
}

}  // namespace

std::string OutputOf(const Words& arguments, const std::string& input) {
  const testing::Finished run = testing::Fusionctl(arguments, input);
  EXPECT_EQ(run.exit_code, 0) << absl::StrJoin(arguments, " ") << "\n" << run.err;
  return run.out;
}

Words With(Words arguments, const Words& more) {
  arguments.insert(arguments.end(), more.begin(), more.end());
  return arguments;
}

std::vector<double> ColumnOf(const std::string& csv, const std::string& name) {
  const std::vector<Words> rows = CellsOf(csv);
  const size_t column = std::ranges::find(rows.at(0), name) - rows[0].begin();
  std::vector<double> values;
  for (size_t row = 1; row < rows.size(); ++row) {
    values.push_back(rows[row].at(column).empty() ? NAN : std::stod(rows[row][column]));
  }
  return values;
}

double RootMeanSquareError(const std::vector<double>& values, const std::vector<double>& truths) {
  double squares = 0;
  int count = 0;
  for (size_t row = truths.size() / 10; row < truths.size(); ++row) {
    if (std::isnan(truths[row])) continue;
    squares += std::pow(values.at(row) - truths[row], 2);
    ++count;
  }
  return std::sqrt(squares / count);
}

std::string AsLongTable(const std::string& wide) {
  const std::vector<Words> rows = CellsOf(wide);
  std::string table = "time,sensor,value\n";
  for (size_t row = 1; row < rows.size(); ++row) {
    for (size_t column = 1; column < rows[row].size(); ++column) {
      if (rows[row][column].empty()) continue;
      absl::StrAppend(&table, rows[row][0], ",", rows[0][column], ",", rows[row][column], "\n");
    }
  }
  return table;
}

}  // namespace fusion::ctl
