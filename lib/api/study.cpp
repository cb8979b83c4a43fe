#include "kccd/study.hpp"

#include <atomic>
#include <utility>

#include "api/memory_tables.hpp"
#include "api/run.hpp"
#include "inference/backend_choice.hpp"
#include "report/files/study_files.hpp"
#include "runtime/runtime.hpp"
#include "study/calibration.hpp"
#include "study/describe.hpp"
#include "study/disclosure/release.hpp"
#include "study/effects.hpp"
#include "study/pairs.hpp"
#include "study/verdict.hpp"
#include "study/words.hpp"

namespace kccd {
namespace detail {
namespace {

void ask(const Records& records, const Outcome& outcome, const Plan& plan, OutcomeResult& result) {
  std::vector<std::string> labels;
  for (const std::string& name : outcome.names) {
    const auto label = records.outcome_labels.find(name);
    labels.push_back(label != records.outcome_labels.end() && !label->second.empty() ? label->second
                     : parse_digits(name) ? "outcome " + name
                                          : name);
  }
  constexpr std::size_t kMostNamed = 4;
  result.outcome = join(outcome.names, ",");
  result.label = labels.empty()               ? "the event"
                 : labels.size() > kMostNamed ? text("any of {} outcomes", labels.size())
                                              : join(labels, ", ", " or ");
  std::vector<std::string> drugs;
  drugs.reserve(plan.focus.size());
  for (const std::uint32_t drug : plan.focus) drugs.push_back(drug_label(plan, records, drug));
  result.question = question_words(result.label, drugs, plan.options.by);
}

void highlight(Findings& findings) {
  constexpr std::size_t kRowsOfAScreen = 10;
  std::vector<Estimate>& rows = findings.result.highlights;
  for (std::size_t k = 0; k < findings.with_evidence; ++k) {
    if (findings.under_study > 0 ? k == findings.under_study : rows.size() >= kRowsOfAScreen) break;
    for (const Effect& effect : findings.drugs[k].effects)
      rows.emplace_back(*effect.row).label = named(findings.drugs[k], effect).name;
    if (const DrugEffects& drug = findings.drugs[k];
        k < findings.under_study && drug.first_day != nullptr)
      rows.emplace_back(*drug.first_day).label = drug.name + ", first day";
  }
}

/// `reading` has the warnings and counts that all outcomes share.
Findings study_outcome(const Records& records, std::size_t place, const Plan& plan,
                       const Intake& reading, int threads, const ProgressCallback& progress) {
  const Outcome& outcome = records.outcomes[place];
  const bool mere_control = place >= plan.asked_outcomes;
  const bool may_fail = mere_control || has_several_outcomes(plan.options);
  Findings findings;
  OutcomeResult& result = findings.result;
  findings.dated = records.dated;
  result.eras = reading.summary;
  ask(records, outcome, plan, result);
  Reporter reporter(progress);
  const Intake intake{plan.design, reading.files, threads, reporter, result.eras, plan.scope};
  const auto work = [&] {
    if (outcome.codes.empty()) refuse("no record has this outcome");
    const CaseSeries series(records, outcome, intake);
    estimate_effects(series, plan, mere_control, threads, progress, findings);
    arrange_effects(series, plan, findings);
    if (mere_control) return;
    doubt_windows(series, findings);
    describe_cases(series, plan.design, findings);
    time_events(series, plan.options.min_count, threads, findings);
    trace_curves(series, plan.design, plan.options.min_count, findings);
  };
  try {
    may_fail ? work() : intake.explaining_failure(work);
  } catch (const InputError& error) {
    if (!may_fail && plan.options.min_count <= 1) throw;
    result.failed = true;
    findings.failure = error.what();
    result.fit = {};
    result.diagnostics.clear();
  }
  std::vector<std::string>& warnings = result.fit.warnings;
  warnings.insert(warnings.begin(), result.eras.warnings.begin(), result.eras.warnings.end());
  return findings;
}

/// Of an outcome's fit, before its eras are cut. An exposure lies in about four of them.
WorkSize typical_size(const Records& records) {
  return {Model::sccs, 4.0 * static_cast<double>(records.exposures.size()) /
                           static_cast<double>(std::max<std::size_t>(records.outcomes.size(), 1))};
}

/// Small fits keep few threads busy. So outcomes run side by side, a thread each, where together
/// they need no more memory than one of all the people would.
std::vector<Findings> study_outcomes(const Records& records, const Plan& plan,
                                     const Intake& reading) {
  std::vector<Findings> all(records.outcomes.size());
  const bool on_host = plan.fit.engine == Engine::tiled &&
                       choose_backend(typical_size(records), plan.fit) != Backend::cuda;
  std::vector<std::size_t> small;
  std::vector<std::size_t> large;
  for (std::size_t k = 0; k < all.size(); ++k) {
    std::size_t events = 0;
    for (const std::uint32_t code : records.outcomes[k].codes)
      events += records.code_start[code + 1] - records.code_start[code];
    (on_host && events * reading.threads <= records.cases ? small : large).push_back(k);
  }
  if (small.size() < static_cast<std::size_t>(reading.threads))
    for (const std::size_t k : std::exchange(small, {})) large.push_back(k);

  reading.reporter.begin("outcomes", static_cast<double>(all.size()));
  std::atomic<std::size_t> unreported{0};
  std::atomic<bool> stopped{false};
  const auto run = [&](std::size_t k, int threads, bool reports) {
    // Only the caller's own thread may call the progress callback.
    const ProgressCallback progress = [&](const Progress& /*of_one*/) {
      if (reports) reading.reporter.advance(static_cast<double>(unreported.exchange(0)));
      return !stopped;
    };
    try {
      all[k] = study_outcome(records, k, plan, reading, threads, progress);
    } catch (const Cancelled&) {
      // If another has stopped this one, its exception is the one to pass on.
      if (!stopped.exchange(true)) throw;
    } catch (...) {
      stopped = true;
      throw;
    }
    ++unreported;
  };
  for (const std::size_t k : large) run(k, reading.threads, true);
  for_each("kccd::outcomes", small.size(), reading.threads,
           [&](std::size_t k, int worker) { run(small[k], 1, worker == 0); });
  return all;
}

/// All sentences are made here, after the release, so that they can say nothing that it withholds.
void conclude(const Plan& plan, std::vector<Findings>& all) {
  for (Findings& findings : all) {
    findings.result.answer = findings.result.failed ? failure_words(findings.failure)
                                                    : answer_words(findings, plan.options.by);
    give_verdict(plan, findings);
    highlight(findings);
  }
  if (std::any_of(all.begin(), all.end(), [](const Findings& one) { return !one.result.failed; }))
    return;
  if (!has_several_outcomes(plan.options))
    refuse("{} (--min-count hides the particulars)", all[0].failure);
  refuse("no outcome could be studied. {}: {}", all[0].result.label, all[0].result.answer);
}

std::vector<std::string> outcome_names(const Records& records, const Plan& plan) {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < plan.asked_outcomes; ++k)
    names.push_back(join(records.outcomes[k].names, ","));
  return names;
}

}  // namespace

std::vector<OutcomeResult> run_study(const StudyOptions& options, const ProgressCallback& progress,
                                     const Keeping& keeping) {
  const StudyOptions as_given = settled(options);
  StudyOptions with_tables = as_given;
  const RecordFiles files = use_tables(with_tables);
  Plan plan(with_tables, files);
  const std::unique_ptr<OutputFolder> folder =
      options.out.empty() ? nullptr : hold_study_folder(as_given);
  plan.fit.save_draws |= keeping.draws && plan.fit.draws != 0 && !has_several_outcomes(as_given);

  Stopwatch clock;
  Reporter reporter(progress);
  EraSummary summary;
  const int threads = plan.fit.backend == Backend::serial ? 1 : host_threads(plan.fit.threads);
  const Intake reading{plan.design, files, threads, reporter, summary, plan.scope};
  std::vector<Findings> all;
  {
    const Records records = reading.explaining_failure([&] {
      Records loaded = load_records(reading);
      plan.meet(loaded, reading);
      return loaded;
    });
    const double seconds = clock.lap();
    if (folder && has_several_outcomes(as_given))
      require_room_for_outcomes(*folder, as_given, outcome_names(records, plan));
    const std::future<void> starting = prepare_backend(typical_size(records), plan.fit);
    if (plan.scope.outcomes_apart) {
      all = study_outcomes(records, plan, reading);
    } else {
      all.push_back(study_outcome(records, 0, plan, reading, threads, progress));
    }
    if (!plan.controls.names.empty()) calibrate_outcomes(plan, threads, reporter, all);
    if (has_several_outcomes(as_given)) rate_pairs(all, plan.asked_outcomes);
    if (options.min_count > 1) all = release(all, plan, summary);
    all.resize(plan.asked_outcomes);
    for (Findings& findings : all) {
      findings.result.fit.seconds.read += seconds;
      findings.result.fit.options.save_draws = options.fit.save_draws;
    }
  }
  conclude(plan, all);

  if (folder || keeping.files) {
    std::vector<std::string> in_memory;
    for (const auto& table : options.tables) in_memory.push_back(table.first);
    if (options.database) in_memory.emplace_back("omop");
    std::vector<Subfolder> parts = study_files(all, plan, as_given, std::move(in_memory));
    if (keeping.files) parts = keeping.files(parts);
    if (folder) folder->write(parts, threads, reporter);
  }
  std::vector<OutcomeResult> results;
  results.reserve(all.size());
  for (Findings& findings : all) results.push_back(std::move(findings.result));
  return results;
}

}  // namespace detail

std::vector<OutcomeResult> study(const RecordTables& tables, const StudyOptions& options,
                                 const ProgressCallback& progress) {
  StudyOptions with_tables = options;
  detail::add_tables(tables, with_tables);
  return study(with_tables, progress);
}

std::vector<OutcomeResult> study(const StudyOptions& options, const ProgressCallback& progress) {
  return detail::run_study(options, progress);
}

}  // namespace kccd
