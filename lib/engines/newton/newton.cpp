#include "engines/newton/newton.hpp"

#include "engines/newton/ascent.hpp"
#include "engines/newton/clusters.hpp"

namespace kccd::detail {
namespace {

/// With a pivot below this, single precision cannot place the optimum to the tolerance.
constexpr double kSinglePrecisionPivot = 1e-3;
/// An unpenalized log rate ratio this large may be on its way to infinity.
constexpr double kSuspectEffect = 10;
constexpr int kPassesPerEffort = 24;
constexpr int kCarefulPasses = 1000;

/// Decides when to measure the curvature, and how much of it.
class Surveyor {
 public:
  Surveyor(Likelihood& likelihood, const Problem& problem, Effort effort)
      : likelihood_(likelihood), problem_(problem), effort_(effort) {
    if (problem.covariates() <= kSmallModel) raise(Effort::wide);
    if (effort == Effort::careful) raise(effort);
  }

  bool careful() const { return effort_ == Effort::careful; }
  bool exhausted() const { return careful() && passes_at_effort_ > kCarefulPasses; }

  void raise(Effort effort) {
    if (effort < effort_) return;
    if (effort > effort_)
      passes_at_effort_ = 0, overdue_ = !measured_at_.empty() || effort == Effort::careful;
    if (effort_ == Effort::clusters) blocks_ = Blocks();
    effort_ = effort;
    if (careful()) likelihood_.use_double(), overdue_ = true;
  }

  void after_pass(Ascent& ascent, bool moved) {
    if (++passes_at_effort_ > kPassesPerEffort && !careful())
      raise(effort_ == Effort::clusters ? Effort::wide : Effort::careful);
    if (!careful() && suspect(ascent.point())) raise(Effort::careful);
    if (measured_at_.empty()) measured_at_ = ascent.point();
    ++age_;
    if (!ascent.curvature || overdue_) return measure(ascent);
    const bool complete = ascent.curvature->complete();
    if (complete && moved && (careful() || distance(ascent.point()) > 0.2)) return measure(ascent);
    if (age_ > (complete ? 6 : effort_ == Effort::clusters ? 12 : 18)) measure(ascent);
  }

 private:
  bool suspect(const std::vector<double>& theta) const {
    for (std::size_t j = 0; j < problem_.covariates(); ++j)
      if (problem_.unheld(j) && std::abs(theta[j]) * problem_.scale(j) > kSuspectEffect)
        return true;
    return false;
  }

  double distance(const std::vector<double>& theta) const {
    double longest = 0;
    for (std::size_t j = 0; j < problem_.covariates(); ++j)
      longest = std::max(longest, std::abs(theta[j] - measured_at_[j]) * problem_.scale(j));
    return longest;
  }

  /// As few chunks as leave nine covariates in ten a fair number of eras.
  std::size_t sampling_stride() const {
    constexpr double kErasWanted = 400;
    constexpr std::size_t kSubjectsWanted = 4000;
    const EraTable& table = likelihood_.table();
    std::vector<double> counts;
    for (const ColumnFacts& column : table.columns) counts.push_back(column.nonzeros);
    const auto rare = counts.begin() + static_cast<std::ptrdiff_t>(counts.size() / 10);
    std::nth_element(counts.begin(), rare, counts.end());
    return std::max<std::size_t>(1, std::min(static_cast<std::size_t>(*rare / kErasWanted),
                                             table.subject_count / kSubjectsWanted));
  }

  void measure(Ascent& ascent) {
    if (blocks_.count() == 0)
      blocks_ = choose_blocks(likelihood_.table(), problem_, effort_ != Effort::clusters,
                              likelihood_.threads());
    const auto from = [&](std::size_t stride) {
      Information information = likelihood_.information(ascent.point(), blocks_, stride);
      ascent.curvature.emplace(std::move(information), *problem_.columns, likelihood_.epsilon());
      return ascent.curvature->measured().least_pivot >= kSinglePrecisionPivot;
    };
    const bool sampled = effort_ == Effort::clusters && !ascent.curvature;
    const std::size_t stride = sampled ? sampling_stride() : 1;
    if (!from(stride) && (stride == 1 || !from(1)) && !likelihood_.in_double()) {
      likelihood_.use_double();
      from(1);
    }
    measured_at_ = ascent.point();
    age_ = 0;
    overdue_ = false;
  }

  Likelihood& likelihood_;
  const Problem& problem_;
  Effort effort_;
  Blocks blocks_;
  std::vector<double> measured_at_;
  int age_ = 0;
  int passes_at_effort_ = 0;
  bool overdue_ = false;
};

}  // namespace

Solution maximize_newton(Likelihood& likelihood, const Problem& problem, std::vector<double> start,
                         std::optional<Curvature>& curvature, Effort effort) {
  Ascent ascent(problem, std::move(start), std::move(curvature));
  Surveyor surveyor(likelihood, problem, effort);
  Verdict verdict = Verdict::running;
  while (verdict == Verdict::running && !surveyor.exhausted()) {
    const bool moved = ascent.observe(likelihood.score(ascent.trial()));
    if (ascent.point().empty()) break;
    surveyor.after_pass(ascent, moved);
    verdict = ascent.propose();

    const bool trusted =
        verdict == Verdict::running || surveyor.careful() ||
        (verdict == Verdict::converged && ascent.score().epsilon == likelihood.epsilon());
    if (trusted || ascent.passes() >= problem.max_iterations) continue;
    if (verdict != Verdict::converged) surveyor.raise(Effort::careful);
    ascent.restart();
    verdict = Verdict::running;
  }
  curvature = std::move(ascent.curvature);
  return ascent.solution(verdict);
}

}  // namespace kccd::detail
