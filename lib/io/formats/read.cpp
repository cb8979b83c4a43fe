#include "kccd/read.hpp"

#include <filesystem>

#include "data/rows/row_assembler.hpp"
#include "io/arrow/connectors.hpp"
#include "io/binary/binary.hpp"
#include "io/formats/formats.hpp"
#include "io/formats/input_warnings.hpp"
#include "io/formats/rows_to_predict.hpp"
#include "io/text/table.hpp"

namespace kccd {
namespace detail {
namespace {

bool names_columns(const ReadOptions& options) {
  return !(options.subject_column + options.events_column + options.time_column).empty();
}

void refuse_outcome_options(const std::string& path, const ReadOptions& options) {
  if (options.joint_outcomes || !options.outcome.empty())
    refuse(
        "{}: --outcome and --joint-outcomes need BSCCS text whose header starts with "
        "CONDITION_CONCEPT_ID",
        path);
}

void read_file(TextSource source, const Reading& reading) {
  const std::string path = source.name();
  reading.reporter.begin("read", 1);
  std::filesystem::path name(path);
  if (fold_name(name.extension().string()) == "gz") name = name.stem();
  const std::string ending = fold_name(name.extension().string());
  if (source.batches() == nullptr && !names_columns(reading.options) &&
      is_bsccs(source.peek(), ending == "csv" || ending == "tsv",
               !reading.options.ignored_columns.empty())) {
    const RowRules& rules = reading.assembler.rules();
    if (rules.makes_eras()) return read_bsccs(std::move(source), reading);
    refuse("{}: BSCCS text {}; use OHDSI's two tables, or a wide table whose name ends in .csv",
           path,
           rules.fits() ? text("holds a case series, and no data for {}", rules.facts().title)
                        : "has no row ids to give predictions for");
  }
  refuse_outcome_options(path, reading.options);
  read_wide(std::move(source), reading);
}

void check_options_of_two_tables(const std::string& path, const ReadOptions& options) {
  refuse_outcome_options(path, options);
  if (names_columns(options))
    refuse("{}: the options for columns are for a wide table, not a folder or OHDSI's two tables",
           path);
}

void read_folder(const std::string& path, const Reading& reading) {
  const auto outcomes = find_table(path, "outcomes");
  const auto covariates = find_table(path, "covariates");
  if (!outcomes && !covariates && is_parquet_folder(path))
    return read_file(TextSource(path), reading);
  check_options_of_two_tables(path, reading.options);
  if (!outcomes || !covariates)
    refuse(
        "{}: the folder has no {}.csv; it needs outcomes.csv and covariates.csv (for raw records, "
        "run kccd eras first)",
        path, outcomes ? "covariates" : "outcomes");
  for (const char* table : {"outcomes", "covariates"}) doubt_parts(path, table, reading.warner());
  reading.reporter.begin("read", 2);
  const std::string& encoding = reading.options.encoding;
  read_ohdsi(
      TextSource(*outcomes, encoding), [&] { return TextSource(*covariates, encoding); }, reading);
}

/// Reads text from `file`, or without one from a folder.
void read_path(const std::string& path, const std::shared_ptr<FileBytes>& file,
               const Reading& reading) {
  file ? read_file({path, file, reading.options.encoding}, reading) : read_folder(path, reading);
}

std::shared_ptr<EraTable> read_case_series(const std::string& path, std::shared_ptr<FileBytes> file,
                                           const ReadOptions& options,
                                           const std::shared_ptr<const Ranks>& ranks, int threads,
                                           Reporter& reporter) {
  Assembler assembler(path, ranks);
  Share share;
  const auto read = [&](Share* own) {
    read_path(path, file, {options, threads, reporter, assembler, own});
  };
  all_or_none(*ranks, [&] {
    try {
      read(ranks->size() > 1 ? &share : nullptr);
    } catch (const InputError&) {
      if (!share.taken) throw;
      share.cites_a_line = true;
    }
  });
  if (!share.settle(*ranks)) {
    assembler = Assembler(path, ranks);
    all_or_none(*ranks, [&] {
      file = std::make_shared<FileBytes>(path);
      read(nullptr);
    });
  } else if (share.taken) {
    if (!share.outcomes.empty()) check_outcomes(share.outcomes, options, path, assembler);
    assembler.regroup();
  }

  std::shared_ptr<EraTable> table = assembler.finish(threads, reporter);
  add_input_warnings(path, options.as_written, *table);
  table->outcome = options.outcome;
  if (options.joint_outcomes)
    for (const std::string& name : table->covariates)
      table->drugs.push_back(name.substr(0, name.rfind(kJointSeparator)));
  return table;
}

RowRules rules_for(const ReadOptions& options, Purpose purpose) {
  return {options.model.value_or(Model::sccs), purpose};
}

std::shared_ptr<Store> read_alone(const std::string& name, const ReadOptions& options,
                                  Purpose purpose, int threads, Reporter reporter,
                                  const std::function<void(const Reading&)>& read) {
  return with_assembler(name, rules_for(options, purpose), [&](auto& assembler) {
    Stopwatch clock;
    read({options, threads, reporter, assembler});
    auto table = assembler.finish(threads, reporter);
    if (purpose == Purpose::fit) add_input_warnings(name, options.as_written, *table);
    table->read_seconds = clock.lap();
    return table;
  });
}

std::shared_ptr<Store> from_two_tables(const std::function<TextSource()>& outcomes,
                                       const std::function<TextSource()>& covariates,
                                       const ReadOptions& options, Purpose purpose,
                                       const ProgressCallback& progress) {
  check_options_of_two_tables("outcomes", options);
  return read_alone("the data", options, purpose, host_threads(options.threads), Reporter(progress),
                    [&](const Reading& reading) {
                      reading.reporter.begin("read", 2);
                      read_ohdsi(outcomes(), covariates, reading);
                    });
}

std::shared_ptr<Store> from_wide_table(const ArrowTable& table, const ReadOptions& options,
                                       Purpose purpose, const ProgressCallback& progress) {
  return read_alone(
      "data", options, purpose, host_threads(options.threads), Reporter(progress),
      [&](const Reading& reading) { read_file(TextSource::from_arrow("data", table), reading); });
}

std::function<TextSource()> opener(const char* name, const ArrowTable& table) {
  return [name, &table] { return TextSource::from_arrow(name, table); };
}

/// One of several ranks that each have all of the data.
class LoneRank : public Ranks {
 public:
  explicit LoneRank(const Ranks& all) : allows_threads_(all.allows_threads()) {}
  bool allows_threads() const override { return allows_threads_; }

 private:
  bool allows_threads_;
};

/// A pipe or a compressed file is first read whole.
StoredBytes stored_bytes(const std::string& path, const std::shared_ptr<FileBytes>& file) {
  if (file->is_plain())
    return {path, file->size(), [file](std::size_t offset, char* buffer, std::size_t size) {
              return file->read_at(offset, buffer, size);
            }};
  constexpr std::size_t kStep = std::size_t{1} << 20U;
  std::string bytes;
  for (std::size_t got = kStep; got == kStep;) {
    const std::size_t used = bytes.size();
    bytes.resize(used + kStep);
    bytes.resize(used + (got = file->read(bytes.data() + used, kStep)));
  }
  return StoredBytes::from_memory(path, std::move(bytes));
}

/// How text was to be read is settled when it is converted. The same choice of outcomes may stand.
void check_stored_options(const std::string& path, const ReadOptions& options, Purpose purpose,
                          const Store& stored) {
  const auto* table = dynamic_cast<const EraTable*>(&stored);
  if (table != nullptr && purpose == Purpose::predict)
    refuse(
        "{}: the binary form of a case series has no rows to give predictions for; use the "
        "tables that it came from",
        path);
  if (options.model.value_or(stored.model) != stored.model)
    refuse(
        "{0}: the file holds data for the model {1}, not {2}; {3}convert the original data again "
        "with --model {2}",
        path, facts_of(stored.model).name, facts_of(options.model.value_or(stored.model)).name,
        purpose == Purpose::fit ? "leave out --model, or " : "");
  if (names_columns(options) || !options.ignored_columns.empty() ||
      options.decimal != DecimalMark::detect)
    refuse(
        "{}: the binary form has no columns or decimal mark to choose; give those options to kccd "
        "convert",
        path);
  if (table == nullptr) return refuse_outcome_options(path, options);
  if (options.joint_outcomes ? table->drugs.empty()
                             : !options.outcome.empty() && options.outcome != table->outcome)
    refuse(
        "{}: the file holds {}; leave out --outcome and --joint-outcomes, which choose as a file "
        "is written",
        path,
        !table->drugs.empty()    ? "all outcomes, to be fitted together"
        : table->outcome.empty() ? "one outcome"
                                 : "only the outcome " + quote(table->outcome));
}

std::shared_ptr<Store> from_path(const std::string& path, const ReadOptions& options,
                                 Purpose purpose, const ProgressCallback& progress,
                                 const std::shared_ptr<const Ranks>& ranks) {
  if (options.joint_outcomes && !options.outcome.empty())
    refuse("give --outcome or --joint-outcomes, not both");
  Stopwatch clock;
  Reporter reporter(progress);
  const int threads = ranks->allows_threads() ? host_threads(options.threads) : 1;
  std::shared_ptr<FileBytes> file;
  bool binary = false;
  std::map<std::string, std::string> labels;
  all_or_none(*ranks, [&] {
    std::error_code ignored;
    if (!std::filesystem::is_directory(path, ignored)) file = std::make_shared<FileBytes>(path);
    if (const std::string beside = labels_beside(path);
        std::filesystem::is_regular_file(beside, ignored))
      labels = read_labels(beside);
    binary = file && is_binary(file->peek(kBinaryMagic.size()));
  });
  const std::string form = text("{} {}", binary, file && file->is_plain() ? file->size() : 0);
  for (const std::string& theirs : ranks->gather(form))
    if (theirs != form)
      refuse("{}: the ranks do not all find the same file there; a pipe reaches only one", path);

  std::shared_ptr<Store> table;
  if (binary) {
    all_or_none(*ranks, [&] {
      table = read_binary(stored_bytes(path, file), ranks, threads, reporter);
      check_stored_options(path, options, purpose, *table);
    });
  } else if (rules_for(options, purpose).makes_eras()) {
    table = read_case_series(path, std::move(file), options, ranks, threads, reporter);
  } else {
    all_or_none(*ranks, [&] {
      table = read_alone(path, options, purpose, threads, reporter,
                         [&](const Reading& reading) { read_path(path, file, reading); });
    });
  }
  if (table->model != Model::sccs) {
    table->ranks = std::make_shared<LoneRank>(*ranks);
    if (ranks->size() > 1)
      table->warnings.push_back(
          text("{} is not divided among MPI ranks: each of the {} reads and fits all rows, so one "
               "process is as fast",
               facts_of(table->model).title, ranks->size()));
  }
  table->labels.merge(labels);
  table->read_seconds = clock.lap();
  return table;
}

std::shared_ptr<const RowTable> as_rows(const std::shared_ptr<Store>& store) {
  return std::static_pointer_cast<const RowTable>(store);
}

}  // namespace

std::string labels_beside(const std::string& path) {
  std::error_code error;
  const auto target = std::filesystem::is_symlink(path, error)
                          ? std::filesystem::canonical(path, error)
                          : std::filesystem::path();
  return (target.empty() ? path : target.string()) + ".labels.csv";
}

Dataset read_two_tables(const std::function<TextSource()>& outcomes,
                        const std::function<TextSource()>& covariates, const ReadOptions& options,
                        const ProgressCallback& progress) {
  return Dataset(from_two_tables(outcomes, covariates, options, Purpose::fit, progress));
}

Dataset read_on_ranks(const std::string& path, const ReadOptions& options,
                      const ProgressCallback& progress, const std::shared_ptr<const Ranks>& ranks) {
  return Dataset(from_path(path, options, Purpose::fit, progress, ranks));
}

std::shared_ptr<const RowTable> read_rows_to_predict(const std::string& path,
                                                     const ReadOptions& options,
                                                     const ProgressCallback& progress) {
  return as_rows(from_path(path, options, Purpose::predict, progress, std::make_shared<Ranks>()));
}

std::shared_ptr<const RowTable> read_rows_to_predict(const std::function<TextSource()>& outcomes,
                                                     const std::function<TextSource()>& covariates,
                                                     const ReadOptions& options,
                                                     const ProgressCallback& progress) {
  return as_rows(from_two_tables(outcomes, covariates, options, Purpose::predict, progress));
}

std::shared_ptr<const RowTable> read_rows_to_predict(const ArrowTable& outcomes,
                                                     const ArrowTable& covariates,
                                                     const ReadOptions& options,
                                                     const ProgressCallback& progress) {
  return read_rows_to_predict(opener("outcomes", outcomes), opener("covariates", covariates),
                              options, progress);
}

std::shared_ptr<const RowTable> read_rows_to_predict(const ArrowTable& wide,
                                                     const ReadOptions& options,
                                                     const ProgressCallback& progress) {
  return as_rows(from_wide_table(wide, options, Purpose::predict, progress));
}

}  // namespace detail

Dataset read_dataset(const std::string& path, const ReadOptions& options,
                     const ProgressCallback& progress) {
  return detail::read_on_ranks(path, options, progress, std::make_shared<detail::Ranks>());
}

Dataset read_tables(const ArrowTable& outcomes, const ArrowTable& covariates,
                    const ReadOptions& options, const ProgressCallback& progress) {
  using namespace detail;
  return read_two_tables(opener("outcomes", outcomes), opener("covariates", covariates), options,
                         progress);
}

Dataset read_wide_table(const ArrowTable& table, const ReadOptions& options,
                        const ProgressCallback& progress) {
  return Dataset(detail::from_wide_table(table, options, detail::Purpose::fit, progress));
}

}  // namespace kccd
