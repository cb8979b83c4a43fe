#include "io/arrow/connectors.hpp"

#include <filesystem>
#include <mutex>

#include "io/values/encoding.hpp"
#include "runtime/format.hpp"

namespace kccd {
namespace detail {
namespace {

constexpr const char* kHowToGetConnectors =
    "the kccd command of the Python package does, which 'pip install .' in kccd's source folder "
    "installs";

std::mutex connectors_mutex;

/// Never destroyed: at the program's end, what they hold may belong to an interpreter that is gone.
Connectors& program_connectors() {
  static auto* const connectors = new Connectors();
  return *connectors;
}

Connectors current_connectors() {
  const std::lock_guard<std::mutex> lock(connectors_mutex);
  return program_connectors();
}

}  // namespace

bool is_parquet_folder(const std::string& path) {
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(path, error)) {
    const std::string name = entry.path().filename().string();
    if (name[0] == '.' || name[0] == '_') continue;
    const std::string ending = fold_name(entry.path().extension().string());
    if (entry.is_directory(error)
            ? name.find('=') != kNone && is_parquet_folder(entry.path().string())
            : ending == "parquet" || ending == "pq")
      return true;
  }
  return false;
}

bool is_address(const std::string& place) {
  return place.find("://") != kNone || place.find("dbname=") != kNone ||
         place.find("password=") != kNone;
}

bool is_database(const std::string& place) {
  std::error_code ignored;
  return is_address(place) || std::filesystem::is_regular_file(place, ignored);
}

ArrowTable parquet_table(const std::string& path) {
  const auto open = current_connectors().parquet;
  if (!open) refuse("{}: this build of kccd reads no Parquet; {}", path, kHowToGetConnectors);
  return [open, path](ArrowArrayStream* stream) { open(path, stream); };
}

Database connect_to(const std::string& place, const std::string& schema) {
  const auto open = current_connectors().database;
  if (!open)
    refuse("{}: this is no folder of tables, and this build of kccd reads no database; {}",
           without_password(place), kHowToGetConnectors);
  return open(place, schema);
}

}  // namespace detail

void set_connectors(Connectors connectors) {
  const std::lock_guard<std::mutex> lock(detail::connectors_mutex);
  std::swap(detail::program_connectors(), connectors);
}

/// People paste passwords with any characters, so all up to the last @ goes. That may be too much.
std::string without_password(std::string text) {
  using detail::kNone;
  constexpr std::string_view kKey = "password=";
  for (std::size_t at = 0; (at = text.find(kKey, at)) != kNone;) {
    const std::size_t value = at + kKey.size();
    const std::size_t start = text.find_last_of("?& '", at) + 1;
    const bool in_query = start > 0 && (text[start - 1] == '?' || text[start - 1] == '&');
    std::size_t end = text[value] == '\'' ? text.find('\'', value + 1)
                                          : text.find_first_of(in_query ? "&" : " ", value);
    end = end == kNone ? text.size() : end + 1;
    at = start - (start > 0 && end == text.size() ? 1 : 0);
    text.erase(at, end - at);
  }
  for (std::size_t at = 0; (at = text.find("://", at)) != kNone;) {
    const std::size_t colon = text.find_first_of(":/", at += 3);
    const std::size_t host = text.rfind('@');
    if (host != kNone && colon < host && text[colon] == ':') text.erase(colon, host - colon);
  }
  return text;
}

}  // namespace kccd
