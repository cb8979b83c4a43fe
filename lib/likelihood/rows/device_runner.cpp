#include <algorithm>

#include "kernels/rows/device_kernels.hpp"
#include "likelihood/device_copies.hpp"
#include "likelihood/rows/runner.hpp"
#include "runtime/bundle.hpp"
#include "runtime/gpu_failure.hpp"
#include "runtime/spaces.hpp"

namespace kccd::detail {
namespace {

/// Scratch is sized for the largest run, so a huge one costs workers rather than memory.
constexpr std::size_t kTermScratchDoubles = std::size_t{1} << 26U;
constexpr std::size_t kMostTermWorkers = 4096;

/// A sum is four launches and one copy out, for which the host waits.
template <class Space, class Real, std::size_t Width>
class DeviceRunner final : public RowRunner {
 public:
  DeviceRunner(const Space& space, int threads, const RowLayout& layout)
      : space_(space),
        threads_(threads),
        matrix_(layout.matrix),
        model_(layout.runs.model),
        runs_(layout.runs.count()),
        scratch_per_worker_(layout.runs.scratch * Width),
        workers_(std::clamp<std::size_t>(kTermScratchDoubles / (scratch_per_worker_ + 1), 1,
                                         std::min(runs_, kMostTermWorkers))) {
    by_row_ = plan_copy(*matrix_.by_row);
    by_column_ = plan_copy(matrix_.by_column);
    plan_copy(arrays_.facts.y, layout.responses.y.data(), matrix_.rows());
    plan_copy(arrays_.facts.time, layout.responses.time.data(), matrix_.rows());
    plan_copy(arrays_.run_start, layout.runs.start.data(), runs_ + 1);
    plan(weights_, matrix_.rows());
    plan(beta_, sums());
    plan(eta_, matrix_.rows() * Width);
    plan(arrays_.expected, matrix_.rows() * Width);
    plan(of_bands_, matrix_.bands() * sums());
    plan(scratch_, workers_ * scratch_per_worker_);
    plan(of_workers_, workers_ * Width);
    plan(totals_, sums() + Width);

    const KokkosLock lock;
    resident_.load(space_, threads_);
    for (const std::function<void()>& settle : std::exchange(unsettled_, {})) settle();
    arrays_.facts.weights = weights_;
    arrays_.eta = eta_;
    if (Width > 1) {
      copies_ = DeviceCopies<Space>(matrix_.rows());
      other_copies_ = DeviceCopies<Space>(matrix_.rows());
    }
    staged_beta_ = allocate<Real, Pinned<Space>>("kccd::staged_coefficients", sums());
    staged_totals_ = allocate<double, Pinned<Space>>("kccd::staged_totals", sums() + Width);
  }

  void set_weights(const std::vector<double>& weights) override {
    const KokkosLock lock;
    stream_to_device(space_, weights_, weights.data(), weights.size(), threads_);
  }

  void set_copies(const Copies& copies, LaneSet changed) override {
    const KokkosLock lock;
    copies_.update(space_, copies, changed, threads_);
    arrays_.copies = copies_.data();
  }

  /// The staged coefficients are free to change, since a sum follows each call, and waits.
  void set_coefficients(const Thetas& thetas) override {
    interleave(thetas, matrix_.columns, staged_beta_.data(), 1);
    const KokkosLock lock;
    copy_to_device(space_, beta_, staged_beta_.data(), sums());
    multiply_bands<Width>("kccd::predictors", space_, *by_row_, matrix_.rows(), matrix_.rows(), 0,
                          beta_, eta_);
  }

  RowSums sum(RowPart part) override {
    TermArrays<Real> arrays = arrays_;
    arrays.held_out = part == RowPart::held_out;
    if (part == RowPart::whole) arrays.copies = nullptr;
    const KokkosLock lock;
    with_model(model_, [&](auto model) { launch_terms<decltype(model)>(arrays); });
    return sum_columns();
  }

  std::vector<double> observed(const Copies& copies) override {
    const KokkosLock lock;
    if (!copies.empty()) other_copies_.update(space_, copies, kAllLanes, threads_);
    TermArrays<Real> arrays = arrays_;
    arrays.copies = copies.empty() ? nullptr : other_copies_.data();
    launch_terms<ObservedEvents>(arrays);
    return sum_columns().columns;
  }

 private:
  template <class Terms>
  void launch_terms(const TermArrays<Real>& arrays) {
    kernels::detail::launch_for("kccd::terms", kernels::detail::range(space_, workers_ * Width),
                                TermsKernel<Terms, Width, Real>{arrays, runs_, workers_, scratch_,
                                                                scratch_per_worker_, of_workers_});
  }

  RowSums sum_columns() {
    multiply_bands<Width>("kccd::column_sums", space_, *by_column_,
                          matrix_.bands() * matrix_.columns, matrix_.columns, matrix_.band,
                          arrays_.expected, of_bands_);
    add_vectors(space_, of_bands_, matrix_.bands(), sums(), totals_);
    add_vectors(space_, of_workers_, workers_, Width, totals_ + sums());
    double* const totals = staged_totals_.data();
    copy_to_host(space_, totals, totals_, sums() + Width);
    return {{totals, totals + sums()}, {totals + sums(), totals + sums() + Width}};
  }

  std::size_t sums() const { return matrix_.columns * Width; }

  // These set `pointer` once the bundle is loaded.
  template <class T>
  void settle_later(T*& pointer, std::size_t offset) {
    unsettled_.emplace_back(
        [this, &pointer, offset] { pointer = resident_.template at<T>(offset); });
  }
  template <class T>
  void plan(T*& pointer, std::size_t size) {
    settle_later(pointer, resident_.template add_zeros<T>(size));
  }
  template <class T>
  void plan_copy(const T*& pointer, const T* host, std::size_t size) {
    if (host != nullptr) settle_later(pointer, resident_.add(host, size));
  }

  std::unique_ptr<MatrixView> plan_copy(const Design& design) {
    auto view = std::make_unique<MatrixView>(view_of(design));
    for (const auto& [own, host] : {std::pair(&view->indicators, &design.indicators),
                                    std::pair(&view->reals, &design.reals)}) {
      plan_copy(own->start, own->start, host->start.size());
      plan_copy(own->narrow_ids, own->narrow_ids, host->ids.size());
      plan_copy(own->wide_ids, own->wide_ids, host->ids.size());
      plan_copy(own->values, own->values, host->values.size());
    }
    return view;
  }

  Space space_;
  int threads_;
  const RowMatrix& matrix_;
  Regression model_;
  std::size_t runs_;
  std::size_t scratch_per_worker_;
  std::size_t workers_;

  Bundle<Space> resident_{"kccd::row_layout"};
  DeviceCopies<Space> copies_;
  /// Those of observed(), which so leave the lanes' own in place.
  DeviceCopies<Space> other_copies_;
  std::vector<std::function<void()>> unsettled_;
  std::unique_ptr<MatrixView> by_row_;
  std::unique_ptr<MatrixView> by_column_;
  TermArrays<Real> arrays_{};
  double* weights_ = nullptr;
  Real* beta_ = nullptr;
  Real* eta_ = nullptr;
  Real* of_bands_ = nullptr;
  double* scratch_ = nullptr;
  double* of_workers_ = nullptr;
  double* totals_ = nullptr;
  Array<Real, Pinned<Space>> staged_beta_;
  Array<double, Pinned<Space>> staged_totals_;
};

}  // namespace

template <class Real, std::size_t Width>
std::unique_ptr<RowRunner> make_device_runner(const RowLayout& layout, const Execution& execution) {
  std::unique_ptr<RowRunner> runner;
  // A regression is not divided among ranks.
  on_all_gpus(Ranks(), execution, [&] {
    with_space(execution, [&](auto space) {
      runner = std::make_unique<DeviceRunner<decltype(space), Real, Width>>(
          space, execution.threads, layout);
    });
  });
  return runner;
}

template std::unique_ptr<RowRunner> make_device_runner<double, 1>(const RowLayout&,
                                                                  const Execution&);
template std::unique_ptr<RowRunner> make_device_runner<float, kLanes>(const RowLayout&,
                                                                      const Execution&);
template std::unique_ptr<RowRunner> make_device_runner<double, kLanes>(const RowLayout&,
                                                                       const Execution&);

}  // namespace kccd::detail
