#include "kccd/read.hpp"

#include <filesystem>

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

void read_folder(const std::string& path, const Reading& reading) {
  refuse_outcome_options(path, reading.options);
  if (names_columns(reading.options))
    refuse("{}: the options for columns are for a wide table, not a folder", path);
  const auto outcomes = find_table(path, "outcomes");
  const auto covariates = find_table(path, "covariates");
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

void read_file(const std::string& path, const Reading& reading) {
  TextSource source(path);
  reading.reporter.begin("read", 1);
  std::filesystem::path name(path);
  if (fold_name(name.extension().string()) == "gz") name = name.stem();
  const std::string ending = fold_name(name.extension().string());
  if (!names_columns(reading.options) && is_bsccs(source.peek(), ending == "csv" || ending == "tsv",
                                                  !reading.options.ignored_columns.empty()))
    return read_bsccs(std::move(source), reading);
  refuse_outcome_options(path, reading.options);
  read_wide(std::move(source), reading);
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

Dataset read_on_ranks(const std::string& path, const ReadOptions& options,
                      const ProgressCallback& progress, std::shared_ptr<const Ranks> ranks,
                      const std::function<void(const std::function<void()>&)>& agree) {
  if (options.joint_outcomes && !options.outcome.empty())
    refuse("give --outcome or --joint-outcomes, not both");
  Stopwatch clock;
  Reporter reporter(progress);
  const int threads = ranks->allows_threads() ? host_threads(options.threads) : 1;
  Assembler assembler(path, std::move(ranks));
  const Reading reading{options, threads, reporter, assembler};
  std::map<std::string, std::string> labels;
  agree([&] {
    std::error_code ignored;
    (std::filesystem::is_directory(path, ignored) ? read_folder : read_file)(path, reading);
    if (const std::string beside = labels_beside(path);
        std::filesystem::is_regular_file(beside, ignored))
      labels = read_labels(beside);
  });
  const auto table = assembler.finish(reading.threads, reporter);
  table->labels = std::move(labels);
  note_suspicions(path, *table);
  if (options.joint_outcomes)
    for (const std::string& name : table->covariates)
      table->drugs.push_back(name.substr(0, name.rfind(kJointSeparator)));
  table->read_seconds = clock.lap();
  return Dataset(table);
}

}  // namespace detail

Dataset read_dataset(const std::string& path, const ReadOptions& options,
                     const ProgressCallback& progress) {
  return detail::read_on_ranks(path, options, progress, std::make_shared<detail::Ranks>(),
                               [](const auto& read) { read(); });
}

std::map<std::string, std::string> read_labels(const std::string& path) {
  return detail::read_mapping(path, {"label", "covariateName", "name", "concept_name", "drug_name"},
                              false);
}

std::map<std::string, std::string> read_groups(const std::string& path) {
  return detail::read_mapping(path, {"group", "group_id", "class"}, true);
}

}  // namespace kccd
