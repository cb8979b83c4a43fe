#include "likelihood/rows/host_passes.hpp"
#include "likelihood/rows/runner.hpp"

namespace kccd::detail {
namespace {

template <class Real>
class HostRunner final : public RowRunner {
 public:
  HostRunner(const RowLayout& layout, const RowKernels<Real>& kernels, int threads)
      : layout_(layout),
        kernels_(kernels),
        threads_(threads),
        workers_(layout.runs, threads),
        beta_(layout.matrix.columns * kernels.width),
        eta_(layout.matrix.rows() * kernels.width),
        expected_(eta_.size()) {}

  void set_weights(const std::vector<double>& weights) override { weights_ = weights.data(); }
  void set_copies(const Copies& copies, LaneSet /*changed*/) override { copies_ = copies.data(); }

  void set_coefficients(const Thetas& thetas) override {
    interleave(thetas, layout_.matrix.columns, beta_.data(), threads_);
    multiply(*layout_.matrix.by_row, kernels_, beta_.data(), eta_.data(), threads_);
  }

  RowSums sum(RowPart part) override {
    return sum_terms_of(&layout_.runs.model, part == RowPart::whole ? nullptr : copies_, part);
  }

  std::vector<double> observed(const Copies& copies) override {
    return sum_terms_of(nullptr, copies.empty() ? nullptr : copies.data(), RowPart::sampled)
        .columns;
  }

 private:
  /// Without a model, mu is y.
  RowSums sum_terms_of(const Regression* model, const std::uint8_t* copies, RowPart part) {
    const TermArrays<Real> arrays{
        {layout_.responses.y.data(), layout_.responses.time.data(), weights_},
        layout_.runs.start.data(),
        copies,
        part == RowPart::held_out,
        eta_.data(),
        expected_.data(),
        nullptr};
    std::vector<double> log_likelihood = workers_.terms(kernels_, model, arrays);
    return {column_sums(layout_.matrix, kernels_, expected_.data(), threads_),
            std::move(log_likelihood)};
  }

  const RowLayout& layout_;
  const RowKernels<Real>& kernels_;
  int threads_;
  RunWorkers workers_;
  const double* weights_ = nullptr;
  const std::uint8_t* copies_ = nullptr;
  LineVector<Real> beta_;
  LineVector<Real> eta_;
  LineVector<Real> expected_;
};

}  // namespace

template <class Real>
std::unique_ptr<RowRunner> make_host_runner(const RowLayout& layout,
                                            const RowKernels<Real>& kernels, int threads) {
  return std::make_unique<HostRunner<Real>>(layout, kernels, threads);
}

template std::unique_ptr<RowRunner> make_host_runner(const RowLayout&, const RowKernels<float>&,
                                                     int);
template std::unique_ptr<RowRunner> make_host_runner(const RowLayout&, const RowKernels<double>&,
                                                     int);

}  // namespace kccd::detail
