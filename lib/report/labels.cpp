#include "data/labels.hpp"

#include "kccd/write.hpp"

namespace kccd {

std::string label_of(const Estimate& row, const std::map<std::string, std::string>& labels) {
  const std::string given = detail::find_label(row.name, labels);
  return given.empty() ? row.label : given;
}

}  // namespace kccd
