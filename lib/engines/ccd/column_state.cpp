#include "engines/ccd/column_state.hpp"

#include <utility>

#include "engines/ccd/columns.hpp"
#include "kccd/kernels/gradient_hessian.hpp"
#include "kccd/kernels/rates.hpp"
#include "kccd/kernels/sparse_update.hpp"
#include "kernels/ccd/add_column.hpp"
#include "kernels/ccd/convergence.hpp"
#include "kernels/ccd/denominators.hpp"
#include "kernels/ccd/numerators.hpp"
#include "kernels/kokkos_ext/vector_exp.hpp"
#include "kernels/kokkos_ext/views.hpp"
#include "runtime/spaces.hpp"

namespace kccd::detail {
namespace {

template <class Space, class Real>
class DeviceState final : public ColumnState {
 public:
  DeviceState(const Space& space, Columns<Real> host, bool dense)
      : space_(space), dense_(dense), start_(std::move(host.start)) {
    const auto lock = lock_kokkos();
    const auto hand_over = [](const char* label, auto& array) {
      return upload<Space>(label, std::exchange(array, {}));
    };
    eras_ = hand_over("kccd::eras", host.eras);
    subjects_ = hand_over("kccd::subjects", host.subjects);
    values_ = hand_over("kccd::values", host.values);
    run_start_ = hand_over("kccd::run_start", host.run_start);
    run_subjects_ = hand_over("kccd::run_subjects", host.run_subjects);
    era_start_ = hand_over("kccd::era_start", host.era_start);
    lengths_ = hand_over("kccd::lengths", host.lengths);

    const std::size_t subjects = era_start_.size() - 1;
    x_beta_ = allocate<Real, Space>("kccd::x_beta", lengths_.size());
    saved_x_beta_ = allocate<Real, Space>("kccd::saved_x_beta", lengths_.size());
    rates_ = allocate<Real, Space>("kccd::rates", lengths_.size());
    column_ = allocate<Real, Space>("kccd::column", dense ? lengths_.size() : 0);
    events_ = allocate<Real, Space>("kccd::events", subjects);
    numerators_ = allocate<Real, Space>("kccd::numerators", subjects);
    squares_ = allocate<Real, Space>("kccd::squares", subjects);
    denominators_ = allocate<Real, Space>("kccd::denominators", subjects);
    Kokkos::deep_copy(column_, Real{0});
    Kokkos::deep_copy(saved_x_beta_, Real{0});
  }

  void set_events(const std::vector<double>& events) override {
    const std::vector<Real> narrowed(events.begin(), events.end());
    const auto lock = lock_kokkos();
    upload(events_, 0, narrowed.data(), narrowed.size());
  }

  void reset(const std::vector<double>& theta) override {
    const auto lock = lock_kokkos();
    Kokkos::deep_copy(x_beta_, Real{0});
    for (std::size_t j = 0; j + 1 < start_.size(); ++j)
      if (theta[j] != 0) add_column(j, theta[j], x_beta_);
    compute_rates();
  }

  void refresh() override {
    const auto lock = lock_kokkos();
    compute_rates();
  }

  void move(std::size_t j, double step) override {
    const auto lock = lock_kokkos();
    if (dense_) {
      add_column(j, step, x_beta_);
      return compute_rates();
    }
    kernels::sparse_update(space_, entries(eras_, j), entries(subjects_, j), values(j),
                           static_cast<Real>(step), whole(x_beta_), whole(rates_),
                           whole(denominators_));
  }

  std::pair<double, double> column_sums(std::size_t j) override {
    const auto lock = lock_kokkos();
    const kernels::ColumnSums sums = dense_ ? dense_sums(j) : sparse_sums(j);
    return {sums.expected, sums.information};
  }

  double log_denominators() override {
    const auto lock = lock_kokkos();
    return kernels::log_denominators(space_, whole(events_), whole(denominators_));
  }

  std::pair<double, double> predictor_sums() override {
    const auto lock = lock_kokkos();
    const auto sums = kernels::convergence(space_, whole(x_beta_), whole(saved_x_beta_));
    return {sums.change, sums.size};
  }

 private:
  using Reals = Array<Real, Space>;
  using Indices = Array<std::uint32_t, Space>;
  template <class T>
  using Span = Kokkos::View<T*, typename Space::memory_space, Kokkos::MemoryUnmanaged>;

  Span<std::uint32_t> entries(const Indices& array, std::size_t j) const {
    return slice(array, start_[j].entry, start_[j + 1].entry);
  }
  Span<Real> values(std::size_t j) const {
    return slice(values_, start_[j].value, start_[j + 1].value);
  }

  void add_column(std::size_t j, double factor, const Reals& target) {
    kernels::add_column(space_, entries(eras_, j), values(j), static_cast<Real>(factor),
                        whole(target));
  }

  void compute_rates() {
    kernels::rates(space_, whole(lengths_), whole(x_beta_), whole(rates_));
    kernels::denominators(space_, whole(era_start_), whole(rates_), whole(denominators_));
  }

  kernels::ColumnSums sparse_sums(std::size_t j) {
    const std::size_t first = start_[j].run;
    const std::size_t runs = start_[j + 1].run - first - 1;
    const auto numerators = slice(numerators_, 0, runs);
    const auto squares = values(j).size() == 0 ? numerators : slice(squares_, 0, runs);
    kernels::sparse_numerators(space_, slice(run_start_, first, first + runs + 1),
                               entries(eras_, j), values(j), whole(rates_), numerators, squares);
    return kernels::gradient_hessian(space_, slice(run_subjects_, first, first + runs), numerators,
                                     squares, whole(denominators_), whole(events_));
  }

  /// All columns at full length would not fit in memory, so each is spread out for its turn.
  kernels::ColumnSums dense_sums(std::size_t j) {
    add_column(j, 1, column_);
    kernels::dense_numerators(space_, whole(era_start_), whole(column_), whole(rates_),
                              whole(numerators_), whole(squares_));
    add_column(j, -1, column_);
    return kernels::gradient_hessian(space_, kernels::EverySubject(), whole(numerators_),
                                     whole(squares_), whole(denominators_), whole(events_));
  }

  Space space_;
  bool dense_;
  std::vector<typename Columns<Real>::Start> start_;
  Indices eras_, subjects_, run_start_, run_subjects_, era_start_;
  Reals values_, lengths_, events_;
  Reals x_beta_, saved_x_beta_, rates_, column_, numerators_, squares_, denominators_;
};

template <class Real>
std::unique_ptr<ColumnState> make(const EraTable& table, const Execution& execution, bool dense) {
  return with_space(execution, [&](auto space) -> std::unique_ptr<ColumnState> {
    return std::make_unique<DeviceState<decltype(space), Real>>(
        space, transpose<Real>(table, execution.threads), dense);
  });
}

}  // namespace

std::unique_ptr<ColumnState> make_column_state(const EraTable& table, const Execution& execution,
                                               Engine engine, bool in_double) {
  return (in_double ? make<double> : make<float>)(table, execution, engine == Engine::dense);
}

}  // namespace kccd::detail
