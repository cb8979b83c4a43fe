#include "options/fields.hpp"

#include <algorithm>
#include <charconv>
#include <sstream>

#include "io/values/encoding.hpp"
#include "io/values/numbers.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

using Texts = std::vector<std::string>;

// The words for the values of an enum, in their order. An empty one cannot be given.
Texts words_of(DateOrder /*kind*/) { return {"", "dmy", "mdy"}; }
Texts words_of(DecimalMark /*kind*/) { return {"", "point", "comma"}; }
Texts words_of(Shape /*kind*/) { return {"claims", "splines"}; }
Texts words_of(EffectsField /*kind*/) { return {"laplace", "normal", "sparse"}; }

template <class Enum>
Texts names_up_to(Enum last) {
  Texts names;
  for (int index = 0; index <= static_cast<int>(last); ++index)
    names.emplace_back(name(static_cast<Enum>(index)));
  return names;
}
Texts words_of(Model /*kind*/) { return names_up_to(Model::cox); }
Texts words_of(Prior /*kind*/) { return names_up_to(Prior::mixture); }
Texts words_of(Engine /*kind*/) { return names_up_to(Engine::dense); }
Texts words_of(Backend /*kind*/) { return names_up_to(Backend::cuda); }
Texts words_of(Precision /*kind*/) { return names_up_to(Precision::float64); }
Texts words_of(StoppingRule /*kind*/) { return names_up_to(StoppingRule::paper); }
Texts words_of(Correction /*kind*/) { return names_up_to(Correction::exposure); }

Texts word_at(const Texts& words, int index) {
  const auto place = static_cast<std::size_t>(index);
  return place < words.size() && !words[place].empty() ? Texts{words[place]} : Texts();
}

/// The text of one value, with the option's name for messages.
struct Setting {
  const std::string& option;
  std::string_view value;

  int choice(Texts words) const {
    const auto found = std::find(words.begin(), words.end(), value);
    if (found != words.end() && !value.empty()) return static_cast<int>(found - words.begin());
    words.erase(std::remove(words.begin(), words.end(), ""), words.end());
    refuse("--{}: {} is not one of {}", option, quote(value), join(words, ", "));
  }

  double real() const {
    if (const auto number = parse_plain_number(value)) return *number;
    refuse("--{}: {} is not a number", option, quote(value));
  }

  template <class Integer>
  Integer whole() const {
    Integer number = 0;
    std::string_view digits = trim(value);
    if (digits.substr(0, 1) == "+") digits.remove_prefix(1);
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
    if (std::is_unsigned_v<Integer> && digits.substr(0, 1) == "-")
      refuse("--{}: must not be negative", option);
    if (error != std::errc() || end != digits.data() + digits.size())
      refuse("--{}: {} is not a whole number within range", option, quote(value));
    return number;
  }

  void operator()(std::string* field) const { *field = value; }
  void operator()(PathField field) const { *field.path = value; }
  void operator()(BoundField field) const {
    if (value.empty()) refuse("--{}: is empty", option);
    *field.bound = value;
  }
  void operator()(int* field) const { *field = whole<int>(); }
  void operator()(std::optional<int>* field) const { *field = whole<int>(); }
  void operator()(std::uint64_t* field) const { *field = whole<std::uint64_t>(); }
  void operator()(std::optional<double>* field) const { *field = real(); }
  void operator()(double* field) const { *field = real(); }
  void operator()(CountField field) const { *field.count = whole<std::size_t>(); }
  void operator()(EffectsField field) const {
    *field.prior = static_cast<Prior>(choice(words_of(field)));
  }
  template <class Enum, class = std::enable_if_t<std::is_enum_v<Enum>>>
  void operator()(Enum* field) const {
    *field = static_cast<Enum>(choice(words_of(*field)));
  }

  /// Cyclops's words stand for the models that have the same likelihood.
  void operator()(std::optional<Model>* field) const {
    if (value == "clr")
      refuse(
          "--{}: Cyclops's clr is Breslow's approximation; conditional-logistic is exact, and the "
          "same where no stratum has two cases; cox with the same time in all rows is the "
          "approximation",
          option);
    const std::map<std::string_view, Model> of_cyclops = {
        {"cpr", Model::sccs},
        {"lr", Model::logistic},
        {"pr", Model::poisson},
        {"clr_exact", Model::conditional_logistic}};
    const auto found = of_cyclops.find(value);
    *field =
        found != of_cyclops.end() ? found->second : static_cast<Model>(choice(words_of(Model())));
  }

  void operator()(std::optional<Grid>* field) const {
    const std::size_t first = value.find(':');
    const std::size_t last = value.rfind(':');
    if (first == last) refuse("--{}: {} is not LOW:HIGH:STEPS", option, quote(value));
    *field = Grid{Setting{option, value.substr(0, first)}.real(),
                  Setting{option, value.substr(first + 1, last - first - 1)}.real(),
                  Setting{option, value.substr(last + 1)}.whole<int>()};
  }

  void operator()(Interval* field) const {
    const std::size_t colon = value.find(':');
    if (colon == std::string_view::npos) refuse("--{}: {} is not LOW:HIGH", option, quote(value));
    *field = {Setting{option, value.substr(0, colon)}.real(),
              Setting{option, value.substr(colon + 1)}.real()};
  }

  void operator()(VarianceField field) const {
    const std::optional<double> given = parse_plain_number(value);
    if (!given && value != "cv" && value != "sample")
      refuse("--{}: {} is not a number, cv or sample", option, quote(value));
    *field.variance = given;
    *field.sampled = value == "sample";
  }

  void operator()(DrawsField field) const {
    if (value != "auto" && !parse_digits(value))
      refuse("--{}: {} is not a count or auto", option, quote(value));
    *field.draws = value == "auto" ? kAutoDraws : whole<int>();
  }

  template <class Target>
  void operator()(FlagField<Target> field) const {
    if (value != "false" && value != "true")
      refuse("--{}: {} is not one of false, true", option, quote(value));
    *field.target = (value == "true") == field.meaning;
  }
};

struct Parser {
  const std::string& option;
  const Texts& values;

  template <class Single>
  void operator()(const Single& field) const {
    if (values.size() != 1) refuse("--{} takes one value, not {}", option, values.size());
    Setting{option, values[0]}(field);
  }

  void operator()(Texts* field) const { *field = values; }

  void operator()(std::vector<int>* field) const {
    std::vector<int> numbers;
    numbers.reserve(values.size());
    for (const std::string& value : values) numbers.push_back(Setting{option, value}.whole<int>());
    *field = std::move(numbers);
  }

  void operator()(NamedLists* field) const {
    NamedLists lists;
    for (const std::string& value : values) {
      const std::size_t equals = value.find('=');
      if (equals == std::string::npos || equals + 1 == value.size())
        refuse("--{}: {} is not NAME=A,B", option, quote(value));
      std::istringstream items(value.substr(equals + 1));
      for (std::string item; std::getline(items, item, ',');)
        lists[value.substr(0, equals)].push_back(item);
    }
    *field = std::move(lists);
  }
};

struct Speller {
  template <class Value>
  Texts operator()(Value* field) const {
    if constexpr (std::is_enum_v<Value>) {
      return word_at(words_of(*field), static_cast<int>(*field));
    } else {
      return {text("{}", *field)};
    }
  }
  template <class Value>
  Texts operator()(std::optional<Value>* field) const {
    return *field ? (*this)(&**field) : Texts();
  }
  Texts operator()(std::string* field) const { return field->empty() ? Texts() : Texts{*field}; }
  Texts operator()(PathField field) const { return (*this)(field.path); }
  Texts operator()(BoundField field) const { return (*this)(field.bound); }
  Texts operator()(Grid* grid) const {
    return {text("{}:{}:{}", grid->low, grid->high, grid->steps)};
  }
  Texts operator()(Interval* bounds) const { return {text("{}:{}", bounds->lower, bounds->upper)}; }
  Texts operator()(CountField field) const { return (*this)(field.count); }
  Texts operator()(EffectsField field) const {
    return word_at(words_of(field), static_cast<int>(*field.prior));
  }
  Texts operator()(VarianceField field) const {
    if (*field.sampled) return {"sample"};
    return *field.variance ? (*this)(field.variance) : Texts{"cv"};
  }
  Texts operator()(DrawsField field) const {
    return *field.draws == kAutoDraws ? Texts{"auto"} : (*this)(field.draws);
  }
  template <class Target>
  Texts operator()(FlagField<Target> field) const {
    return *field.target == field.meaning ? Texts{"true"} : Texts();
  }
  Texts operator()(Texts* field) const { return *field; }
  Texts operator()(std::vector<int>* field) const {
    Texts numbers;
    for (const int number : *field) numbers.push_back(std::to_string(number));
    return numbers;
  }
  Texts operator()(NamedLists* field) const {
    Texts lists;
    for (const auto& [list, items] : *field) lists.push_back(list + '=' + join(items, ","));
    return lists;
  }
};

template <class... Kinds>
bool holds_any(const Field& field) {
  return (std::holds_alternative<Kinds>(field) || ...);
}

}  // namespace

OptionInfo::Kind kind_of(const Field& field) {
  if (holds_any<FlagField<bool>, FlagField<std::optional<bool>>>(field)) return OptionInfo::flag;
  if (holds_any<Texts*, std::vector<int>*>(field)) return OptionInfo::list;
  return holds_any<NamedLists*>(field) ? OptionInfo::named_lists : OptionInfo::value;
}

void parse_field(const Field& field, const std::string& option, const Texts& values) {
  std::visit(Parser{option, values}, field);
}

Texts spell_field(const Field& field) { return std::visit(Speller(), field); }

}  // namespace kccd::detail
