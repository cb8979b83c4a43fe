#pragma once

// The kinds of value that an option can have, and their way from and to text.

#include <variant>

#include "kccd/study.hpp"

namespace kccd::detail {

using NamedLists = std::map<std::string, std::vector<std::string>>;

/// A name of a file or folder.
struct PathField {
  std::string* path;
};

/// A text that must not be empty: an unset variable in a script must not lift a restriction.
struct BoundField {
  std::string* bound;
};

/// With `meaning` false, the flag turns its target off.
template <class Target>
struct FlagField {
  Target* target;
  bool meaning = true;
};

struct VarianceField {
  std::optional<double>* variance;
  bool* sampled;
};

struct DrawsField {
  int* draws;
};

struct CountField {
  std::size_t* count;
};

/// The prior that simulated effects are drawn from, where "sparse" stands for none.
struct EffectsField {
  Prior* prior;
};

/// Points to the member that an option sets.
using Field =
    std::variant<std::string*, PathField, BoundField, int*, std::optional<int>*, std::uint64_t*,
                 std::optional<double>*, std::optional<Grid>*, VarianceField, DrawsField,
                 FlagField<bool>, FlagField<std::optional<bool>>, Prior*, Engine*, Backend*,
                 Precision*, StoppingRule*, DateOrder*, Correction*, DecimalMark*, Shape*,
                 CountField, EffectsField, double*, Interval*, std::vector<std::string>*,
                 std::vector<int>*, NamedLists*, std::optional<Model>*>;

OptionInfo::Kind kind_of(const Field& field);

/// Throws InputError, which names the option, for values that do not fit.
void parse_field(const Field& field, const std::string& option,
                 const std::vector<std::string>& values);

/// What parse_field() would take to set it so. Nothing where it is not set.
std::vector<std::string> spell_field(const Field& field);

}  // namespace kccd::detail
