#pragma once

#include "data/input_checks.hpp"
#include "data/series/era_table.hpp"
#include "records/eras/background.hpp"
#include "records/record_names.hpp"

namespace kccd::detail {

/// Terms whose effect differs by the level of a trait.
struct Interaction {
  /// By their place in Features::terms().
  std::vector<bool> terms;
  /// Null for no interaction.
  const Trait* trait = nullptr;
  /// A level that keeps the term itself, so that the terms of the others are contrasts with it.
  /// Without one, each level's term takes the place of the common one.
  std::optional<std::uint32_t> reference = {};

  std::string name(const Term& term, std::uint32_t level) const {
    return text("{}*{}={}", term.name, as_token(trait->name), as_token(trait->levels[level]));
  }
};

/// What a check or a correction changes in the eras. What is empty stays as it is.
struct Amendment {
  /// The names of further indicators, which are numbered on from the terms.
  std::vector<std::string> indicators;
  /// Changes the indicators that have been laid.
  std::function<void(const Case& person, Timeline& timeline)> change;
  /// The period that counts, in place of the case's own, and what its days in a row count for, in
  /// place of their number. They go together.
  std::function<const Record&(const Case& person)> period = {};
  std::function<double(const Case& person, Day first, Day last)> length = {};
};

/// The cases of one outcome, put through the rules and ready to be cut into eras.
class CaseSeries {
 public:
  /// The records and the intake's options must outlive it. It adds to the intake's summary all but
  /// the number of eras.
  CaseSeries(const Records& records, const Outcome& outcome, const Intake& intake);
  CaseSeries(const CaseSeries&) = delete;
  CaseSeries& operator=(const CaseSeries&) = delete;

  const Records& records() const { return records_; }
  const std::vector<Case>& cases() const { return selection_.cases; }
  const Features& features() const { return features_; }

  /// Of the terms that are laid in steps. Null without any, and made when it is first asked for.
  const Background* background(int threads) const;

  /// Eras come in pieces, which any threads may make: as lines of BSCCS text, or as rows.
  std::size_t pieces() const;
  std::string lines(std::size_t piece) const;
  RowBlock rows(std::size_t piece, const Interaction& interaction,
                const Amendment& amendment = {}) const;
  Slice<Case> cases_of(std::size_t piece) const;
  /// All rows, as the store of a data set. Splines are a background rate, and cut no eras, unless
  /// days are weighted or the fit needs eras: that of the paper's engines, or one on a GPU.
  std::shared_ptr<SeriesTable> table(const Interaction& interaction, const Amendment& amendment,
                                     const FitOptions& fit, int threads,
                                     const ProgressCallback& progress) const;

 private:
  std::shared_ptr<SeriesTable> era_table(const Interaction& interaction, const Amendment& amendment,
                                         int threads, Reporter& reporter) const;

  const Records& records_;
  Selection selection_;
  Features features_;
  mutable std::optional<Background> background_;
};

}  // namespace kccd::detail
