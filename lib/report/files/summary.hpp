#pragma once

#include <nlohmann/json.hpp>

#include "kccd/result.hpp"

namespace kccd::detail {

using Json = nlohmann::ordered_json;

/// With these warnings in place of its own.
Json summary_json(const Result& result, const std::vector<std::string>& warnings);
/// Null for a hidden one.
Json json_count(std::size_t count);
std::string json_text(const Json& json);
/// The text of summary.json, with the model added.
std::string summary_text(Json summary, Model model);

constexpr const char* kModelKey = "model";

}  // namespace kccd::detail
