#include <algorithm>
#include <cstdio>
#include <cstring>
#include <utility>

#include "io/arrow/column.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

constexpr std::int64_t kDaySeconds = 86400;

std::int64_t units_in_a_second(char unit) {
  return unit == 's' ? 1 : unit == 'm' ? 1000 : unit == 'u' ? 1000000 : 1000000000;
}

/// In seconds. Nothing for a zone whose offset changes, since kccd has no table of those.
std::optional<std::int64_t> offset_of(const std::string& zone) {
  for (const char* level : {"", "UTC", "Etc/UTC", "GMT", "Etc/GMT", "Z"})
    if (zone == level) return 0;
  char sign = 0;
  int hours = 0;
  int minutes = 0;
  if (std::sscanf(zone.c_str(), "%c%2d:%2d", &sign, &hours, &minutes) != 3 ||
      (sign != '+' && sign != '-'))
    return std::nullopt;
  return (sign == '-' ? -60 : 60) * (60 * hours + minutes);
}

const char* describe(std::string_view format) {
  if (format == "z" || format == "Z" || format == "vz" || format[0] == 'w') return "bytes";
  if (format == "e") return "16-bit floats";
  if (format.substr(0, 2) == "tt") return "times of day";
  if (format.substr(0, 2) == "ti") return "intervals";
  if (format == "+r") return "run-end encoded values";
  return format[0] == '+' ? "lists or other nested values" : "values of an unknown type";
}

/// Empty for a plain type. Metadata are a count of pairs, and each key and value after its length.
std::string_view extension_of(const char* metadata) {
  const auto take_count = [&] {
    std::int32_t count = 0;
    std::memcpy(&count, std::exchange(metadata, metadata + sizeof count), sizeof count);
    return static_cast<std::size_t>(count);
  };
  const auto take_text = [&] {
    const std::size_t size = take_count();
    return std::string_view(std::exchange(metadata, metadata + size), size);
  };
  for (std::size_t pairs = metadata != nullptr ? take_count() : 0; pairs > 0; --pairs) {
    const std::string_view key = take_text();
    const std::string_view value = take_text();
    if (key == "ARROW:extension:name") return value;
  }
  return {};
}

}  // namespace

ArrowType::ArrowType(const ArrowSchema& schema) {
  const std::string format = schema.format != nullptr && *schema.format != 0 ? schema.format : "?";
  const auto is = [&](Kind what, int bytes) { kind = what, width = bytes; };
  int digits = 0;
  int bits = 128;
  if (const std::size_t place = std::string_view("cCsSiIlL").find(format);
      format.size() == 1 && place < 8) {
    is(place % 2 == 0 ? kSigned : kUnsigned, 1 << (place / 2));
  } else if (format == "f" || format == "g") {
    is(kReal, format == "f" ? 4 : 8);
  } else if (format == "u" || format == "U") {
    is(kText, format == "u" ? 4 : 8);
  } else if (format == "vu" || format == "b" || format == "n") {
    kind = format == "vu" ? kTextView : format == "b" ? kBoolean : kNull;
  } else if (format == "_pli128" ||  // Polars's 128-bit integers.
             (std::sscanf(format.c_str(), "d:%3d,%3d,%3d", &digits, &decimals, &bits) >= 2 &&
              (bits == 32 || bits == 64 || bits == 128 || bits == 256))) {
    is(kDecimal, bits / 8);
  } else if (format == "tdD" || format == "tdm") {
    is(kMoment, format == "tdD" ? 4 : 8);
    day = format == "tdD" ? 1 : 1000 * kDaySeconds;
  } else if (format.size() == 3 && format.substr(0, 2) == "tD") {
    is(kDuration, 8);
    day = kDaySeconds * units_in_a_second(format[2]);
  } else if (format.size() > 3 && format.substr(0, 2) == "ts") {
    const std::optional<std::int64_t> offset = offset_of(format.substr(4));
    is(offset ? kMoment : kRefused, 8);
    day = kDaySeconds * units_in_a_second(format[2]);
    zone = offset.value_or(0) * units_in_a_second(format[2]);
    refusal = text("times in the zone {}; turn them into dates first", quote(format.substr(4)));
  } else {
    refusal = text("{} (Arrow's format {}); turn them into numbers, dates or text first",
                   describe(format), quote(format));
  }
  // Text says what it means, but an extension's numbers may count anything, such as months.
  if (const std::string_view extension = extension_of(schema.metadata);
      !extension.empty() && extension != "arrow.bool8" && kind != kText && kind != kTextView) {
    kind = kRefused;
    refusal = text("values of the type {}; turn them into numbers, dates or text first",
                   quote(extension));
  }
  if (schema.dictionary != nullptr && (kind == kSigned || kind == kUnsigned))
    dictionary = std::make_unique<ArrowType>(*schema.dictionary);
}

}  // namespace kccd::detail
