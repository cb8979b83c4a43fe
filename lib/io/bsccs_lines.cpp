#include "io/bsccs_lines.hpp"

#include <tsl/robin_map.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "io/bsccs_cells.hpp"
#include "io/formats.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kWord = sizeof(std::uint64_t);
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
              "tokens are scanned in little-endian words");

bool is_blank(char c) { return c == '\t' || c == ' ' || c == '\r' || c == '\v' || c == '\f'; }

std::uint64_t load_word(const char* at) {
  std::uint64_t word = 0;
  std::memcpy(&word, at, kWord);
  return word;
}

/// The first byte from `at` on that is a space or a control character, eight bytes at a time.
const char* token_end(const char* at) {
  for (;; at += kWord) {
    const std::uint64_t word = load_word(at);
    const std::uint64_t low = (word - 0x2121212121212121U) & ~word & 0x8080808080808080U;
    if (low != 0) return at + __builtin_ctzll(low) / 8;
  }
}

/// A token of up to eight bytes as a number, which is never zero.
std::uint64_t token_key(std::string_view token) {
  return load_word(token.data()) << (8 * (kWord - token.size()));
}

bool same_token(std::string_view token, std::string_view other) {
  if (token.size() != other.size()) return false;
  return token.size() <= kWord ? token_key(token) == token_key(other) : token == other;
}

std::string_view unquote(std::string_view token) {
  if (token.empty() || (token.front() != '"' && token.back() != '"')) return token;
  if (token.size() < 2 || token.front() != token.back())
    reject("{} has an unmatched quote; in this format, no name holds white space", quote(token));
  return token.substr(1, token.size() - 2);
}

struct WordHash {
  std::size_t operator()(std::uint64_t word) const {
    return __builtin_bswap64(word * 0x9e3779b97f4a7c15U);
  }
};

class LineParser {
 public:
  LineParser(const BsccsDialect& dialect, std::size_t bytes, BsccsPart& part)
      : dialect_(dialect), part_(part), short_tokens_(std::min<std::size_t>(8192, bytes / 16)) {}

  /// Parses the line at `at`, and returns the start of the next.
  const char* parse(const char* at, const char* end, std::size_t line) {
    const char* start = at_ = at;
    line_ = line;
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

  void finish() {
    if (newest_line_ == line_ && names_.size() > 0 && !dialect_.options->joint_outcomes)
      part_.lone_last_covariate = names_[names_.size() - 1];
  }

 private:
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
              dialect_.ranks->owns(subject_key(subject_));
    if (wanted_) part_.rows.set_subject(subject_);
  }

  /// A short token is its own key, which spares it all other checks after the first time.
  [[gnu::always_inline]] void add_covariate(std::string_view token) {
    if (token.size() == 1 && token[0] == '0') return;
    const std::uint64_t key = token.size() <= kWord ? token_key(token) : 0;
    const auto known = short_tokens_.find(key);
    if (known == short_tokens_.end()) return add_new_token(token, key);
    note_in_era(known->second);
    part_.rows.eras.indicators.push_back(known->second);
  }

  [[gnu::noinline]] void add_new_token(std::string_view token, std::uint64_t key) {
    token = unquote(token);
    const std::size_t colon = token.rfind(':');
    const bool indicator = colon == std::string_view::npos;
    const double value =
        indicator ? 1 : part_.numbers.read(token.substr(colon + 1), "the value after ':'", line_);
    check_value(value);
    const std::string_view name = token.substr(0, colon);
    if (name == "0" && indicator) return;
    const std::uint32_t covariate = intern(name);
    if (key != 0 && indicator && !dialect_.options->joint_outcomes)
      short_tokens_.emplace(key, covariate);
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
      part_.rows.covariates.push_back(name);
      last_line_.push_back(0);
      newest_line_ = line_;
    }
    return covariate;
  }

  void note_in_era(std::uint32_t covariate) {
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
  NameTable names_;
  tsl::robin_map<std::uint64_t, std::uint32_t, WordHash> short_tokens_;
  std::vector<std::size_t> last_line_;
  std::size_t newest_line_ = 0;
  std::string spaced_;
  std::string buffer_;
  std::string id_buffer_;
};

}  // namespace

void parse_bsccs_lines(const BsccsDialect& dialect, TextBlock& block, BsccsPart& part) {
  if (dialect.is_rearranged()) {
    rearrange_cells(dialect, block, part);
  } else if (dialect.delimiter != '\t') {
    std::replace(block.bytes.begin(), block.bytes.end(), dialect.delimiter, '\t');
  }
  // Spreadsheets leave no-break spaces, which are white space too.
  for (std::size_t at = 0; (at = block.bytes.find("\xc2\xa0", at)) != std::string::npos;)
    block.bytes.replace(at, 2, kNoBreakStandIn);
  part.numbers = NumberReader(dialect.options->decimal, dialect.delimiter);
  part.rows.eras.indicators.reserve(block.size / 6);
  LineParser parser(dialect, block.size, part);
  std::size_t line = block.first_line;
  try {
    for (const char *at = block.bytes.data(), *end = at + block.size; at != end; ++line)
      at = parser.parse(at, end, line);
  } catch (const RowError& error) {
    part.numbers.check(dialect.file);
    refuse_at(dialect.file, line, "{}", error.cause);
  }
  parser.finish();
  part.rows.eras.shrink_to_fit();
}

}  // namespace kccd::detail
