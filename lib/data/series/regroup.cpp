// Brings the rows of each subject to one rank, after each has read a share of a file's lines.
#include <algorithm>
#include <utility>

#include "data/series/assembler.hpp"
#include "runtime/bytes.hpp"
#include "runtime/random.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kBytesInBlock = std::size_t{1} << 24U;

/// For each of these names, one of the ranks that have it, which is the same on all of them. The
/// rank that owns a name's hash chooses, so a subject that only one rank has met stays there.
std::vector<int> choose_homes(const NameTable& names, const Ranks& ranks) {
  std::vector<std::uint64_t> hashes(names.size());
  for (std::size_t i = 0; i < hashes.size(); ++i) hashes[i] = stable_hash(names[i]);
  const std::vector<std::uint64_t> homes =
      ask_owners(ranks, hashes, [](const std::vector<Question>& sorted) {
        for (auto first = sorted.begin(), last = first; first != sorted.end(); first = last) {
          while (last != sorted.end() && last->key == first->key) ++last;
          const int home = first[static_cast<std::uint32_t>(first->key) % (last - first)].rank;
          for (auto asked = first; asked != last; ++asked) *asked->answer = home;
        }
      });
  return {homes.begin(), homes.end()};
}

void put_run(ByteWriter& bytes, const Assembler::Block& block, std::size_t run) {
  const Eras& eras = block.eras;
  bytes(block.run_start[run + 1] - block.run_start[run]);
  for (std::size_t era = block.run_start[run]; era < block.run_start[run + 1]; ++era) {
    bytes(block.events[era], eras.lengths[era],
          eras.indicator_start[era + 1] - eras.indicator_start[era],
          static_cast<std::uint32_t>(eras.first_value(era + 1) - eras.first_value(era)));
    for (std::size_t e = eras.indicator_start[era]; e < eras.indicator_start[era + 1]; ++e)
      bytes(block.covariates[eras.indicators[e]]);
    for (std::size_t v = eras.first_value(era); v < eras.first_value(era + 1); ++v)
      bytes(block.covariates[eras.value_ids[v]], eras.values[v]);
  }
}

void get_run(ByteReader& bytes, RowBlock& block) {
  std::uint32_t eras = 0;
  for (bytes(eras); eras > 0; --eras) {
    std::uint32_t events = 0;
    double length = 0;
    std::uint32_t indicators = 0;
    std::uint32_t values = 0;
    bytes(events, length, indicators, values);
    for (std::uint32_t e = 0; e < indicators + values; ++e) {
      std::uint32_t id = 0;
      double value = 1;
      e < indicators ? bytes(id) : bytes(id, value);
      block.eras.add(id, value);
    }
    block.end_era(events, length);
  }
}

}  // namespace

void Assembler::regroup() {
  const std::vector<int> homes = choose_homes(subjects_, *ranks_);
  std::vector<std::string> names;
  for (std::size_t j = 0; j < covariates_.size(); ++j) names.emplace_back(covariates_[j]);
  std::vector<std::string> parcels(ranks_->size());
  for (std::size_t b = 0; b < blocks_.size(); ++b) {
    for (std::size_t run = 0; run < run_subjects_[b].size(); ++run) {
      const std::uint32_t subject = run_subjects_[b][run];
      if (homes[subject] == ranks_->rank()) continue;
      std::string& parcel = parcels[homes[subject]];
      ByteWriter bytes(parcel);
      if (parcel.empty()) bytes(names);
      bytes(subjects_[subject]);
      put_run(bytes, blocks_[b], run);
      totals_[subject].has_events = false;
    }
  }
  sent_subjects_ = homes.size() - std::count(homes.begin(), homes.end(), ranks_->rank());

  parcels = ranks_->exchange(std::move(parcels));
  all_or_none(*ranks_, [&] {
    for (std::string& parcel : parcels) add_parcel(std::exchange(parcel, {}));
  });
}

void Assembler::add_parcel(const std::string& parcel) {
  if (parcel.empty()) return;
  ByteReader bytes(parcel);
  std::vector<std::string> names;
  bytes(names);
  for (std::string subject; bytes.left() > 0;) {
    RowBlock block;
    for (const std::string& name : names) block.covariates.push_back(name);
    for (const std::size_t from = bytes.left();
         bytes.left() > 0 && from - bytes.left() < kBytesInBlock;) {
      bytes(subject);
      block.set_subject(subject);
      get_run(bytes, block);
    }
    add(std::move(block));
  }
}

}  // namespace kccd::detail
