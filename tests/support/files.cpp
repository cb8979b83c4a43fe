#include "support/files.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "io/files/file_writer.hpp"
#include "kccd/kccd.hpp"
#include "runtime/random.hpp"

namespace kccd::test {

Folder::Folder() : path_((std::filesystem::temp_directory_path() / "kccd-test-XXXXXX").string()) {
  if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot create " + path_);
}

Folder::~Folder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string Folder::write(const std::string& name, const std::string& content) const {
  std::filesystem::create_directories(std::filesystem::path(*this / name).parent_path());
  detail::FileWriter file(*this / name, *this / name);
  file.write(content);
  file.close();
  return *this / name;
}

std::vector<std::string> Folder::list(const std::string& name) const {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(*this / name))
    names.push_back(entry.path().filename());
  std::sort(names.begin(), names.end());
  return names;
}

std::string slurp(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot open " + path);
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  std::string result;
  std::size_t done = 0;
  for (std::size_t at = 0; (at = text.find(from, done)) != std::string::npos;
       done = at + from.size())
    result.append(text, done, at - done).append(to);
  return result + text.erase(0, done);
}

std::string shuffled(const std::string& text, unsigned seed) {
  std::vector<std::string> lines = split(text, '\n');
  detail::Random random(seed, 0);
  for (std::size_t k = 1; k < lines.size(); ++k) std::swap(lines[k], lines[1 + random.below(k)]);
  std::string result;
  for (const std::string& line : lines) result.append(line).push_back('\n');
  return result;
}

std::vector<std::map<std::string, std::string>> read_csv(const std::string& path) {
  const std::vector<std::string> lines = split(slurp(path), '\n');
  const std::vector<std::string> header = split(lines.at(0), ',');
  std::vector<std::map<std::string, std::string>> rows(lines.size() - 1);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const std::vector<std::string> fields = split(lines[row + 1] + ",", ',');
    for (std::size_t k = 0; k < header.size(); ++k) rows[row][header[k]] = fields.at(k);
  }
  return rows;
}

std::string refusal(const std::function<void()>& work, const std::string& words) {
  try {
    work();
  } catch (const InputError& error) {
    return has(error.what(), words) ? "" : std::string(error.what()) + "\n  lacks: " + words;
  }
  return "accepted, but should say: " + words;
}

Setting::Setting(const char* name, const std::string& value) : name_(name) {
  setenv(name, value.c_str(), 1);
}

Setting::~Setting() { unsetenv(name_); }

std::vector<std::string> usable_vectors() {
  std::vector<std::string> usable;
  const std::string widest = info().vectors;
  for (const char* name : {"generic", "baseline", "avx2", "avx512"})
    if (usable.empty() || usable.back() != widest) usable.emplace_back(name);
  return usable;
}

std::string methods_folder() {
  const char* shared = std::getenv("KCCD_SHARED");
  std::string folder = std::string(shared != nullptr ? shared : "../shared") + "/methods/";
  if (std::filesystem::is_directory(folder)) return folder;
  std::printf("SKIPPED: %s is absent\n", folder.c_str());
  return "";
}

}  // namespace kccd::test
