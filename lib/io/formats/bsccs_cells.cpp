#include "io/formats/bsccs_cells.hpp"

#include <algorithm>

#include "io/text/fields.hpp"

namespace kccd::detail {
namespace {

void append_cells(const BsccsDialect& dialect, const std::vector<std::string_view>& cells,
                  std::string& lines) {
  const auto cell = [&](std::size_t place) { return place < cells.size() ? cells[place] : ""; };
  const std::size_t subject = dialect.has_outcome ? 1 : 0;
  if (const std::string_view id = cell(dialect.order[subject]);
      is_total(id.empty() ? cells[0] : id)) {
    lines += "Total";
    return;
  }
  for (std::size_t k = 0; k < dialect.order.size(); ++k) {
    const std::string_view content = cell(dialect.order[k]);
    if (content.empty() && k <= subject + 3)
      reject(
          "a cell is empty; each era needs a subject, an event count, a length and its covariates");
    if (content.find_first_of("\t\n") != kNone)
      reject("{} holds a tab or a line break", quote(content));
    lines.append(content).push_back('\t');
  }
  for (std::size_t place = dialect.width; place < cells.size(); ++place)
    if (!cells[place].empty())
      reject(
          "the line has more cells than the header; where columns are moved or left out, an era's "
          "covariates must share one cell");
}

}  // namespace

void rearrange_cells(const BsccsDialect& dialect, TextBlock& block, BsccsPart& part) {
  std::string lines;
  std::size_t line = block.first_line;
  FieldSplitter splitter(block.text(), dialect.delimiter, block.first_line);
  try {
    while (splitter.next()) {
      lines.append(splitter.line() - line, '\n');
      line = splitter.line();
      append_cells(dialect, splitter.fields(), lines);
      for (const std::size_t place : dialect.remarks)
        if (place < splitter.fields().size()) part.remarks.emplace(splitter.fields()[place], line);
    }
  } catch (const RowError& error) {
    refuse_at(dialect.file, splitter.line(), "{}", error.cause);
  }
  lines += '\n';
  block.size = lines.size();
  block.bytes = std::move(lines.append(TextBlock::kBlockPadding, '\0'));
}

}  // namespace kccd::detail
