#pragma once

#include "options/fields.hpp"

namespace kccd::detail {

struct Option {
  OptionInfo info;
  Field field;
};

/// Every option of a study, in the order of the help, bound to the members of `options`.
std::vector<Option> options_of(StudyOptions& options);
std::vector<Option> options_of(ReadOptions& read);
std::vector<Option> options_of(SimulationOptions& made);

/// As --model takes it. Throws InputError.
Model model_named(const std::string& word);

/// Throws InputError if there is none of that name.
Option find_option(StudyOptions& options, const std::string& name);

}  // namespace kccd::detail
