#include "engines/rows/host_passes.hpp"
#include "engines/rows/runner.hpp"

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

  void set_rows(const std::vector<double>& weights,
                const std::vector<std::uint8_t>& copies) override {
    weights_ = weights.data();
    copies_ = copies.empty() ? nullptr : copies.data();
  }

  void set_coefficients(const Thetas& thetas) override {
    interleave(thetas, layout_.matrix.columns, beta_.data(), threads_);
    multiply(*layout_.matrix.by_row, kernels_, beta_.data(), eta_.data(), threads_);
  }

  RowSums sum(RowPart part) override {
    const TermArrays<Real> arrays{
        {layout_.responses.y.data(), layout_.responses.time.data(), weights_},
        layout_.runs.start.data(),
        copies_,
        part == RowPart::held_out,
        eta_.data(),
        expected_.data(),
        nullptr};
    std::vector<double> log_likelihood =
        workers_.terms(kernels_, part == RowPart::observed ? nullptr : &layout_.runs.model, arrays);
    return {column_sums(layout_.matrix, kernels_, expected_.data(), threads_),
            std::move(log_likelihood)};
  }

 private:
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
