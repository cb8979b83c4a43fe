#include "io/values/numbers.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>

#include "data/input_checks.hpp"
#include "io/values/encoding.hpp"
#include "io/values/places.hpp"
#include "io/values/spelling.hpp"

namespace kccd::detail {
namespace {

constexpr std::string_view kDigits = "0123456789";

std::string_view unsigned_part(std::string_view number) {
  return number.substr(!number.empty() && (number[0] == '-' || number[0] == '+') ? 1 : 0);
}

/// Whether `number` is digits in groups of three, as in "12,345,678".
bool grouped(std::string_view number, char separator) {
  number = unsigned_part(number);
  const std::size_t first = number.find(separator);
  if (first == 0 || first > 3 || number[0] == '0' || (number.size() - first) % 4 != 0) return false;
  for (std::size_t k = 0; k < number.size(); ++k)
    if (k >= first && (k - first) % 4 == 0 ? number[k] != separator
                                           : kDigits.find(number[k]) == kNone)
      return false;
  return true;
}

/// Drops `separator` if it separates thousands before the decimal mark.
bool ungroup(std::string& number, char separator, char mark) {
  const std::size_t end = std::min(number.find(mark), number.size());
  if (!grouped(std::string_view(number).substr(0, end), separator)) return false;
  const auto stop = number.begin() + static_cast<std::ptrdiff_t>(end);
  number.erase(std::remove(number.begin(), stop, separator), stop);
  return true;
}

/// With full-width digits and a typographer's minus sign and spaces turned into ASCII.
std::string in_ascii(std::string_view field) {
  const bool ascii =
      std::none_of(field.begin(), field.end(), [](char c) { return (c & 0x80) != 0; });
  std::string number = ascii ? std::string(field) : normal_form(field);
  for (const auto& [from, to] : {std::pair<std::string_view, const char*>{"\xe2\x88\x92", "-"},
                                 {"\xc2\xa0", " "},
                                 {"\xe2\x80\xaf", " "},
                                 {"\xe2\x80\x89", " "},
                                 {"\xe2\x80\x99", " "},
                                 {kNoBreakStandIn, " "},
                                 {"'", " "}})
    for (std::size_t at = number.find(from); at != kNone; at = number.find(from, at))
      number.replace(at, from.size(), to);
  return number;
}

}  // namespace

std::optional<double> parse_plain_number(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

std::optional<std::int64_t> parse_grouped(std::string_view field, char separator) {
  std::string number = in_ascii(field);
  if (!ungroup(number, separator, '\0')) ungroup(number, ' ', '\0');
  const auto digits = parse_digits(unsigned_part(number));
  return digits && number[0] == '-' ? -*digits : digits;
}

NumberReader::NumberReader(DecimalMark decimal, char delimiter)
    : usual_(delimiter == ';' ? ',' : '.') {
  if (decimal != DecimalMark::detect) given_ = decimal == DecimalMark::point ? '.' : ',';
}

double NumberReader::read_written(std::string_view field, const char* what, std::size_t line) {
  constexpr std::size_t kLongest = 1024;
  if (given_ == '.' || (given_ == 0 && point_.proven))
    if (const auto value = parse_plain_number(field)) return *value;
  if (field.empty()) reject("{} is empty", what);
  if (field.size() > kLongest) reject("{} is {}, not a number", what, quote(field));

  std::string number = in_ascii(field);
  char mark = given_;
  if (mark == 0) {
    // The last mark is the decimal one, unless it stands more than once.
    const std::size_t last = number.find_last_of(".,");
    mark = last == kNone ? usual_ : number[last];
    const bool repeated = last != kNone && number.find(mark) != last;
    if (repeated) mark = mark == '.' ? ',' : '.';
    Mark& seen = mark == '.' ? point_ : comma_;
    if (!grouped(number, mark)) {
      seen.proven |= last != kNone;
    } else if (seen.doubtful_line == 0) {
      seen.doubtful_line = line;
      seen.doubtful = field;
    }
  }
  const char other = mark == '.' ? ',' : '.';
  if (!ungroup(number, other, mark)) ungroup(number, ' ', mark);
  if (number.find(other) == kNone) {
    std::replace(number.begin(), number.end(), ',', '.');
    if (const auto value = parse_plain_number(number)) return *value;
  }
  const std::string word = fold_name(field);
  if (word == "true" || word == "false") return word == "true" ? 1 : 0;
  reject("{} is {}, not a number", what, quote(field));
}

void NumberReader::merge(const NumberReader& later) {
  for (const auto& [mine, theirs] : {std::pair{&point_, &later.point_}, {&comma_, &later.comma_}}) {
    const bool proven = mine->proven || theirs->proven;
    if (mine->doubtful_line == 0) *mine = *theirs;
    mine->proven = proven;
  }
}

std::optional<char> NumberReader::doubt() const {
  for (const char mark : {'.', ','}) {
    const Mark& own = mark == '.' ? point_ : comma_;
    const Mark& other = mark == '.' ? comma_ : point_;
    if (own.doubtful_line != 0 && (other.proven || !(own.proven || mark == usual_))) return mark;
  }
  return std::nullopt;
}

void NumberReader::check(const std::string& file) const {
  const std::optional<char> mark = doubt();
  if (!mark) return;
  const Mark& own = *mark == '.' ? point_ : comma_;
  refuse_at(file, own.doubtful_line,
            "in {}, the '{}' may be a decimal mark or separate thousands; settle it with "
            "--decimal point or --decimal comma",
            quote(own.doubtful), *mark);
}

std::string_view exact_id(std::string_view field, const char* what, std::string& buffer) {
  const std::string_view number = unsigned_part(field);
  const std::size_t whole = number.find_first_not_of(kDigits);
  if (whole == kNone || whole == 0) return field;
  const std::size_t sign = field.size() - number.size();
  const bool has_mark = number[whole] == '.' || number[whole] == ',';
  const std::size_t end = has_mark ? number.find_first_not_of(kDigits, whole + 1) : whole;
  const std::string_view fraction = has_mark ? number.substr(whole + 1, end - whole - 1) : "";
  if (end == kNone) {
    const bool zeros =
        !fraction.empty() && fraction.size() != 3 && fraction.find_first_not_of('0') == kNone;
    return zeros ? field.substr(0, sign + whole) : field;
  }

  const std::string_view power = number.substr(end);
  const auto exponent = power.size() > 2 && power.size() <= 5 &&
                                (power[0] == 'e' || power[0] == 'E') && power[1] == '+'
                            ? parse_digits(power.substr(2))
                            : std::nullopt;
  if (!exponent || whole != 1) return field;
  const auto shift = static_cast<std::size_t>(*exponent);
  if (fraction.size() > shift && fraction.find_first_not_of('0', shift) != kNone) return field;
  // R keeps 15 digits. A spreadsheet, which writes "E", keeps 6 of a number that has 12 or more.
  if (shift >= 15 ? fraction.size() < shift
                  : power[0] == 'E' && shift >= 11 && fraction.size() < shift)
    reject("the {} {} has lost digits; export ids as text or as 64-bit integers", what,
           quote(field));
  buffer.assign(field.substr(0, sign + 1)).append(fraction).resize(sign + 1 + shift, '0');
  return buffer;
}

}  // namespace kccd::detail
