// The design, in words and as a picture.
#include <algorithm>
#include <filesystem>

#include "report/markup.hpp"
#include "report/study_parts.hpp"
#include "study/words.hpp"

namespace kccd::detail {
namespace {

/// Without its folders, which tell of the machine and not of the study.
std::string last_name(const std::string& path) {
  const std::filesystem::path normal = std::filesystem::path(path).lexically_normal();
  return (normal.has_filename() ? normal : normal.parent_path()).filename().string();
}

std::string source_words(const EraOptions& design) {
  if (design.omop.empty())
    return join({last_name(design.periods), last_name(design.exposures), last_name(design.events)},
                ", ", " and ");
  return text("OMOP tables{}{}",
              design.exposure_table.empty() ? "" : ", with exposures from " + design.exposure_table,
              design.outcome_table.empty() ? "" : ", with events from " + design.outcome_table);
}

std::string event_words(const OutcomeResult& result, const EraOptions& design) {
  std::vector<std::string> parts = {capitalized(result.label)};
  if (result.label.find(result.outcome) == kNone) parts[0] += " (" + result.outcome + ")";
  if (!design.omop.empty() && design.descendants)
    parts[0] += ", with any descendants that the vocabulary has";
  parts.emplace_back(design.first_event_only ? "Only each person's first event counts"
                                             : "A person may have several events");
  if (design.clean_window > 0)
    parts.push_back(text("One within {} of the one before does not count",
                         counted(design.clean_window, "day")));
  if (design.distinct_events.value_or(false))
    parts.emplace_back("The records of one day are one event");
  return join(parts, ". ") + '.';
}

std::string time_words(const EraOptions& design) {
  std::vector<std::string> parts;
  const auto add = [&](const char* pattern, const std::string& value) {
    if (!value.empty()) parts.push_back(text(pattern, value));
  };
  add("after the first {} of each observation period",
      design.washout > 0 ? counted(design.washout, "day") : "");
  add("from {}", design.study_start.empty() ? design.data_start : design.study_start);
  add("until {}", design.study_end.empty() ? design.data_end : design.study_end);
  add("from the age of {}", design.min_age);
  add("through the age of {}", design.max_age);
  add("within the nesting cohort {}", last_name(design.nesting_cohort));
  return parts.empty() ? "Every observed day."
                       : "Observed days " + join(parts, ", ", " and ") + '.';
}

std::string exposure_words(const EraOptions& design, bool first_day_apart) {
  const int gap = design.gap.value_or(0);
  std::vector<std::string> parts = {
      text("Exposures to a drug that {} are one course",
           gap < 0    ? "overlap"
           : gap == 0 ? "overlap or touch"
                      : text("have at most {} between them", counted(gap, "day")))};
  if (first_day_apart)
    parts.emplace_back("The first day of a longer course has an effect of its own");
  if (design.first_exposure_only) parts.emplace_back("Only the first course counts");
  if (design.doses > 0)
    parts.push_back(text(
        "Each course has effects of its own, up to dose {}, which stands for the later ones too",
        design.doses));
  if (design.clip_windows.value_or(false))
    parts.emplace_back("Windows that count from the start end with their course");
  for (const auto& [pool, members] : design.pools)
    parts.push_back(text("The pool {} stands for {}", pool, join(members, ", ", " and ")));
  if (!design.drugs.empty()) parts.emplace_back("Drugs that were not chosen are ignored");
  return join(parts, ". ") + '.';
}

std::string adjustment_words(const Findings& findings, const EraOptions& design) {
  std::vector<std::string> parts;
  const auto spline = [&](const char* what, int columns) {
    if (columns > 0)
      parts.push_back(text("{} (a cubic spline of {})", what, counted(columns, "term")));
  };
  if (design.age_cuts.empty()) spline("age", findings.count_terms(Term::kAge));
  if (!design.age_cuts.empty())
    parts.push_back(text("age ({} groups)", design.age_cuts.size() + 1));
  spline("season", design.season_splines);
  if (!design.season_cuts.empty())
    parts.push_back(text("season ({} groups of months)", design.season_cuts.size()));
  spline("calendar time", findings.count_terms(Term::kCalendar));
  return text(
      "All that stays the same within a person, by design, and the other windows and drugs in the "
      "model. {}.",
      parts.empty() ? "Not for age, season or calendar time"
                    : "Also " + join(parts, ", ", " and "));
}

std::string model_words(const Findings& findings, const Plan& plan) {
  const Result& fit = findings.result.fit;
  std::vector<std::string> parts = {"Conditional Poisson regression"};
  if (plan.options.correction != Correction::none)
    parts[0] += ", " + correction_words(plan.options.correction);
  if (findings.under_study > 0) parts.emplace_back("The drugs under study have no prior");
  if (fit.options.variance) {
    const bool sampled = fit.sampling && fit.sampling->variance;
    parts.push_back(text("{}{} are shrunk toward no effect by a {} prior of variance {:.3g}{}",
                         findings.under_study > 0 ? "Other drugs" : "The drugs",
                         plan.options.shrink_adjustments ? " and the adjustments" : "",
                         capitalized(name(fit.options.prior)), *fit.options.variance,
                         sampled          ? ", the median of its posterior"
                         : fit.cv.empty() ? ""
                                          : ", chosen by cross-validation"));
  } else if (fit.options.prior == Prior::mixture) {
    parts.push_back(text(
        "{} have a prior with a point mass at no effect, whose weight is learned from all of them",
        findings.under_study > 0 ? "Other drugs" : "The drugs"));
  } else if (findings.under_study == 0) {
    parts.emplace_back("There is no prior");
  }
  return join(parts, ". ") + '.';
}

std::string assumption_words(Correction correction) {
  return text(
      "{} Whatever else changes with exposure, such as the illness being treated, is taken for the "
      "drug's effect.",
      correction == Correction::observation
          ? "The event is rare and comes once. It may end observation, in a way that does not "
            "depend "
            "on exposure, but does not change later exposure otherwise."
      : correction == Correction::exposure
          ? "The event is rare and comes once. It may change later doses, and each period runs to "
            "its "
            "planned end."
          : "An event does not change later exposure, end observation, or make another event more "
            "likely.");
}

/// To scale, around a course that is long enough for every window to have days.
std::string windows_svg(std::vector<Window> windows, Day course, const std::string& title) {
  std::sort(windows.begin(), windows.end(),
            [](const Window& a, const Window& b) { return a.comes_before(b); });
  for (const Window& window : windows)
    if (!window.first.from_end && window.last.from_end && window.first.offset > window.last.offset)
      course = std::max(course, 2 * (window.first.offset - window.last.offset));
  Extent days{0, course - 1};
  for (const Window& window : windows)
    days.cover({window.first.day(0, course - 1), window.last.day(0, course - 1)});
  const double margin = (days.last - days.first + 1) / 6.0;
  const Axis x{days.first - margin, days.last + 1 + margin, 300, 950};
  constexpr double kStep = 24;
  const double bottom = 52 + kStep * static_cast<double>(windows.size());
  Svg svg(960, bottom + 46, title);
  svg.heading(4, 12, shorten(title, 120));
  for (const double tick : x.ticks()) {
    if (tick != std::floor(tick)) continue;
    svg.line(x(tick + 0.5), 26, x(tick + 0.5), bottom, Svg::kGrid);
    svg.label(x(tick + 0.5), bottom + 12, text("{:.0f}", tick), "middle");
  }
  svg.label((x.from + x.to) / 2, bottom + 32, "Days since the start of exposure", "middle");
  double y = 40;
  const auto bar = [&](const std::string& words, Day first, Day last, const char* colour) {
    svg.label(x.from - 12, y, shorten(words, 44), "end");
    svg.box(x(first), y - 7, std::max(x(last + 1), x(first) + 2), y + 7, colour);
    y += kStep;
  };
  bar("a course, here of " + counted(course, "day"), 0, course - 1, Svg::kInk);
  for (const Window& window : windows)
    bar(window_words(window), window.first.day(0, course - 1), window.last.day(0, course - 1),
        window.precedes_exposure() ? Svg::kMuted : Svg::kAccent);
  return svg.finish();
}

std::string window_pictures(const Findings& findings, const EraOptions& design) {
  // Where no course is known.
  constexpr Day kMonth = 30;
  const DrugWindows all(design);
  struct Picture {
    const std::vector<Window>* windows;
    std::string title;
    Day course;
  };
  std::vector<Picture> pictures;
  const std::size_t shown =
      std::max<std::size_t>(findings.under_study + count_featured(findings, findings.under_study),
                            findings.drugs.empty() ? 0 : 1);
  for (std::size_t k = 0; k < shown; ++k) {
    const DrugEffects& drug = findings.drugs[k];
    const std::vector<Window>* windows = &all.of(drug.id);
    if (std::any_of(pictures.begin(), pictures.end(),
                    [&](const Picture& known) { return known.windows == windows; }))
      continue;
    const auto timing = std::find_if(findings.timings.begin(), findings.timings.end(),
                                     [k](const Timing& one) { return one.drug == k; });
    pictures.push_back(
        {windows,
         design.windows_for.count(drug.id) > 0 ? "Windows of " + drug.name
         : design.windows_for.empty()          ? "Windows"
                                               : "Windows of all other drugs",
         timing != findings.timings.end() ? std::min(timing->median_course, kDecade) : kMonth});
  }
  std::string html;
  for (const Picture& picture : pictures)
    html +=
        "<figure>" + windows_svg(*picture.windows, picture.course, picture.title) + "</figure>\n";
  return html;
}

}  // namespace

std::string design_html(const Findings& findings, const Plan& plan) {
  const EraOptions& design = plan.design;
  std::string html =
      "<h2>Design</h2>\n<p>Each case is compared with themselves: the rate of events in a window, "
      "against their rate on days outside that drug's windows.</p>\n<dl class=\"wide\">\n";
  for (const auto& [term, words] :
       {std::pair("Records", source_words(design)),
        std::pair("Outcome", event_words(findings.result, design)),
        std::pair("Time under study", time_words(design)),
        std::pair("Exposure", exposure_words(design, plan.scope.first_day_apart)),
        std::pair("Adjusted for", adjustment_words(findings, design)),
        std::pair("Model", model_words(findings, plan)),
        std::pair("Assumed", assumption_words(plan.options.correction))})
    html += text("<dt>{}</dt><dd>{}</dd>\n", term, escape(words));
  return html + "</dl>\n" + window_pictures(findings, design);
}

}  // namespace kccd::detail
