#include "io/arrow/column.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "data/input_checks.hpp"
#include "io/values/calendar.hpp"
#include "io/values/encoding.hpp"
#include "io/values/numbers.hpp"

namespace kccd::detail {
namespace {

template <class Integer>
std::string_view spell_integer(Integer value, std::string& buffer) {
  buffer.resize(24);
  const char* end = std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr;
  return {buffer.data(), static_cast<std::size_t>(end - buffer.data())};
}

/// The infinite dates of databases become the ends of the calendar, which are known as
/// placeholders.
std::string_view spell_date(std::int64_t day, std::string& buffer) {
  constexpr std::int64_t kFirst = day_of_valid_date(1, 1, 1);
  constexpr std::int64_t kLast = day_of_valid_date(9999, 12, 31);
  const Date date = date_of(static_cast<Day>(std::clamp(day, kFirst, kLast)));
  buffer = "0000-00-00";
  for (auto [place, number] :
       {std::pair(3, date.year), std::pair(6, date.month), std::pair(9, date.day)})
    for (; number > 0; number /= 10) buffer[place--] = static_cast<char>('0' + number % 10);
  return buffer;
}

/// From a little-endian two's complement, without zeros at the end of its fraction.
std::string_view spell_decimal(const char* bytes, int width, int decimals, std::string& buffer) {
  std::array<std::uint32_t, 8> limbs{};
  const int count = width / 4;
  std::memcpy(limbs.data(), bytes, width);
  const bool negative = limbs[count - 1] >> 31U != 0;
  for (int k = 0, carry = 1; k < count && negative; ++k) {
    limbs[k] = ~limbs[k] + carry;
    carry = carry != 0 && limbs[k] == 0 ? 1 : 0;
  }
  // Digits come from the lowest.
  buffer.clear();
  for (int used = count, place = 0;; ++place) {
    while (used > 0 && limbs[used - 1] == 0) --used;
    if (used == 0 && place > std::max(decimals, 0)) break;
    std::uint64_t rest = 0;
    for (int k = used - 1; k >= 0; --k) {
      rest = rest << 32U | limbs[k];
      limbs[k] = static_cast<std::uint32_t>(rest / 10);
      rest %= 10;
    }
    if (place == decimals && !buffer.empty()) buffer += '.';
    if (rest != 0 || place >= decimals || !buffer.empty()) buffer += static_cast<char>('0' + rest);
  }
  if (negative) buffer += '-';
  std::reverse(buffer.begin(), buffer.end());
  if (decimals < 0 && buffer != "0") buffer.append(-decimals, '0');
  return buffer;
}

}  // namespace

ArrowColumn::ArrowColumn(const ArrowType& type, const ArrowArray& array, std::int64_t offset,
                         const char* heading)
    : type_(type), array_(array), heading_(heading), first_(array.offset + offset) {
  if (type.kind == ArrowType::kNull || type.kind == ArrowType::kRefused) return;
  if (array.null_count != 0) validity_ = static_cast<const char*>(array.buffers[0]);
  values_ = static_cast<const char*>(array.buffers[1]);
  if (type.dictionary)
    dictionary_ = std::make_unique<ArrowColumn>(*type.dictionary, *array.dictionary, 0, heading);
}

std::int64_t ArrowColumn::load_signed(std::size_t row) const {
  return type_.width == 8   ? load<std::int64_t>(row)
         : type_.width == 4 ? load<std::int32_t>(row)
         : type_.width == 2 ? load<std::int16_t>(row)
                            : std::int64_t{load<std::int8_t>(row)};
}

std::uint64_t ArrowColumn::load_unsigned(std::size_t row) const {
  return static_cast<std::uint64_t>(load_signed(row)) & (UINT64_MAX >> (64 - 8 * type_.width));
}

std::size_t ArrowColumn::place_in_dictionary(std::size_t row) const {
  const std::uint64_t place = load_unsigned(row);
  if (place >= static_cast<std::uint64_t>(array_.dictionary->length))
    reject("{} points outside its dictionary", heading_);
  return place;
}

std::optional<std::int64_t> ArrowColumn::integer(std::size_t row) const {
  if (is_null(row)) return std::nullopt;
  if (dictionary_) return dictionary_->integer(place_in_dictionary(row));
  if (type_.kind == ArrowType::kSigned) return load_signed(row);
  if (type_.kind == ArrowType::kUnsigned && load_unsigned(row) <= INT64_MAX)
    return load_unsigned(row);
  return std::nullopt;
}

std::optional<double> ArrowColumn::number(std::size_t row) const {
  if (is_null(row)) return std::nullopt;
  if (dictionary_) return dictionary_->number(place_in_dictionary(row));
  std::string buffer;
  switch (type_.kind) {
    case ArrowType::kSigned:
      return static_cast<double>(load_signed(row));
    case ArrowType::kUnsigned:
      return static_cast<double>(load_unsigned(row));
    case ArrowType::kReal:
      return std::isnan(load_real(row)) ? std::nullopt : std::optional(load_real(row));
    case ArrowType::kBoolean:
      return bit(values_, row) ? 1 : 0;
    case ArrowType::kDecimal:
      return parse_plain_number(spell(row, buffer));
    case ArrowType::kDuration:
      return static_cast<double>(load_signed(row)) / static_cast<double>(type_.day);
    default:
      return std::nullopt;
  }
}

template <class Value>
const Value* ArrowColumn::convert(std::size_t row, std::size_t count,
                                  std::vector<Value>& copy) const {
  const auto from = [&](auto kind) -> const Value* {
    using Stored = decltype(kind);
    const char* start = values_ + (first_ + row) * sizeof(Stored);
    if (std::is_same_v<Stored, Value> &&
        reinterpret_cast<std::uintptr_t>(start) % alignof(Value) == 0)
      return reinterpret_cast<const Value*>(start);
    copy.resize(count);
    for (std::size_t k = 0; k < count; ++k) {
      const auto value = load<Stored>(row + k);
      if constexpr (std::is_integral_v<Value> && std::is_floating_point_v<Stored>) {
        constexpr Stored kExact = std::int64_t{1} << std::numeric_limits<Stored>::digits;
        if (!(std::abs(value) < kExact) || static_cast<Stored>(static_cast<Value>(value)) != value)
          return nullptr;
      } else if constexpr (std::is_integral_v<Value> && std::is_same_v<Stored, std::uint64_t>) {
        if (value > INT64_MAX) return nullptr;
      }
      copy[k] = static_cast<Value>(+value);
    }
    return copy.data();
  };
  const int width = type_.width;
  if (validity_ != nullptr || dictionary_) return nullptr;
  // NOLINTBEGIN(bugprone-branch-clone): the zeros differ in type.
  if (type_.kind == ArrowType::kReal) return width == 8 ? from(double()) : from(float());
  if (type_.kind == ArrowType::kSigned)
    return width == 8   ? from(std::int64_t())
           : width == 4 ? from(std::int32_t())
           : width == 2 ? from(std::int16_t())
                        : from(std::int8_t());
  if (type_.kind != ArrowType::kUnsigned) return nullptr;
  return width == 8   ? from(std::uint64_t())
         : width == 4 ? from(std::uint32_t())
         : width == 2 ? from(std::uint16_t())
                      : from(std::uint8_t());
  // NOLINTEND(bugprone-branch-clone)
}

const std::int64_t* ArrowColumn::integers(std::size_t row, std::size_t count,
                                          std::vector<std::int64_t>& copy) const {
  return convert(row, count, copy);
}

const double* ArrowColumn::numbers(std::size_t row, std::size_t count,
                                   std::vector<double>& copy) const {
  return convert(row, count, copy);
}

std::string_view ArrowColumn::text_at(std::size_t row) const {
  if (type_.kind == ArrowType::kText) {
    const std::int64_t start = load_signed(row);
    const auto size = static_cast<std::size_t>(load_signed(row + 1) - start);
    return size == 0 ? ""
                     : std::string_view(static_cast<const char*>(array_.buffers[2]) + start, size);
  }
  // A view is its length, and then up to 12 bytes, or else four of them, a buffer and a place in
  // it.
  const auto view = load<std::array<std::int32_t, 4>>(row);
  const char* start = view[0] <= 12
                          ? values_ + (first_ + row) * sizeof view + 4
                          : static_cast<const char*>(array_.buffers[2 + view[2]]) + view[3];
  return {start, static_cast<std::size_t>(view[0])};
}

std::string_view ArrowColumn::spell(std::size_t row, std::string& buffer) const {
  if (is_null(row)) return "";
  if (dictionary_) return dictionary_->spell(place_in_dictionary(row), buffer);
  switch (type_.kind) {
    case ArrowType::kSigned:
      return spell_integer(load_signed(row), buffer);
    case ArrowType::kUnsigned:
      return spell_integer(load_unsigned(row), buffer);
    case ArrowType::kText:
    case ArrowType::kTextView:
      return trim(text_at(row));
    case ArrowType::kDecimal:
      return spell_decimal(values_ + (first_ + row) * type_.width, type_.width, type_.decimals,
                           buffer);
    case ArrowType::kMoment: {
      const std::int64_t moment = load_signed(row);
      // The zone is added to the time of day alone, which cannot overflow.
      const std::int64_t local = moment % type_.day + type_.zone + 8 * type_.day;
      return spell_date(moment / type_.day + local / type_.day - 8, buffer);
    }
    case ArrowType::kRefused:
      reject("the column {} has {}", quote(heading_), type_.refusal);
    default:
      const std::optional<double> value = number(row);
      if (!value) return "";
      if (*value == std::floor(*value) && std::abs(*value) < 0x1p63)
        return spell_integer(static_cast<std::int64_t>(*value), buffer);
      return buffer = text("{}", *value);
  }
}

void ArrowColumn::check_exact(std::size_t row) const {
  if (dictionary_ && !is_null(row)) return dictionary_->check_exact(place_in_dictionary(row));
  if (type_.kind == ArrowType::kReal && !is_null(row) &&
      std::abs(load_real(row)) >= (type_.width == 4 ? 0x1p24 : 0x1p53))
    reject(
        "the {} {} is a floating-point number that may have lost digits; keep ids as integers or "
        "text",
        heading_, load_real(row));
}

}  // namespace kccd::detail
