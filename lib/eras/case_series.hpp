#pragma once

#include "data/era_table.hpp"
#include "data/rows.hpp"
#include "eras/features.hpp"
#include "eras/record_names.hpp"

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
  /// In place of Features::lay().
  std::function<void(const Case& person, Timeline& timeline)> lay;
  /// What days in a row count for, in place of their number.
  std::function<double(const Case& person, Day first, Day last)> length;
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

  /// Eras come in pieces, which any threads may make: as lines of BSCCS text, or as rows.
  std::size_t pieces() const;
  std::string lines(std::size_t piece) const;
  RowBlock rows(std::size_t piece, const Interaction& interaction,
                const Amendment& amendment = {}) const;
  /// All rows, as the store of a data set.
  std::shared_ptr<EraTable> table(const Interaction& interaction, const Amendment& amendment,
                                  int threads, const ProgressCallback& progress) const;

 private:
  Slice<Case> cases_of(std::size_t piece) const;

  const Records& records_;
  Selection selection_;
  Features features_;
};

}  // namespace kccd::detail
