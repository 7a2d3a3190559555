// Reads a table from a string, and shows what came out as text that a test can compare.

#ifndef TESTS_CLIENT_TABLE_READING_H_
#define TESTS_CLIENT_TABLE_READING_H_

#include <gtest/gtest.h>

#include <string>

#include "client/table/table.h"

namespace fusion::table {

// The file is called t.csv.
absl::StatusOr<Table> OpenText(const std::string& content, const ReadOptions& options = {});

// The steps as clean CSV, or else the error's message from the file's name on.
std::string Reread(const std::string& content, const ReadOptions& options = {});
// The notes, one to a line.
std::string NotesOn(const std::string& content, const ReadOptions& options = {});

// One way of saving a table.
struct Form {
  std::string name;
  std::string content;
  ReadOptions options;
};
inline void PrintTo(const Form& form, std::ostream* out) { *out << form.name; }
inline std::string FormName(const ::testing::TestParamInfo<Form>& form) { return form.param.name; }

}  // namespace fusion::table

#endif  // TESTS_CLIENT_TABLE_READING_H_
