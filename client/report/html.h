// Builds markup. Whatever is not named `html` is text, and is escaped.

#ifndef CLIENT_REPORT_HTML_H_
#define CLIENT_REPORT_HTML_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace fusion::report {

std::string Escaped(absl::string_view text);

// `opening` is a tag's name with any attributes, such as "td class=number".
std::string Tag(absl::string_view opening, absl::string_view html);

// A sensor's name, cut to fit and whole on hover.
std::string NameTag(absl::string_view name);
// A horizontal bar, filled from 0 to 1. `tone` is a class of theme.css.
std::string Bar(double share, absl::string_view tone);
std::string Card(absl::string_view title, absl::string_view html);

// A paragraph of lesser weight.
std::string Muted(absl::string_view html);

// The first dozen of these items, and how many more there are.
std::string List(std::vector<std::string> items);

}  // namespace fusion::report

#endif  // CLIENT_REPORT_HTML_H_
