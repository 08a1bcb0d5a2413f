#include "client/cli/report/html.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/cli/output/print.h"
#include "client/cli/report/style.h"

namespace oco::report {
namespace {

constexpr char kHead[] = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
)";

}  // namespace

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

std::string FigureIfDrawn(std::string_view title, std::string_view chart,
                          std::string_view caption) {
  return chart.empty() ? "" : Figure(title, chart, caption);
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

std::string Grid(const std::string& figures) {
  return absl::StrCat("<div class=\"figures\">\n", figures, "</div>\n");
}

std::string Document(std::string_view title, const std::string& html,
                     const std::string& footer) {
  return absl::StrCat(kHead, Element("title", title), "\n<style>", kStyle,
                      "</style>\n</head>\n<body><main>\n", Element("h1", title),
                      html, Element("footer", "Written by oco. " + footer),
                      "\n</main></body>\n</html>\n");
}

}  // namespace oco::report
