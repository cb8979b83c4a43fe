#include "solver/ccd/column_state.hpp"

#include <utility>

#include "kccd/kernels/gradient_hessian.hpp"
#include "kccd/kernels/rates.hpp"
#include "kccd/kernels/sparse_update.hpp"
#include "kernels/ccd/add_column.hpp"
#include "kernels/ccd/convergence.hpp"
#include "kernels/ccd/denominators.hpp"
#include "kernels/ccd/numerators.hpp"
#include "kernels/ccd/scale_column.hpp"
#include "kernels/kokkos_ext/vector_exp.hpp"
#include "runtime/spaces.hpp"
#include "runtime/upload.hpp"
#include "solver/ccd/columns.hpp"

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
  kernels::detail::launch_for(
      "kccd::take_step", kernels::detail::range(space, 1), KOKKOS_LAMBDA(kernels::detail::Index) {
        if (!first && handover->failed) return;
        handover->step = static_cast<Real>(coordinate->step(sums->expected, sums->information));
        handover->failed = std::isnan(coordinate->wanted);
      });
}

template <class Space, class Real>
class DeviceState final : public ColumnState {
 public:
  DeviceState(const Space& space, int threads, Columns<Real> host, bool dense)
      : space_(space), threads_(threads), dense_(dense), start_(std::move(host.start)) {
    const KokkosLock lock;
    const auto hand_over = [&](const char* label, auto& array) {
      const auto given = std::exchange(array, {});
      auto device = make<std::decay_t<decltype(given[0])>>(label, given.size());
      send(device.data(), given.data(), given.size());
      return device;
    };
    eras_ = hand_over("kccd::eras", host.eras);
    subjects_ = hand_over("kccd::subjects", host.subjects);
    values_ = hand_over("kccd::values", host.values);
    run_start_ = hand_over("kccd::run_start", host.run_start);
    run_subjects_ = hand_over("kccd::run_subjects", host.run_subjects);
    era_start_ = hand_over("kccd::era_start", host.era_start);
    lengths_ = hand_over("kccd::lengths", host.lengths);

    const std::size_t subjects = era_start_.size() - 1;
    x_beta_ = make<Real>("kccd::x_beta", lengths_.size());
    rates_ = make<Real>("kccd::rates", lengths_.size());
    column_ = make<Real>("kccd::column", dense ? lengths_.size() : 0);
    events_ = make<Real>("kccd::events", subjects);
    numerators_ = make<Real>("kccd::numerators", subjects);
    squares_ = make<Real>("kccd::squares", subjects);
    denominators_ = make<Real>("kccd::denominators", subjects);
    fill_zero(space, column_.data(), column_.size());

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
    send(events_.data(), narrowed.data(), narrowed.size());
  }

  void reset(const std::vector<double>& theta, bool watched) override {
    const KokkosLock lock;
    keeps_x_beta_ = dense_ || watched;
    if (watched && saved_x_beta_.size() < x_beta_.size()) {
      saved_x_beta_ = make<Real>("kccd::saved_x_beta", x_beta_.size());
      fill_zero(space_, saved_x_beta_.data(), saved_x_beta_.size());
    }
    fill_zero(space_, x_beta_.data(), x_beta_.size());
    for (std::size_t j = 0; j + 1 < start_.size(); ++j)
      if (theta[j] != 0) add_column(j, static_cast<Real>(theta[j]), x_beta_);
    compute_rates();
  }

  void refresh() override {
    const KokkosLock lock;
    keeps_x_beta_ ? compute_rates() : compute_denominators();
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
  static constexpr std::size_t kNoColumn = SIZE_MAX;
  using Reals = Array<Real, Space>;
  using Indices = Array<std::uint32_t, Space>;

  template <class T>
  static Array<T, Space> make(const char* label, std::size_t size) {
    Array<T, Space> array = allocate<T, Space>(label, size);
    if (kernels::detail::kOnHost<Space>) prefer_huge_pages(array.data(), size * sizeof(T));
    return array;
  }

  /// `host` may go afterwards.
  template <class T>
  void send(T* device, const T* host, std::size_t size) {
    kernels::detail::kOnHost<Space> ? copy_to_device(space_, device, host, size)
                                    : stream_to_device(space_, device, host, size, threads_);
  }

  Span<std::uint32_t, Space> eras(std::size_t j) const {
    return slice(eras_, start_[j].entry, start_[j + 1].entry);
  }
  Span<std::uint32_t, Space> run_subjects(std::size_t j) const {
    return slice(run_subjects_, start_[j].run, start_[j + 1].run - 1);
  }
  Span<Real, Space> values(std::size_t j) const {
    return slice(values_, start_[j].value, start_[j + 1].value);
  }

  template <class Factor>
  void add_column(std::size_t j, Factor factor, const Reals& target) {
    kernels::add_column(space_, eras(j), values(j), factor, whole(target));
  }

  void compute_rates() {
    summed_ = kNoColumn;
    kernels::rates(space_, whole(lengths_), whole(x_beta_), whole(rates_));
    compute_denominators();
  }
  void compute_denominators() {
    kernels::denominators(space_, whole(era_start_), whole(rates_), whole(denominators_));
  }

  template <class Step>
  void update(std::size_t j, Step step) {
    if (dense_) {
      add_column(j, step, x_beta_);
      return compute_rates();
    }
    if (values(j).size() > 0) {
      kernels::sparse_update(space_, eras(j),
                             slice(subjects_, start_[j].value, start_[j + 1].value), values(j),
                             step, slice(x_beta_, 0, keeps_x_beta_ ? x_beta_.size() : 0),
                             whole(rates_), whole(denominators_), kernels::EntryOrder::by_subject);
    } else {
      if (keeps_x_beta_) add_column(j, step, x_beta_);
      if (summed_ != j) sum_subjects(j);
      kernels::scale_column(space_, eras(j), run_subjects(j), whole(numerators_), step,
                            whole(rates_), whole(denominators_));
    }
    summed_ = kNoColumn;
  }

  void sum_column(std::size_t j, kernels::ColumnSums* on_device) {
    const Cell<kernels::ColumnSums, Space> sums(on_device);
    dense_ ? dense_sums(j, sums) : sparse_sums(j, sums);
  }

  void sum_subjects(std::size_t j) {
    const std::size_t runs = run_subjects(j).size();
    kernels::sparse_numerators(space_, slice(run_start_, start_[j].run, start_[j + 1].run), eras(j),
                               values(j), whole(rates_), slice(numerators_, 0, runs),
                               slice(squares_, 0, runs));
    summed_ = j;
  }

  void sparse_sums(std::size_t j, const Cell<kernels::ColumnSums, Space>& sums) {
    sum_subjects(j);
    const std::size_t runs = run_subjects(j).size();
    kernels::gradient_hessian(space_, run_subjects(j), slice(numerators_, 0, runs),
                              slice(values(j).size() == 0 ? numerators_ : squares_, 0, runs),
                              whole(denominators_), whole(events_), sums);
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
  int threads_;
  bool dense_;
  bool keeps_x_beta_ = true;
  /// The column whose numerators are current.
  std::size_t summed_ = kNoColumn;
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
std::unique_ptr<ColumnState> make_state(const EraTable& table, const Execution& execution,
                                        bool dense) {
  return with_space(execution, [&](auto space) -> std::unique_ptr<ColumnState> {
    return std::make_unique<DeviceState<decltype(space), Real>>(
        space, execution.threads, transpose<Real>(table, execution.threads), dense);
  });
}

}  // namespace

std::unique_ptr<ColumnState> make_column_state(const EraTable& table, const Execution& execution,
                                               Engine engine, bool in_double) {
  return (in_double ? make_state<double> : make_state<float>)(table, execution,
                                                              engine == Engine::dense);
}

}  // namespace kccd::detail
