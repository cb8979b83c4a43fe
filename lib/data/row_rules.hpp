#pragma once

#include "data/input_checks.hpp"
#include "data/models.hpp"

namespace kccd::detail {

enum class Purpose { fit, predict };

/// What is asked of each row that is read. A column that is not read gives y 0, time 1, weight 1
/// and the stratum kOnlyStratum.
struct RowRules {
  Model model = Model::sccs;
  Purpose purpose = Purpose::fit;

  const ModelFacts& facts() const { return facts_of(model); }
  /// Rows to predict for have no outcome, stratum or weight.
  bool fits() const { return purpose == Purpose::fit; }
  /// Whether the rows make an EraTable, and not a RowTable.
  bool makes_eras() const { return fits() && model == Model::sccs; }
  Need strata() const { return fits() ? facts().strata : Need::unused; }
  Need time() const { return fits() || model == Model::poisson ? facts().time : Need::unused; }

  /// Throws RowError.
  void check(double y, double time) const {
    makes_eras() ? check_era(y, time) : check_regression(y, time);
  }

 private:
  void check_regression(double y, double time) const;
};

constexpr std::string_view kOnlyStratum = "0";

}  // namespace kccd::detail
