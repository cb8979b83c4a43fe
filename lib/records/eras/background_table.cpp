#include "records/eras/background_table.hpp"

#include "data/series/background_summary.hpp"
#include "data/series/chunk_builder.hpp"
#include "records/eras/piece_columns.hpp"

namespace kccd::detail {
namespace {

/// Some cases, with their covariates numbered by the piece's own list. That starts with the
/// background's.
struct Piece {
  NameList covariates;
  Lists<Change> changes;
  /// For each case: the indicators that hold on all their days, and so have no changes.
  Lists<std::uint32_t> throughout;
  /// A row for each event, and where each case's start.
  Eras event_eras;
  std::vector<std::size_t> event_start = {0};
};

class PieceCutter {
 public:
  PieceCutter(const CaseSeries& series, const Background& background,
              const Interaction& interaction, const Amendment& amendment)
      : series_(series),
        background_(background),
        amendment_(amendment),
        columns_(series.features().terms(), amendment.indicators, interaction, piece_.covariates) {
    for (const std::uint32_t term : background.terms)
      piece_.covariates.push_back(series.features().terms()[term].name);
  }

  Piece cut(std::size_t piece) {
    for (const Case& person : series_.cases_of(piece)) {
      find_turns(person);
      add_case(person, background_.steps_of(&person - series_.cases().data()));
    }
    piece_.changes.items.shrink_to_fit();
    return std::move(piece_);
  }

 private:
  /// An indicator begins or ceases to hold, after so many days under study.
  struct Turn {
    Day days;
    std::uint32_t term;
    bool holds;
  };

  /// Indicators that begin and cease without an observed day between leave no turn.
  void find_turns(const Case& person) {
    series_.features().lay_indicators(person, timeline_);
    if (amendment_.change) amendment_.change(person, timeline_);
    turns_.clear();
    Day days = 0;
    const auto turn = [&](std::uint64_t feature, bool holds) {
      const std::uint32_t term = series_.features().term_of(feature);
      for (auto last = turns_.rbegin(); last != turns_.rend() && last->days == days; ++last)
        if (last->term == term) return static_cast<void>(turns_.erase(std::prev(last.base())));
      turns_.push_back({days, term, holds});
    };
    timeline_.sweep(turn, [&](Day first, Day last, std::int64_t) { days += last - first + 1; });
    for (const std::uint64_t feature : timeline_.holding()) turn(feature, false);
    take_out_constants(person, days);
  }

  void take_out_constants(const Case& person, Day days) {
    for (std::size_t k = 0; k < turns_.size() && turns_[k].days == 0;) {
      const auto begins = turns_.begin() + static_cast<std::ptrdiff_t>(k);
      const auto ceases = std::find_if(begins + 1, turns_.end(),
                                       [&](const Turn& turn) { return turn.term == begins->term; });
      if (ceases->days < days) {
        ++k;
        continue;
      }
      columns_.for_each(begins->term, person,
                        [&](std::uint32_t id) { piece_.throughout.items.push_back(id); });
      turns_.erase(ceases);
      turns_.erase(begins);
    }
    piece_.throughout.end_list();
  }

  void add_case(const Case& person, Slice<Step> steps) {
    std::uint32_t step = 0;
    Day before_step = 0;
    const auto reach = [&](Day days) {
      for (; step + 1 < steps.size() && days >= before_step + steps[step].days; ++step)
        before_step += steps[step].days;
      return static_cast<std::uint16_t>(days - before_step);
    };
    auto turn = turns_.begin();
    const auto turn_until = [&](Day days) {
      for (; turn != turns_.end() && turn->days <= days; ++turn) {
        const std::uint16_t into_step = reach(turn->days);
        columns_.for_each(turn->term, person, [&](std::uint32_t id) {
          piece_.changes.items.push_back(
              {2 * id + (turn->holds ? 0 : 1), static_cast<std::uint16_t>(step), into_step});
        });
      }
    };
    const Record* period = person.periods.first;
    Day before_period = 0;
    followed_ = piece_.changes.items.size();
    holding_.clear();
    for (const Record& event : person.events) {
      for (; period->end < event.start; ++period) before_period += period->end - period->start + 1;
      const Day days = before_period + event.start - period->start;
      turn_until(days);
      reach(days);
      add_event(steps[step]);
    }
    turn_until(std::numeric_limits<Day>::max());
    piece_.changes.end_list();
    piece_.event_start.push_back(piece_.event_eras.size());
  }

  void add_event(const Step& step) {
    for (; followed_ < piece_.changes.items.size(); ++followed_) {
      const std::uint32_t factor = piece_.changes.items[followed_].factor;
      if (factor % 2 == 0) {
        holding_.push_back(factor / 2);
      } else {
        holding_.erase(std::find(holding_.begin(), holding_.end(), factor / 2));
      }
    }
    for (const std::uint32_t id : holding_) piece_.event_eras.add(id, 1);
    const std::size_t columns = background_.terms.size();
    const std::vector<double>& values = *background_.values;
    for (std::uint32_t k = 0; k < columns; ++k)
      piece_.event_eras.add(k, values[step.age * columns + k] + values[step.time * columns + k]);
    piece_.event_eras.end_era(1);
  }

  const CaseSeries& series_;
  const Background& background_;
  const Amendment& amendment_;
  Piece piece_;
  PieceColumns columns_;
  Timeline timeline_;
  std::vector<Turn> turns_;
  /// The indicators that hold after so many of the piece's changes.
  std::vector<std::uint32_t> holding_;
  std::size_t followed_ = 0;
};

/// Sets the table's covariates, and returns each piece's numbers in that list.
std::vector<std::vector<std::uint32_t>> number_covariates(const std::vector<Piece>& pieces,
                                                          BackgroundTable& table) {
  NameTable names;
  std::vector<std::vector<std::uint32_t>> numbers(pieces.size());
  for (std::size_t p = 0; p < pieces.size(); ++p)
    for (std::size_t k = 0; k < pieces[p].covariates.size(); ++k)
      numbers[p].push_back(names.intern(pieces[p].covariates[k]));
  for (std::size_t j = 0; j < names.size(); ++j) table.covariates.emplace_back(names[j]);
  std::sort(table.covariates.begin(), table.covariates.end(), natural_less);
  std::vector<std::uint32_t> place(names.size());
  for (std::uint32_t j = 0; j < place.size(); ++j) place[names.intern(table.covariates[j])] = j;
  for (std::vector<std::uint32_t>& of_piece : numbers)
    for (std::uint32_t& number : of_piece) number = place[number];
  return numbers;
}

Chunk chunk_of_events(const Piece& piece, const std::vector<std::uint32_t>& numbers,
                      std::size_t first_subject, ChunkBuilder& builder) {
  std::vector<std::uint32_t> throughout;
  for (std::size_t i = 0; i + 1 < piece.event_start.size(); ++i) {
    for (std::size_t e = piece.event_start[i]; e < piece.event_start[i + 1]; ++e)
      builder.add_event_era({piece.event_eras, numbers}, e, 1);
    throughout.clear();
    for (const std::uint32_t id : piece.throughout[i]) throughout.push_back(numbers[id]);
    builder.end_subject({throughout.data(), throughout.size()});
  }
  return builder.finish(first_subject);
}

}  // namespace

std::shared_ptr<BackgroundTable> background_table(const CaseSeries& series,
                                                  const Interaction& interaction,
                                                  const Amendment& amendment, int threads,
                                                  Reporter& reporter) {
  const Background& background = *series.background(threads);
  std::vector<Piece> pieces(series.pieces());
  for_each("kccd::cut", pieces.size(), threads, [&](std::size_t piece, int worker) {
    pieces[piece] = PieceCutter(series, background, interaction, amendment).cut(piece);
    if (worker == 0) reporter.advance(threads);
  });

  auto table = std::make_shared<BackgroundTable>();
  const std::vector<std::vector<std::uint32_t>> numbers = number_covariates(pieces, *table);
  table->ranks = std::make_shared<Ranks>();
  table->steps = background.steps;
  table->most_steps = background.most_steps;
  table->level_values = background.values;
  table->background.assign(numbers[0].data(), numbers[0].data() + background.terms.size());
  table->changes.resize(pieces.size());
  table->chunks.resize(pieces.size());
  table->keys.resize(series.cases().size());
  std::vector<ChunkBuilder> builders(threads);
  for_each("kccd::assemble", pieces.size(), threads, [&](std::size_t p, int worker) {
    Piece piece = std::move(pieces[p]);
    for (Change& change : piece.changes.items)
      change.factor = 2 * numbers[p][change.factor / 2] + change.factor % 2;
    table->changes[p] = std::make_shared<Lists<Change>>(std::move(piece.changes));
    table->chunks[p] = chunk_of_events(piece, numbers[p], p * kCasesPerPiece, builders[worker]);
    for (const Case& person : series.cases_of(p))
      table->keys[&person - series.cases().data()] =
          subject_key(as_token(series.records().people[person.person]));
  });
  summarize(*table, threads);
  return table;
}

}  // namespace kccd::detail
