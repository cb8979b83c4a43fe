#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "kccd/options.hpp"

namespace kccd {

namespace detail {
struct Store;
}

/// A case series, or the rows of a regression. It is immutable, so copies share one store and
/// threads may share a copy.
class Dataset {
 public:
  /// For kccd's own readers.
  explicit Dataset(std::shared_ptr<const detail::Store> store) : store_(std::move(store)) {}

  /// In a case series, those with at least one event: the others carry no information and are
  /// dropped. In a regression, the rows or strata that folds and replicates draw.
  std::size_t subjects() const;
  std::size_t dropped_subjects() const;
  /// Or a regression's rows.
  std::size_t eras() const;
  std::size_t events() const;
  std::size_t nonzeros() const;
  /// In natural order: "age@9" comes before "age@10". An intercept comes first.
  const std::vector<std::string>& covariates() const;
  /// What was left out or is in doubt about the input. Each fit repeats them.
  const std::vector<std::string>& warnings() const;
  Model model() const;

 private:
  friend const detail::Store& store_of(const Dataset& data);
  std::shared_ptr<const detail::Store> store_;
};

struct Covariate {
  std::string name;
  double value = 1;
};

/// Collects eras from memory, in any order.
class DatasetBuilder {
 public:
  DatasetBuilder();
  DatasetBuilder(DatasetBuilder&&) noexcept;
  DatasetBuilder& operator=(DatasetBuilder&&) noexcept;
  ~DatasetBuilder();

  /// An era that is refused with InputError leaves the builder as it was.
  void add_era(const std::string& subject, double events, double length,
               const std::vector<Covariate>& covariates);
  /// Leaves the builder empty.
  Dataset build();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The columns of OHDSI's outcomes table, borrowed from the caller.
struct OutcomeColumns {
  std::size_t size = 0;
  const std::int64_t* row_id = nullptr;
  const std::int64_t* stratum_id = nullptr;
  const double* y = nullptr;
  const double* time = nullptr;
  /// Optional. In a case series, the same in all rows of a stratum.
  const double* weights = nullptr;
};

/// The columns of OHDSI's covariates table. Without `covariate_value`, every value is 1.
struct CovariateColumns {
  std::size_t size = 0;
  const std::int64_t* row_id = nullptr;
  const std::int64_t* covariate_id = nullptr;
  const double* covariate_value = nullptr;
};

/// `stratum_id` and `time` may be null where the model can do without them.
Dataset make_dataset(const OutcomeColumns& outcomes, const CovariateColumns& covariates,
                     Model model = Model::sccs);

}  // namespace kccd
