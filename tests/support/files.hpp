#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

namespace kccd::test {

/// A temporary folder.
class Folder {
 public:
  Folder();
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  const std::string& path() const { return path_; }
  std::string operator/(const std::string& name) const { return path_ + "/" + name; }
  /// Returns the file's path. A name that ends in .gz is compressed.
  std::string write(const std::string& name, const std::string& content) const;
  std::vector<std::string> list(const std::string& name = ".") const;

 private:
  std::string path_;
};

std::string slurp(const std::string& path);
std::vector<std::string> split(const std::string& text, char separator);
std::string replaced(std::string text, const std::string& from, const std::string& to);
/// The lines after the header in another order, which `seed` decides.
std::string shuffled(const std::string& text, unsigned seed);
/// Rows by column name, for files without quotes.
std::vector<std::map<std::string, std::string>> read_csv(const std::string& path);

/// Empty if `work` throws an InputError that holds `words`, and otherwise what happened instead.
std::string refusal(const std::function<void()>& work, const std::string& words);
inline bool has(const std::string& text, const std::string& words) {
  return text.find(words) != std::string::npos;
}

/// Sets an environment variable for its lifetime.
class Setting {
 public:
  Setting(const char* name, const std::string& value);
  Setting(const Setting&) = delete;
  Setting& operator=(const Setting&) = delete;
  ~Setting();

 private:
  const char* name_;
};

/// The folder of reference data, with a final slash. Where it is absent, this says so and is empty.
std::string methods_folder();

/// The values of KCCD_VECTORS that this CPU can run.
std::vector<std::string> usable_vectors();

}  // namespace kccd::test

#define CHECK_REFUSED(expression, words) \
  CHECK(kccd::test::refusal([&] { static_cast<void>(expression); }, words) == std::string())
