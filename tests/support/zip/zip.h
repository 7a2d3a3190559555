// Makes zip archives and workbooks in memory.

#ifndef TESTS_SUPPORT_ZIP_ZIP_H_
#define TESTS_SUPPORT_ZIP_ZIP_H_

#include <map>
#include <string>
#include <utility>
#include <vector>

namespace fusion::testing {

// Each file's content, by its name.
using ZipParts = std::map<std::string, std::string>;

std::string Zipped(const ZipParts& parts);

// The parts of an .xlsx file whose sheets have these names, and these elements in their sheetData.
// The shared strings are "time", "a" and "b". Style 1 is a date and a time, 2 a date, 3 a time of
// day, 4 a number with a unit, and 5 elapsed hours.
ZipParts WorkbookParts(const std::vector<std::pair<std::string, std::string>>& sheets);

}  // namespace fusion::testing

#endif  // TESTS_SUPPORT_ZIP_ZIP_H_
