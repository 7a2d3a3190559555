#include "client/report/html.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"

namespace fusion::report {

std::string Escaped(absl::string_view text) {
  return absl::StrReplaceAll(text,
                             {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}});
}

std::string Tag(absl::string_view opening, absl::string_view html) {
  return absl::StrCat("<", opening, ">", html, "</", opening.substr(0, opening.find(' ')), ">");
}

std::string NameTag(absl::string_view name) {
  return Tag(absl::StrCat("span class=name title=\"", Escaped(name), "\""), Escaped(name));
}

std::string Bar(double share, absl::string_view tone) {
  const std::string fill = absl::StrFormat("span class=\"%s\" style=\"width:%.1f%%\"", tone,
                                           100 * std::clamp(share, 0.0, 1.0));
  return Tag("span class=bar", Tag(fill, ""));
}

std::string Card(absl::string_view title, absl::string_view html) {
  return Tag("section class=card", absl::StrCat(Tag("h2", Escaped(title)), html)) + "\n";
}

std::string Muted(absl::string_view html) { return Tag("p class=muted", html); }

std::string List(std::vector<std::string> items) {
  constexpr size_t kMostListed = 12;
  if (items.size() > kMostListed + 1) {
    items[kMostListed] = absl::StrCat("and ", items.size() - kMostListed, " more");
    items.resize(kMostListed + 1);
  }
  for (std::string& item : items) item = Tag("li", item);
  return Tag("ul", absl::StrJoin(items, ""));
}

}  // namespace fusion::report
