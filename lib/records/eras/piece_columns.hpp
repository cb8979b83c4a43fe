#pragma once

#include <map>

#include "records/eras/case_series.hpp"

namespace kccd::detail {

/// Numbers the covariates of one piece of a case series as they turn up.
class PieceColumns {
 public:
  /// `further` are the indicators that are numbered on from the terms. It appends to `names`.
  PieceColumns(const std::vector<Term>& terms, const std::vector<std::string>& further,
               const Interaction& interaction, NameList& names)
      : terms_(terms),
        further_(further),
        interaction_(interaction),
        names_(names),
        common_(terms.size() + further.size(), kUnused) {}

  /// Calls use(number) for each covariate that a term stands for in this case.
  template <class Use>
  void for_each(std::size_t term, const Case& person, const Use& use) {
    const bool divided =
        interaction_.trait != nullptr && term < terms_.size() && interaction_.terms[term];
    if (!divided || interaction_.reference) {
      if (common_[term] == kUnused)
        common_[term] =
            append(term < terms_.size() ? terms_[term].name : further_[term - terms_.size()]);
      use(common_[term]);
    }
    if (!divided) return;
    const std::uint32_t level = interaction_.trait->level_of[person.person];
    if (interaction_.reference == level) return;
    std::uint32_t& own = by_level_.try_emplace({term, level}, kUnused).first->second;
    if (own == kUnused) own = append(interaction_.name(terms_[term], level));
    use(own);
  }

 private:
  static constexpr std::uint32_t kUnused = UINT32_MAX;

  std::uint32_t append(std::string_view name) {
    names_.push_back(name);
    return static_cast<std::uint32_t>(names_.size() - 1);
  }

  const std::vector<Term>& terms_;
  const std::vector<std::string>& further_;
  const Interaction& interaction_;
  NameList& names_;
  std::vector<std::uint32_t> common_;
  std::map<std::pair<std::size_t, std::uint32_t>, std::uint32_t> by_level_;
};

}  // namespace kccd::detail
