#pragma once

// What each diagnostic says, in plain words.

#include "study/findings.hpp"
#include "study/plan.hpp"

namespace kccd::detail {

/// What follows "the check of", by the name of a diagnostic, in the order of the verdict.
constexpr std::pair<const char*, const char*> kCheckTopics[] = {
    {kPreExposure, "events before exposure"},
    {kFirstDayExcess, "events on the first day"},
    {kEndOfObservation, "events at the end of observation"},
    {kRepeats, "repeated events"},
    {kStability, "trends in time"},
    {kStabilityAdjusted, "trends beyond smooth curves"},
    {kAgeStability, "trends with age"},
    {kLean, "drugs that lean one way"},
    {kMdrr, "statistical power"},
    {kRareOutcome, "the outcome's rarity"},
    {kEase, "the negative controls"}};

/// Sets the diagnostics' messages, and returns the sentences on those that fail.
std::vector<std::string> explain_checks(const Plan& plan, Findings& findings);

}  // namespace kccd::detail
