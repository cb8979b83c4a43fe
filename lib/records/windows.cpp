#include "records/windows.hpp"

#include "io/values/encoding.hpp"
#include "io/values/numbers.hpp"
#include "records/pools.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

constexpr std::int64_t kLongestOffset = 1000000;

std::optional<Window::Bound> parse_bound(std::string_view bound) {
  const bool from_end = bound.substr(0, 3) == "end";
  const bool anchored = from_end || bound.substr(0, 5) == "start";
  if (anchored) bound.remove_prefix(from_end ? 3 : 5);
  if (anchored && bound.empty()) return Window::Bound{from_end, 0};
  const bool has_sign = !bound.empty() && (bound[0] == '-' || bound[0] == '+');
  const auto days = parse_digits(bound.substr(has_sign ? 1 : 0));
  if (!days || *days > kLongestOffset || (anchored && !has_sign)) return std::nullopt;
  return Window::Bound{from_end, static_cast<std::int32_t>(bound[0] == '-' ? -*days : *days)};
}

std::string spell(const Window::Bound& bound) {
  if (!bound.from_end) return std::to_string(bound.offset);
  return bound.offset == 0 ? "end" : text("end{:+}", bound.offset);
}

std::vector<Window> parse_windows(const char* option, const std::vector<std::string>& texts,
                                  bool by_dose) {
  if (texts.empty()) refuse("{}: give at least one", option);
  std::vector<Window> windows;
  for (const std::string& written : texts) {
    const std::string_view spec = trim(written);
    const std::size_t dots = spec.find("..");
    const auto first = parse_bound(spec.substr(0, dots));
    const auto last =
        dots == std::string_view::npos ? std::nullopt : parse_bound(spec.substr(dots + 2));
    if (!first || !last)
      refuse("{}: {} is not a window such as 0..14, -30..-1, 15..end or end+1..end+30", option,
             quote(spec));
    if ((first->from_end || !last->from_end) && first->offset > last->offset)
      refuse("{}: {} ends before it starts", option, quote(spec));
    const std::string suffix = "@" + spell(*first) + ".." + spell(*last);
    for (const Window& earlier : windows)
      if (earlier.suffix == suffix) refuse("{}: {} is given twice", option, quote(spec));
    windows.push_back({*first, *last, suffix});
  }
  if (windows.size() == 1 && windows[0].suffix == "@0..end" && !by_dose) windows[0].suffix.clear();
  return windows;
}

}  // namespace

DrugWindows::DrugWindows(const EraOptions& options)
    : options_(options),
      usual_(parse_windows(
          "--windows",
          options.windows.empty() ? std::vector<std::string>{"0..end"} : options.windows,
          options.doses > 0)) {
  for (const auto& [drug, texts] : options.windows_for)
    own_[drug] = parse_windows("--windows-for", texts, options.doses > 0);
}

const std::vector<Window>& DrugWindows::of(std::string_view drug) const {
  const auto own = own_.find(pooled_name(options_, drug));
  return own != own_.end() ? own->second : usual_;
}

}  // namespace kccd::detail
