#pragma once

#include <memory>
#include <string>

#include "data/row_rules.hpp"
#include "runtime/ranks.hpp"

namespace kccd::detail {

/// What the readers hand their blocks of rows to, in the order of the input.
class Collector {
 public:
  virtual ~Collector() = default;

  virtual void add(RowBlock block) = 0;
  /// False if the subject with this key already has another weight. Without any, all weigh 1.
  virtual bool weigh(std::uint64_t /*key*/, double /*weight*/) { return true; }
  void warn(const std::string& warning) { warnings_.append(warning).push_back('\0'); }

  /// How messages name the table of rows, and its strata.
  struct Origin {
    std::string table;
    std::string strata = "stratumId";
    /// Whether that column is read only to be warned of, though the model can have strata.
    bool strata_declined = false;
  };
  void set_origin(Origin origin) { origin_ = std::move(origin); }

  const RowRules& rules() const { return rules_; }
  const Ranks& ranks() const { return *ranks_; }
  bool knows(std::string_view covariate) const { return covariates_.find(covariate).has_value(); }

 protected:
  /// `source` names the data in messages.
  Collector(std::string source, RowRules rules, std::shared_ptr<const Ranks> ranks)
      : source_(std::move(source)), origin_{source_}, rules_(rules), ranks_(std::move(ranks)) {}
  Collector(Collector&&) = default;
  Collector& operator=(Collector&&) = default;

  /// The numbers of a block's covariates among those of all blocks.
  std::vector<std::uint32_t> number_covariates(const RowBlock& block);
  /// Adds the covariates of all ranks to `names` in natural order, and returns each one's place.
  std::vector<std::uint32_t> sort_covariates(std::vector<std::string>& names);
  std::vector<std::string> gather_warnings() const;

  std::string source_;
  Origin origin_;
  RowRules rules_;
  std::shared_ptr<const Ranks> ranks_;
  NameTable covariates_;

 private:
  /// Each ends in a zero byte.
  std::string warnings_;
};

}  // namespace kccd::detail
