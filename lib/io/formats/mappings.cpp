#include "io/text/table.hpp"
#include "kccd/read.hpp"

namespace kccd {
namespace detail {
namespace {

/// Reads a table that maps each covariate to one text. If covariates share these texts, two
/// spellings of one would silently part them.
std::map<std::string, std::string> read_mapping(const std::string& path,
                                                const std::string& encoding,
                                                const ColumnNames& target, bool shared) {
  struct Entry {
    std::string covariate;
    std::string value;
    std::size_t line;
  };
  Table table(TextSource(path, encoding),
              {{"covariate", "covariateId", "drug", "concept_id", "id"}, target});
  std::map<std::string, std::string> mapping;
  std::map<std::string, std::string> spellings;
  Reporter silent;
  table.read<std::vector<Entry>>(
      1, silent,
      [&](Row& row, std::vector<Entry>& part) {
        if (row.missing(table[1])) return;
        std::string covariate(row.id(table[0]));
        part.push_back({std::move(covariate), std::string(row.name(table[1])), row.line()});
      },
      [&](const std::vector<Entry>& part) {
        for (const Entry& entry : part) {
          if (const auto known = mapping.emplace(entry.covariate, entry.value).first;
              known->second != entry.value)
            refuse_at(path, entry.line, "covariate {} already has the {} {}",
                      quote(entry.covariate), target[0], quote(known->second));
          const std::string& first =
              spellings.emplace(spelling_key(entry.value), entry.value).first->second;
          if (shared && first != entry.value)
            refuse_at(path, entry.line,
                      "{} and {} differ only in case or punctuation; spell one {} one way",
                      quote(entry.value), quote(first), target[0]);
        }
      });
  if (mapping.empty()) refuse_at(path, table.header_line(), "no covariate has a {}", target[0]);
  return mapping;
}

}  // namespace
}  // namespace detail

std::map<std::string, std::string> read_labels(const std::string& path,
                                               const std::string& encoding) {
  return detail::read_mapping(
      path, encoding, {"label", "covariateName", "name", "concept_name", "drug_name"}, false);
}

std::map<std::string, std::string> read_groups(const std::string& path,
                                               const std::string& encoding) {
  return detail::read_mapping(path, encoding, {"group", "group_id", "class"}, true);
}

}  // namespace kccd
