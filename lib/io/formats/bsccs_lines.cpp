#include "io/formats/bsccs_lines.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "io/formats/bsccs_cells.hpp"
#include "io/formats/bsccs_plain_lines.hpp"
#include "io/formats/formats.hpp"

namespace kccd::detail {

struct BsccsParser::Covariates {
  explicit Covariates(std::size_t block_bytes) : plain(block_bytes) {}

  NameTable names;
  /// For each, the last line that was not plain and had it.
  std::vector<std::size_t> last_line;
  PlainLines plain;
};

namespace {

bool is_blank(char c) { return c == '\t' || c == ' ' || c == '\r' || c == '\v' || c == '\f'; }

std::string_view unquote(std::string_view token) {
  if (token.empty() || (token.front() != '"' && token.back() != '"')) return token;
  if (token.size() < 2 || token.front() != token.back())
    reject("{} has an unmatched quote; in this format, no name holds white space", quote(token));
  return token.substr(1, token.size() - 2);
}

class LineParser {
 public:
  LineParser(const BsccsDialect& dialect, BsccsParser::Covariates& known, BsccsPart& part)
      : dialect_(dialect),
        part_(part),
        names_(known.names),
        last_line_(known.last_line),
        plain_(known.plain) {}

  /// `line` is the number of the first, and afterwards that of any line with a fault.
  void parse_all(const char* at, const char* end, std::size_t& line) {
    while (at != end) {
      at = parse(at, end, line);
      ++line;
      if (!head_.empty()) at = plain_.parse(at, end, head_, line, part_.rows);
    }
    if (newest_line_ + 1 == line && last_covariate_ + std::size_t{1} == names_.size() &&
        !dialect_.options->joint_outcomes)
      part_.lone_last_covariate = names_[names_.size() - 1];
  }

 private:
  /// Parses the line at `at`, and returns the start of the next.
  const char* parse(const char* at, const char* end, std::size_t line) {
    const char* start = at_ = at;
    line_ = line;
    head_ = {};
    const std::string_view first = token();
    if (first.empty()) return at_ + 1;
    if (dialect_.has_outcome && first != raw_outcome_) {
      if (is_total(first)) return skip_total(end);
      set_outcome(first);
    }
    std::string_view subject = dialect_.has_outcome ? field("subject") : first;
    if (*at_ != '\t' && dialect_.in_cells) subject = whole_subject(subject);
    if (!same_token(subject, raw_subject_)) {
      if (is_total(subject)) return skip_total(end);
      set_subject(subject);
    }
    if (!wanted_) return next_line(end);
    if (*at_ == '\t' && !wide_gap_ && subject.data() + subject.size() == token_end(subject.data()))
      head_ = {start, static_cast<std::size_t>(at_ + 1 - start)};

    const double events = number(field("event count"), "the event count");
    const double length = number(field("length"), "the length");
    const char gap = *at_;
    std::string_view covariate = field("covariates (write 0 for none)");
    if (gap != '\t' && covariate.size() == 3) suspect_length(length, gap, covariate);
    if (wide_gap_) check_cells(start);
    check_era(events, length);
    for (; !covariate.empty(); covariate = token()) add_covariate(covariate);
    wide_gap_ = false;
    part_.rows.end_era(events, length);
    return at_ + 1;
  }

  /// Empty at the end of the line.
  [[gnu::always_inline]] std::string_view token() {
    at_ += *at_ == '\t' ? 1 : 0;
    for (; is_blank(*at_); ++at_) wide_gap_ = true;
    const char* first = std::exchange(at_, token_end(at_));
    if (at_ == first && *at_ != '\n')
      reject("the line holds a control character; the file may be damaged");
    return {first, static_cast<std::size_t>(at_ - first)};
  }

  [[gnu::always_inline]] std::string_view field(const char* what) {
    const std::string_view found = token();
    if (found.empty()) reject("the line is truncated: it ends before the {}", what);
    return found;
  }

  const char* next_line(const char* end) const {
    return static_cast<const char*>(std::memchr(at_, '\n', end - at_)) + 1;
  }

  [[gnu::noinline]] const char* skip_total(const char* end) {
    part_.totals.add(line_);
    return next_line(end);
  }

  /// The cell that starts at `first`, if it ends in a tab and another cell with text follows.
  static std::string_view inner_cell(const char* first) {
    const char* end = first + std::strcspn(first, "\t\n");
    if (*end != '\t' || static_cast<unsigned char>(end[std::strspn(end, "\t\r ")]) <= ' ')
      return {};
    while (end != first && is_blank(end[-1])) --end;
    return {first, static_cast<std::size_t>(end - first)};
  }

  /// An id with a space in it, where the cells that follow hold the era's two numbers.
  [[gnu::noinline]] std::string_view whole_subject(std::string_view token) {
    const std::string_view subject = inner_cell(token.data());
    if (subject.size() <= token.size()) return token;
    std::string_view cell = subject;
    for (int k = 0; k < 2; ++k) {
      cell = inner_cell(std::strchr(cell.data(), '\t') + 1);
      if (!parse_digits(trim(cell).substr(0, 1))) return token;
    }
    at_ = subject.data() + subject.size();
    return subject;
  }

  /// A number with spaces between its thousands, where it fills a cell.
  [[gnu::noinline]] std::string_view whole_number(std::string_view token) {
    const std::string_view cell = inner_cell(token.data());
    if (cell.size() <= token.size() ||
        !parse_grouped(cell.substr(0, cell.find_first_of(".,")), ' ') ||
        cell.find_first_of(" \v", cell.find_first_of(".,")) != kNone)
      return token;
    at_ = cell.data() + cell.size();
    return cell;
  }

  /// Without cells, only a no-break space or a 0 after the three digits gives the thousands away.
  void suspect_length(double length, char gap, std::string_view digits) {
    const bool none_follows = at_[0] == ' ' && at_[1] == '0' && (at_[2] == '\n' || at_[2] == '\r');
    const bool marked = gap == kNoBreakStandIn[0] && (*at_ == ' ' || *at_ == '\t');
    if ((marked || (none_follows && dialect_.width <= (dialect_.has_outcome ? 5 : 4))) &&
        length < 1000 && parse_digits(digits))
      part_.split_lengths.add(line_);
  }

  [[gnu::always_inline]] double number(std::string_view token, const char* what) {
    if (*at_ != '\t' && token.data()[-1] == '\t') token = whole_number(token);
    if (const auto digits = parse_digits(token)) return static_cast<double>(*digits);
    return part_.numbers.read(unquote(token), what, line_);
  }

  /// An empty cell would move each later field one place to the left, unnoticed.
  void check_cells(const char* start) const {
    const std::string_view cells(start, at_ - start);
    const std::size_t gap = cells.find("\t\t");
    if (dialect_.in_cells && gap != std::string_view::npos && gap == cells.rfind("\t\t") &&
        cells.find(' ') == std::string_view::npos)
      reject(
          "a cell is empty; each era needs a subject, an event count, a length and its covariates");
  }

  std::string_view id(std::string_view token, const char* what) {
    const std::string_view name = clean_name(unquote(token), what, buffer_);
    return name.find("e+") == std::string_view::npos && name.find("E+") == std::string_view::npos
               ? name
               : exact_id(name, what, id_buffer_);
  }

  void set_outcome(std::string_view token) {
    raw_outcome_ = token;
    outcome_ = id(token, "outcome id");
    part_.outcomes.insert(outcome_);
    raw_subject_ = {};
  }

  void set_subject(std::string_view token) {
    const ReadOptions& options = *dialect_.options;
    raw_subject_ = token;
    subject_.clear();
    if (options.joint_outcomes) subject_.append(outcome_).push_back(kOutcomeSeparator);
    if (std::count(token.begin(), token.end(), kNoBreakStandIn[0]) > 0) {
      spaced_ = token;
      std::replace(spaced_.begin(), spaced_.end(), kNoBreakStandIn[0], ' ');
      token = spaced_;
    }
    subject_.append(id(token, "subject id"));
    wanted_ = (options.outcome.empty() || outcome_ == options.outcome) &&
              (dialect_.ranks == nullptr || dialect_.ranks->owns(subject_key(subject_)));
    if (wanted_) part_.rows.set_subject(subject_);
  }

  [[gnu::always_inline]] void add_covariate(std::string_view token) {
    if (token.size() == 1 && token[0] == '0') return;
    const auto known = plain_.covariate_of(token);
    if (!known) return add_new_token(token);
    note_in_era(*known);
    part_.rows.eras.indicators.push_back(*known);
  }

  [[gnu::noinline]] void add_new_token(std::string_view written) {
    const std::string_view token = unquote(written);
    const std::size_t colon = token.rfind(':');
    const bool indicator = colon == std::string_view::npos;
    const double value =
        indicator ? 1 : part_.numbers.read(token.substr(colon + 1), "the value after ':'", line_);
    check_value(value);
    const std::string_view name = token.substr(0, colon);
    if (name == "0" && indicator) return;
    const std::uint32_t covariate = intern(name);
    if (written == names_[covariate] && indicator && !dialect_.options->joint_outcomes)
      plain_.learn(written, covariate);
    note_in_era(covariate);
    part_.rows.eras.add(covariate, value);
  }

  std::uint32_t intern(std::string_view token) {
    const bool joint = dialect_.options->joint_outcomes;
    if (const auto known = joint ? std::nullopt : names_.find(token)) return *known;
    std::string name(id(token, "covariate name"));
    if (name == "0") reject("'0' stands for no covariate, so it takes no value");
    if (name == "NA" || name == "NaN" || name == "nan")
      reject("the covariate is {}, a missing value; write 0 for no covariate", name);
    if (joint) name += kJointSeparator + outcome_;
    const std::uint32_t covariate = names_.intern(name);
    if (covariate == last_line_.size()) {
      last_line_.push_back(0);
      newest_line_ = line_;
    }
    return covariate;
  }

  void note_in_era(std::uint32_t covariate) {
    last_covariate_ = covariate;
    if (std::exchange(last_line_[covariate], line_) == line_)
      reject("covariate {} is listed twice in the era", quote(names_[covariate]));
  }

  const BsccsDialect& dialect_;
  BsccsPart& part_;
  const char* at_ = nullptr;
  std::size_t line_ = 0;
  bool wide_gap_ = false;
  std::string_view raw_outcome_;
  std::string_view raw_subject_;
  std::string outcome_;
  std::string subject_;
  bool wanted_ = true;
  NameTable& names_;
  std::vector<std::size_t>& last_line_;
  PlainLines& plain_;
  /// The last line up to the tab after its subject, if lines that start so may be plain.
  std::string_view head_;
  std::size_t newest_line_ = 0;
  std::uint32_t last_covariate_ = 0;
  std::string spaced_;
  std::string buffer_;
  std::string id_buffer_;
};

}  // namespace

BsccsParser::BsccsParser(const BsccsDialect& dialect) : dialect_(dialect) {}
BsccsParser::~BsccsParser() = default;

void BsccsParser::operator()(TextBlock& block, BsccsPart& part) {
  const BsccsDialect& dialect = dialect_;
  if (dialect.is_rearranged()) {
    rearrange_cells(dialect, block, part);
  } else if (dialect.delimiter != '\t') {
    std::replace(block.bytes.begin(), block.bytes.end(), dialect.delimiter, '\t');
  }
  // Spreadsheets leave no-break spaces, which are white space too.
  for (std::size_t at = 0; (at = block.bytes.find("\xc2\xa0", at)) != std::string::npos;)
    block.bytes.replace(at, 2, kNoBreakStandIn);
  part.numbers = NumberReader(dialect.options->decimal, dialect.delimiter);
  part.rows.events.reserve(block.lines);
  part.rows.eras.lengths.reserve(block.lines);
  part.rows.eras.indicator_start.reserve(block.lines + 1);
  part.rows.eras.indicators.reserve(block.size / 6);
  // Each part lists all that are kept, which must cost less than its lines do.
  if (!covariates_ || covariates_->names.size() > block.lines / 4)
    covariates_ = std::make_unique<Covariates>(block.size);
  LineParser parser(dialect, *covariates_, part);
  std::size_t line = block.first_line;
  try {
    parser.parse_all(block.bytes.data(), block.bytes.data() + block.size, line);
  } catch (const RowError& error) {
    part.numbers.check(dialect.file);
    refuse_at(dialect.file, line, "{}", error.cause);
  }
  part.rows.covariates = covariates_->names.list();
  part.rows.eras.shrink_to_fit();
}

}  // namespace kccd::detail
