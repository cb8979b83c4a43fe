#include "kccd/read.hpp"

#include <filesystem>

#include "io/binary.hpp"
#include "io/connectors.hpp"
#include "io/formats.hpp"
#include "io/suspicions.hpp"
#include "io/table.hpp"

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
               !reading.options.ignored_columns.empty()))
    return read_bsccs(std::move(source), reading);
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
  read_ohdsi(
      TextSource(*outcomes), [&] { return TextSource(*covariates); }, reading);
}

/// Reads text from `file`, or without one from a folder.
std::shared_ptr<EraTable> read_text(const std::string& path, std::shared_ptr<FileBytes> file,
                                    const ReadOptions& options,
                                    const std::shared_ptr<const Ranks>& ranks, int threads,
                                    Reporter& reporter) {
  Assembler assembler(path, ranks);
  Share share;
  const auto read = [&](Share* own) {
    const Reading reading{options, threads, reporter, assembler, own};
    file ? read_file({path, file}, reading) : read_folder(path, reading);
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
  note_suspicions(path, *table);
  table->outcome = options.outcome;
  if (options.joint_outcomes)
    for (const std::string& name : table->covariates)
      table->drugs.push_back(name.substr(0, name.rfind(kJointSeparator)));
  return table;
}

Dataset read_alone(const char* name, const ReadOptions& options, const ProgressCallback& progress,
                   const std::function<void(const Reading&)>& read) {
  Stopwatch clock;
  Reporter reporter(progress);
  Assembler assembler(name);
  const int threads = host_threads(options.threads);
  read({options, threads, reporter, assembler});
  const std::shared_ptr<EraTable> table = assembler.finish(threads, reporter);
  note_suspicions(name, *table);
  table->read_seconds = clock.lap();
  return Dataset(table);
}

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
void check_stored_options(const std::string& path, const ReadOptions& options,
                          const EraTable& table) {
  if (names_columns(options) || !options.ignored_columns.empty() ||
      options.decimal != DecimalMark::detect)
    refuse(
        "{}: the binary form has no columns or decimal mark to choose; give those options to kccd "
        "convert",
        path);
  if (options.joint_outcomes ? table.drugs.empty()
                             : !options.outcome.empty() && options.outcome != table.outcome)
    refuse(
        "{}: the file holds {}; leave out --outcome and --joint-outcomes, which choose as a file "
        "is written",
        path,
        !table.drugs.empty()    ? "all outcomes, to be fitted together"
        : table.outcome.empty() ? "one outcome"
                                : "only the outcome " + quote(table.outcome));
}

/// Reads a table that maps each covariate to one text. If covariates share these texts, two
/// spellings of one would silently part them.
std::map<std::string, std::string> read_mapping(const std::string& path, const ColumnNames& target,
                                                bool shared) {
  struct Entry {
    std::string covariate;
    std::string value;
    std::size_t line;
  };
  Table table(TextSource(path), {{"covariate", "covariateId", "drug", "concept_id", "id"}, target});
  std::map<std::string, std::string> mapping;
  std::map<std::string, std::string> spellings;
  Reporter silent;
  table.read<std::vector<Entry>>(
      1, silent,
      [&](Row& row, std::vector<Entry>& part) {
        if (row.missing(table[1])) return;
        std::string covariate(row.id(table[0]));
        part.push_back({std::move(covariate), std::string(row.name(table[1])), row.line()});
      },
      [&](const std::vector<Entry>& part) {
        for (const Entry& entry : part) {
          if (const auto known = mapping.emplace(entry.covariate, entry.value).first;
              known->second != entry.value)
            refuse_at(path, entry.line, "covariate {} already has the {} {}",
                      quote(entry.covariate), target[0], quote(known->second));
          const std::string& first =
              spellings.emplace(spelling_key(entry.value), entry.value).first->second;
          if (shared && first != entry.value)
            refuse_at(path, entry.line,
                      "{} and {} differ only in case or punctuation; spell one {} one way",
                      quote(entry.value), quote(first), target[0]);
        }
      });
  if (mapping.empty()) refuse_at(path, table.header_line(), "no covariate has a {}", target[0]);
  return mapping;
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
  check_options_of_two_tables("outcomes", options);
  return read_alone("the data", options, progress, [&](const Reading& reading) {
    reading.reporter.begin("read", 2);
    read_ohdsi(outcomes(), covariates, reading);
  });
}

Dataset read_on_ranks(const std::string& path, const ReadOptions& options,
                      const ProgressCallback& progress, const std::shared_ptr<const Ranks>& ranks) {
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

  std::shared_ptr<EraTable> table;
  if (binary) {
    all_or_none(*ranks, [&] {
      table = read_binary(stored_bytes(path, file), ranks, threads, reporter);
      check_stored_options(path, options, *table);
    });
  } else {
    table = read_text(path, std::move(file), options, ranks, threads, reporter);
  }
  table->labels.merge(labels);
  table->read_seconds = clock.lap();
  return Dataset(table);
}

}  // namespace detail

Dataset read_dataset(const std::string& path, const ReadOptions& options,
                     const ProgressCallback& progress) {
  return detail::read_on_ranks(path, options, progress, std::make_shared<detail::Ranks>());
}

Dataset read_tables(const ArrowTable& outcomes, const ArrowTable& covariates,
                    const ReadOptions& options, const ProgressCallback& progress) {
  using namespace detail;
  return read_two_tables([&] { return TextSource::from_arrow("outcomes", outcomes); },
                         [&] { return TextSource::from_arrow("covariates", covariates); }, options,
                         progress);
}

Dataset read_wide_table(const ArrowTable& table, const ReadOptions& options,
                        const ProgressCallback& progress) {
  using namespace detail;
  return read_alone("data", options, progress, [&](const Reading& reading) {
    read_file(TextSource::from_arrow("data", table), reading);
  });
}

std::map<std::string, std::string> read_labels(const std::string& path) {
  return detail::read_mapping(path, {"label", "covariateName", "name", "concept_name", "drug_name"},
                              false);
}

std::map<std::string, std::string> read_groups(const std::string& path) {
  return detail::read_mapping(path, {"group", "group_id", "class"}, true);
}

}  // namespace kccd
