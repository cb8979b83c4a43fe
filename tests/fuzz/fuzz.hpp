#pragma once

// Any input must give a data set that holds together, or an InputError.

#include <cstdlib>

#include "data/rows/row_assembler.hpp"
#include "data/rows/validate.hpp"
#include "data/series/validate.hpp"
#include "io/formats/formats.hpp"
#include "io/formats/input_warnings.hpp"

namespace kccd::fuzz {

/// The first `count` parts of an input, which separates them with "====\n".
inline std::vector<std::string> parts(const std::uint8_t* bytes, std::size_t size,
                                      std::size_t count) {
  std::string_view rest(reinterpret_cast<const char*>(bytes), size);
  std::vector<std::string> found(count);
  for (std::string& part : found) {
    part = rest.substr(0, rest.find("====\n"));
    rest.remove_prefix(std::min(rest.size(), part.size() + 5));
  }
  return found;
}

inline detail::TextSource source(const std::string& bytes) {
  return detail::TextSource::from_memory("input", bytes);
}

inline void check(const detail::EraTable& table) {
  if (!table.weights.empty() && table.weights.size() != table.keys.size()) std::abort();
  if (!detail::has_sound_facts(table)) std::abort();
  for (const detail::Chunk& chunk : table.chunks)
    if (!detail::is_sound(chunk, table.covariates.size())) std::abort();
}

inline void check(const detail::Store& table) {
  const auto* rows = dynamic_cast<const detail::RowTable*>(&table);
  if (rows == nullptr) return check(dynamic_cast<const detail::EraTable&>(table));
  if (!detail::is_sound(*rows, 1) || table.columns.size() != table.covariates.size()) std::abort();
}

using Parse = std::function<void(const detail::Reading&)>;

inline std::shared_ptr<detail::EraTable> assemble(const Parse& parse,
                                                  const ReadOptions& options = {}) {
  detail::Reporter silent;
  detail::Assembler assembler("input");
  parse({options, 1, silent, assembler});
  auto table = assembler.finish(1);
  detail::add_input_warnings("input", true, *table);
  check(*table);
  return table;
}

inline int read(const Parse& parse, const ReadOptions& options = {}) {
  try {
    assemble(parse, options);
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}

/// Reads a table under every model, to fit and to predict.
inline int read_for_all(const Parse& parse) {
  using namespace detail;
  for (std::size_t model = 0; model < kModels.size(); ++model)
    for (const Purpose purpose : {Purpose::fit, Purpose::predict}) try {
        const RowRules rules{static_cast<Model>(model), purpose};
        const auto table = with_assembler("input", rules, [&](auto& assembler) {
          Reporter silent;
          parse({{}, 1, silent, assembler});
          auto own = assembler.finish(1);
          add_input_warnings("input", true, *own);
          return own;
        });
        if (rules.fits()) check(*table);
      } catch (const InputError&) {
        continue;
      }
  return 0;
}

}  // namespace kccd::fuzz
