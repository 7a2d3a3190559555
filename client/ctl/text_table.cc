#include "client/ctl/text_table.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace fusion::ctl {
namespace {

size_t CharacterCount(absl::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; });
}

}  // namespace

void TextTable::AddRow(std::vector<std::string> cells) {
  for (std::string& cell : cells) cell = Printable(cell);
  rows_.push_back(std::move(cells));
}

bool TextTable::HoldsNumbers(size_t column) const {
  return column > 0 && std::all_of(rows_.begin() + 1, rows_.end(), [&](const auto& row) {
           return column >= row.size() ||
                  row[column].find_first_not_of("0123456789.-+e%") == std::string::npos;
         });
}

std::string TextTable::Render() const {
  std::vector<std::string> lines(rows_.size());
  for (size_t column = 0;; ++column) {
    size_t width = 0;
    bool any = false;
    for (const auto& row : rows_) {
      any = any || column < row.size();
      if (column < row.size()) width = std::max(width, CharacterCount(row[column]));
    }
    if (!any) break;
    const bool right = HoldsNumbers(column);
    for (size_t i = 0; i < rows_.size(); ++i) {
      const std::string cell = column < rows_[i].size() ? rows_[i][column] : "";
      const std::string padding(width - CharacterCount(cell), ' ');
      absl::StrAppend(&lines[i], right ? padding : cell, right ? cell : padding, "  ");
    }
  }
  std::string text;
  for (const std::string& line : lines) {
    absl::StrAppend(&text, absl::StripTrailingAsciiWhitespace(line), "\n");
  }
  return text;
}

std::string Printable(absl::string_view text) {
  std::string shown;
  for (size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    // U+0080 to U+009F are controls too.
    const bool wide = byte == 0xc2 && i + 1 < text.size() && (text[i + 1] & 0xe0) == 0x80;
    if (wide || absl::ascii_iscntrl(byte)) {
      absl::StrAppendFormat(&shown, "\\x%02x", wide ? static_cast<unsigned char>(text[++i]) : byte);
    } else {
      shown += text[i];
    }
  }
  return shown;
}

}  // namespace fusion::ctl
