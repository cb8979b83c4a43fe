#include "data/input_checks.hpp"

#include <cmath>

#include "runtime/random.hpp"

namespace kccd::detail {

void check_unusual_era(double events, double length) {
  if (!std::isfinite(events)) reject("the event count is {}, not a finite number", events);
  if (events < 0) reject("the event count is negative ({})", events);
  if (events > kMaxEraEvents) reject("the event count {} is past the limit of 1e9", events);
  if (events != static_cast<double>(static_cast<std::int64_t>(events)))
    reject("the event count is fractional ({}); it must be a whole number", events);
  if (!std::isfinite(length)) reject("the length is {}, not a finite number", length);
  if (length < 0) reject("the length is negative ({})", length);
  if (length > kMaxMagnitude) reject("the length {} is past the limit of 1e100", length);
  if (length == 0 && events > 0) reject("{} event(s) in zero days", events);
}

void check_value(double value) {
  if (!std::isfinite(value)) reject("a covariate value is {}, not a finite number", value);
  if (std::abs(value) > kMaxMagnitude) reject("the value {} is past the limit of 1e100", value);
}

void check_weight(double weight) {
  if (!(weight >= 0 && weight <= kMaxMagnitude))
    reject("the weight is {}, not between 0 and 1e100", weight);
}

void check_name(std::string_view name, const char* what) {
  if (name.empty()) reject("the {} is empty", what);
  if (name.size() > kMaxNameBytes)
    reject("the {} {} is past the limit of {} bytes", what, quote(name), kMaxNameBytes);
}

std::uint64_t subject_key(std::string_view subject) {
  return stable_hash(subject.substr(subject.find(kOutcomeSeparator) + 1));
}

}  // namespace kccd::detail
