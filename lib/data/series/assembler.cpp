#include "data/series/assembler.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>

#include "data/limits.hpp"
#include "data/series/subject_writer.hpp"
#include "data/series/summarize.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {
namespace {

/// A chunk and its trees should fit in the L2 cache, and small data should have one for each
/// thread.
constexpr std::size_t kChunkEras = 8192;
constexpr std::size_t kChunkEntries = std::size_t{1} << 20U;
constexpr std::size_t kChunksBetweenPolls = 1024;

struct ChunkPlan {
  std::size_t first_subject = 0;
  std::size_t eras = 0;
  std::size_t entries = 0;
};

}  // namespace

void Assembler::add(RowBlock block) {
  Block numbered{std::move(block.eras), std::move(block.events), std::move(block.run_start),
                 number_covariates(block)};
  const Eras& eras = numbered.eras;
  numbered.run_start.push_back(static_cast<std::uint32_t>(eras.size()));
  if ((era_count_ += eras.size()) > kMaxEras)
    refuse("{}: past the limit of {} eras for one process", source_, with_commas(kMaxEras));

  std::vector<std::uint32_t> subjects(block.run_subjects.size());
  for (std::size_t run = 0; run < subjects.size(); ++run) {
    subjects[run] = subjects_.intern(block.run_subjects[run]);
    if (subjects[run] == totals_.size()) totals_.push_back({subject_key(block.run_subjects[run])});
    SubjectTotals& totals = totals_[subjects[run]];
    const std::uint32_t begin = numbered.run_start[run];
    const std::uint32_t end = numbered.run_start[run + 1];
    ++totals.runs;
    totals.eras += end - begin;
    totals.entries +=
        static_cast<std::uint32_t>(eras.indicator_start[end] + eras.first_value(end) -
                                   eras.indicator_start[begin] - eras.first_value(begin));
    numbered.events.visit([&](const auto* events) {
      totals.has_events |= std::accumulate(events + begin, events + end, 0U, std::bit_or<>()) != 0;
    });
    if (totals.eras > kMaxSubjectEras || totals.entries > kMaxSubjectEntries)
      refuse("{}: subject {} is past the limit of {} eras or {} non-zeros", source_,
             quote(block.run_subjects[run]), with_commas(kMaxSubjectEras),
             with_commas(kMaxSubjectEntries));
  }
  run_subjects_.push_back(std::move(subjects));
  blocks_.push_back(std::move(numbered));
}

/// The ranks agree on whether there are weights, even if one of them has no subject.
void Assembler::set_weights(EraTable& table) const {
  std::vector<double> any(2);
  double& other_than_one = any[0];
  double& positive = any[1];
  for (std::size_t i = 0; i < table.keys.size() && !weights_.empty(); ++i) {
    table.weights.push_back(weights_.at(table.keys[i]));
    if (table.weights.back() != 1) other_than_one = 1;
    if (table.weights.back() > 0) positive = 1;
  }
  ranks_->max(any);
  if (other_than_one == 0) table.weights.clear();
  if (other_than_one > 0 && positive == 0)
    refuse("{}: every subject with an event has weight zero", source_);
}

std::shared_ptr<EraTable> Assembler::finish(int threads, const Reporter& reporter) {
  auto table = std::make_shared<EraTable>();
  table->ranks = ranks_;
  table->warnings = gather_warnings();
  const std::vector<std::uint32_t> place = sort_covariates(table->covariates);
  for (Block& block : blocks_)
    for (std::uint32_t& id : block.covariates) id = place[id];

  // A counting sort of the runs by subject, which leaves out subjects without events.
  std::vector<std::uint32_t> run_start{0};
  std::vector<ChunkPlan> plans;
  for (std::size_t i = 0; i < totals_.size(); ++i) {
    SubjectTotals& totals = totals_[i];
    if (!totals.has_events) continue;
    if (plans.empty() || plans.back().eras >= kChunkEras || plans.back().entries >= kChunkEntries)
      plans.push_back({table->keys.size(), 0, 0});
    plans.back().eras += totals.eras;
    plans.back().entries += totals.entries;
    table->nonzero_count += totals.entries;
    table->keys.push_back(totals.key);
    run_start.push_back(run_start.back() + totals.runs);
    totals.runs = run_start.back() - totals.runs;
  }
  table->dropped_subjects = totals_.size() - table->keys.size() - sent_subjects_;
  subjects_ = NameTable();

  std::vector<Run> runs(run_start.back());
  std::vector<std::atomic<std::uint32_t>> runs_left(blocks_.size());
  for (std::uint32_t b = 0; b < blocks_.size(); ++b) {
    const std::vector<std::uint32_t> subjects = std::move(run_subjects_[b]);
    std::uint32_t kept = 0;
    for (std::uint32_t run = 0; run < subjects.size(); ++run) {
      if (!totals_[subjects[run]].has_events) continue;
      runs[totals_[subjects[run]].runs++] = {b, run};
      ++kept;
    }
    runs_left[b] = kept;
    if (kept == 0) blocks_[b] = Block();
  }
  totals_ = std::vector<SubjectTotals>();

  table->chunks.resize(plans.size());
  plans.push_back({table->keys.size(), 0, 0});
  std::vector<SubjectWriter> writers(threads, SubjectWriter(table->covariates.size()));
  const auto write_chunk = [&](std::size_t c, int worker) {
    for (std::size_t i = plans[c].first_subject; i < plans[c + 1].first_subject; ++i) {
      const Slice<Run> own{&runs[run_start[i]], run_start[i + 1] - run_start[i]};
      writers[worker].add(blocks_, own);
      for (const Run& run : own)
        if (--runs_left[run.block] == 0) blocks_[run.block] = Block();
    }
    table->chunks[c] = writers[worker].builder.finish(plans[c].first_subject);
  };
  for (std::size_t first = 0; first < table->chunks.size(); first += kChunksBetweenPolls) {
    if (first > 0) trim_heap();
    for_each("kccd::assemble", std::min(kChunksBetweenPolls, table->chunks.size() - first), threads,
             [&](std::size_t c, int worker) { write_chunk(first + c, worker); });
    reporter.poll();
  }
  for (const SubjectWriter& writer : writers)
    table->most_indicators = std::max(table->most_indicators, writer.builder.most_indicators());

  set_weights(*table);
  summarize(*table, threads);
  if (table->subject_count + table->dropped_subjects == 0) refuse("{}: there are no eras", source_);
  if (table->subject_count == 0)
    refuse("{}: no subject has an event, so there is nothing to fit", source_);
  if (table->covariates.empty())
    refuse("{}: no era has a covariate, so there is nothing to estimate", source_);
  return table;
}

}  // namespace kccd::detail
