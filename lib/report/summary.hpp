#pragma once

#include <nlohmann/json.hpp>

#include "kccd/result.hpp"

namespace kccd::detail {

using Json = nlohmann::ordered_json;

Json summary_json(const Result& result);
/// Null for a hidden one.
Json json_count(std::size_t count);
std::string json_text(const Json& json);
/// The whole of summary.json, which ends with the model.
std::string summary_text(Json summary, Model model);

constexpr const char* kModelKey = "model";

}  // namespace kccd::detail
