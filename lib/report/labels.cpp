#include "data/labels.hpp"

#include "data/counts.hpp"
#include "kccd/write.hpp"
#include "runtime/format.hpp"

namespace kccd {

std::string label_of(const Estimate& row, const std::map<std::string, std::string>& labels) {
  const std::string given = detail::find_label(row.name, labels);
  return given.empty() ? row.label : given;
}

std::string spell_count(std::size_t count) {
  if (!is_hidden(count)) return detail::with_commas(count);
  return count == detail::kWithheldCount ? "hidden" : "<" + detail::with_commas(0 - count);
}

}  // namespace kccd
