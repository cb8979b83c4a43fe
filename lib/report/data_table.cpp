#include "report/data_table.hpp"

#include <algorithm>
#include <cmath>

#include "report/markup.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {

std::string text_cell(std::string_view words) { return "<td>" + escape(words) + "</td>"; }

/// The shortest digits of a float are far quicker to find than a given number of them.
std::string number_cell(double key, std::string_view shown) {
  if (std::isnan(key)) return R"(<td data-key=""></td>)";
  return text(R"(<td data-key="{}">{}</td>)", static_cast<float>(std::clamp(key, -1e38, 1e38)),
              escape(shown));
}

std::string count_cell(std::size_t count) {
  return number_cell(is_hidden(count) ? 0.5 : static_cast<double>(count), spell_count(count));
}

std::string ratio_cell(double estimate) { return number_cell(estimate, rate_ratio(estimate)); }

std::string interval_cell(const std::optional<Interval>& interval) {
  if (!interval) return number_cell(NAN, "");
  return number_cell(interval->lower,
                     rate_ratio(interval->lower) + " – " + rate_ratio(interval->upper));
}

std::string data_table(const std::string& title, const std::string& preface,
                       const std::vector<Heading>& headings, std::size_t rows,
                       const std::function<std::string(std::size_t)>& cells) {
  // A browser lays out no others, and prints none, until they are asked for.
  constexpr std::size_t kFirstRows = 100;
  std::string html =
      text(R"(<section class="table"><h2>{0}</h2>{1}<input type="search" placeholder="Search" )"
           R"(aria-label="Search {0}"><div class="scroll"><table><thead><tr>)",
           escape(title), preface);
  for (const Heading& heading : headings)
    html += text("<th{}{}><button>{}</button></th>", heading.numeric ? R"( class="number")" : "",
                 heading.sorted ? R"( aria-sort="descending")" : "", heading.words);
  html += "</tr></thead><tbody>\n";
  const std::size_t shown = std::min(rows, kFirstRows);
  const auto add = [&](std::size_t first, std::size_t last) {
    for (std::size_t k = first; k < last; ++k)
      html.append("<tr>").append(cells(k)).append("</tr>\n");
  };
  add(0, shown);
  html += "</tbody></table></div><template>\n";
  add(shown, rows);
  return html +
         text(
             R"(</template><p class="note"><output>{}</output> <button class="more"{}>Show more</button></p></section>)"
             "\n",
             shown < rows ? text("{} of {} rows", shown, with_commas(rows)) : "",
             shown < rows ? "" : " hidden");
}

}  // namespace kccd::detail
