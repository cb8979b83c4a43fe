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

/// What one coordinate's kernel hands to the next kernels.
template <class Real>
struct Handover {
  Real step;
  bool failed;
};

template <class Space, class Real>
void take_step(const Space& space, Coordinate* coordinate, bool first,
               const kernels::ColumnSums* sums, Handover<Real>* handover) {
  Kokkos::parallel_for(
      "kccd::take_step", kernels::detail::range(space, 1), KOKKOS_LAMBDA(kernels::detail::Index) {
        if (!first && handover->failed) return;
        handover->step = static_cast<Real>(coordinate->step(sums->expected, sums->information));
        handover->failed = std::isnan(coordinate->wanted);
      });
}

template <class Space, class Real>
class DeviceState final : public ColumnState {
 public:
  DeviceState(const Space& space, Columns<Real> host, bool dense)
      : space_(space), dense_(dense), start_(std::move(host.start)) {
    const KokkosLock lock;
    const auto hand_over = [&](const char* label, auto& array) {
      return upload(space, label, std::exchange(array, {}));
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
    fill_zero(space, column_.data(), column_.size());
    fill_zero(space, saved_x_beta_.data(), saved_x_beta_.size());

    const std::size_t columns = start_.size() - 1;
    sums_ = {"kccd::column_sums", columns};
    staged_sums_ = {"kccd::staged_sums", columns};
    coordinates_ = {"kccd::coordinates", columns};
    staged_coordinates_ = {"kccd::staged_coordinates", columns};
    handover_ = {"kccd::handover", 1};
  }

  void set_events(const std::vector<double>& events) override {
    const std::vector<Real> narrowed(events.begin(), events.end());
    const KokkosLock lock;
    copy_to_device(space_, events_.data(), narrowed.data(), narrowed.size());
    space_.fence();
  }

  void reset(const std::vector<double>& theta) override {
    const KokkosLock lock;
    fill_zero(space_, x_beta_.data(), x_beta_.size());
    for (std::size_t j = 0; j + 1 < start_.size(); ++j)
      if (theta[j] != 0) add_column(j, static_cast<Real>(theta[j]), x_beta_);
    compute_rates();
  }

  void refresh() override {
    const KokkosLock lock;
    compute_rates();
  }

  void move(std::size_t j, double step) override {
    const KokkosLock lock;
    update(j, static_cast<Real>(step));
  }

  void sweep(std::vector<Coordinate>& coordinates, const Reporter& reporter) override {
    const std::size_t count = coordinates.size();
    std::copy_n(coordinates.data(), count, staged_coordinates_.data());
    {
      const KokkosLock lock;
      copy_to_device(space_, coordinates_.data(), staged_coordinates_.data(), count);
    }
    for (std::size_t k = 0; k < count; ++k) {
      if (k % kStepsBetweenPolls == 0) reporter.poll();
      const KokkosLock lock;
      sum_column(coordinates[k].column, sums_.data());
      take_step(space_, coordinates_.data() + k, k == 0, sums_.data(), handover_.data());
      update(coordinates[k].column, Cell<const Real, Space>(&handover_.data()->step));
    }
    const KokkosLock lock;
    copy_to_host(space_, staged_coordinates_.data(), coordinates_.data(), count);
    std::copy_n(staged_coordinates_.data(), count, coordinates.data());
  }

  void column_sums(const std::vector<std::uint32_t>& columns, std::vector<double>& sums) override {
    const KokkosLock lock;
    for (std::size_t k = 0; k < columns.size(); ++k) sum_column(columns[k], sums_.data() + k);
    copy_to_host(space_, staged_sums_.data(), sums_.data(), columns.size());
    sums.clear();
    for (std::size_t k = 0; k < columns.size(); ++k)
      sums.insert(sums.end(),
                  {staged_sums_.data()[k].expected, staged_sums_.data()[k].information});
  }

  double log_denominators() override {
    const KokkosLock lock;
    return kernels::log_denominators(space_, whole(events_), whole(denominators_));
  }

  std::pair<double, double> predictor_sums() override {
    const KokkosLock lock;
    const auto sums = kernels::convergence(space_, whole(x_beta_), whole(saved_x_beta_));
    return {sums.change, sums.size};
  }

 private:
  using Reals = Array<Real, Space>;
  using Indices = Array<std::uint32_t, Space>;

  Span<std::uint32_t, Space> entries(const Indices& array, std::size_t j) const {
    return slice(array, start_[j].entry, start_[j + 1].entry);
  }
  Span<Real, Space> values(std::size_t j) const {
    return slice(values_, start_[j].value, start_[j + 1].value);
  }

  template <class Factor>
  void add_column(std::size_t j, Factor factor, const Reals& target) {
    kernels::add_column(space_, entries(eras_, j), values(j), factor, whole(target));
  }

  void compute_rates() {
    kernels::rates(space_, whole(lengths_), whole(x_beta_), whole(rates_));
    kernels::denominators(space_, whole(era_start_), whole(rates_), whole(denominators_));
  }

  template <class Step>
  void update(std::size_t j, Step step) {
    if (dense_) {
      add_column(j, step, x_beta_);
      return compute_rates();
    }
    kernels::sparse_update(space_, entries(eras_, j), entries(subjects_, j), values(j), step,
                           whole(x_beta_), whole(rates_), whole(denominators_));
  }

  void sum_column(std::size_t j, kernels::ColumnSums* on_device) {
    const Cell<kernels::ColumnSums, Space> sums(on_device);
    dense_ ? dense_sums(j, sums) : sparse_sums(j, sums);
  }

  void sparse_sums(std::size_t j, const Cell<kernels::ColumnSums, Space>& sums) {
    const std::size_t first = start_[j].run;
    const std::size_t runs = start_[j + 1].run - first - 1;
    const auto numerators = slice(numerators_, 0, runs);
    const auto squares = values(j).size() == 0 ? numerators : slice(squares_, 0, runs);
    kernels::sparse_numerators(space_, slice(run_start_, first, first + runs + 1),
                               entries(eras_, j), values(j), whole(rates_), numerators, squares);
    kernels::gradient_hessian(space_, slice(run_subjects_, first, first + runs), numerators,
                              squares, whole(denominators_), whole(events_), sums);
  }

  /// All columns at full length would not fit in memory, so each is spread out for its turn.
  void dense_sums(std::size_t j, const Cell<kernels::ColumnSums, Space>& sums) {
    add_column(j, Real{1}, column_);
    kernels::dense_numerators(space_, whole(era_start_), whole(column_), whole(rates_),
                              whole(numerators_), whole(squares_));
    add_column(j, Real{-1}, column_);
    kernels::gradient_hessian(space_, kernels::EverySubject(), whole(numerators_), whole(squares_),
                              whole(denominators_), whole(events_), sums);
  }

  Space space_;
  bool dense_;
  std::vector<typename Columns<Real>::Start> start_;
  Indices eras_, subjects_, run_start_, run_subjects_, era_start_;
  Reals values_, lengths_, events_;
  Reals x_beta_, saved_x_beta_, rates_, column_, numerators_, squares_, denominators_;
  Records<kernels::ColumnSums, Space> sums_;
  Records<kernels::ColumnSums, Pinned<Space>> staged_sums_;
  Records<Coordinate, Space> coordinates_;
  Records<Coordinate, Pinned<Space>> staged_coordinates_;
  Records<Handover<Real>, Space> handover_;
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
