#include "client/cli/report/html.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/cli/output/print.h"

namespace oco::report {

std::string Escape(std::string_view text) {
  return absl::StrReplaceAll(cli::Printable(text), {{"&", "&amp;"},
                                                    {"<", "&lt;"},
                                                    {">", "&gt;"},
                                                    {"\"", "&quot;"},
                                                    {"'", "&#39;"}});
}

std::string Element(std::string_view tag, std::string_view text) {
  const std::string name(tag);
  return absl::StrCat("<", name, ">", Escape(text), "</", name, ">");
}

std::string Figure(std::string_view title, std::string_view html,
                   std::string_view caption) {
  return absl::StrCat("<figure>", Element("h3", title), std::string(html),
                      Element("figcaption", caption), "</figure>\n");
}

std::string TableOf(const std::vector<std::vector<std::string>>& rows) {
  std::string html = "<div class=\"table\"><table>";
  for (const std::vector<std::string>& row : rows) {
    html += "<tr>";
    for (const std::string& cell : row) {
      html += Element(&row == &rows.front() ? "th" : "td", cell);
    }
    html += "</tr>\n";
  }
  return html + "</table></div>";
}

}  // namespace oco::report
