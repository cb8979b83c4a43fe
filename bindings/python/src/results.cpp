#include "results.hpp"

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "runtime/threads.hpp"

namespace kccd::python {

Files render(const std::vector<detail::Subfolder>& parts, int threads) {
  Files files;
  std::vector<std::pair<const detail::Document*, std::string*>> work;
  files.reserve(parts.size());
  for (const detail::Subfolder& part : parts) {
    auto& contents = files.emplace_back(part.name, part.documents.size()).second;
    for (std::size_t k = 0; k < contents.size(); ++k) {
      contents[k].first = part.documents[k].name;
      work.emplace_back(&part.documents[k], &contents[k].second);
    }
  }
  detail::for_each("kccd::render", work.size(), detail::host_threads(threads),
                   [&](std::size_t k, int) {
                     const detail::Document& document = *work[k].first;
                     std::string& content = *work[k].second;
                     if (document.make) content = document.make();
                     if (document.stream)
                       document.stream([&](std::string_view piece) { content += piece; });
                   });
  return files;
}

std::vector<detail::Subfolder> parts_of(const Files& files) {
  std::vector<detail::Subfolder> parts;
  for (const auto& [name, contents] : files) {
    detail::Subfolder& part = parts.emplace_back(detail::Subfolder{name, {}});
    for (const auto& file : contents)
      part.documents.push_back({file.first, [&file] { return file.second; }});
  }
  return parts;
}

nb::dict to_python(const Files& files) {
  nb::dict folders;
  for (const auto& [folder, contents] : files) {
    nb::dict own;
    for (const auto& [name, content] : contents)
      own[name.c_str()] = nb::bytes(content.data(), content.size());
    folders[folder.c_str()] = own;
  }
  return folders;
}

Files files_from(const nb::dict& folders) {
  Files files;
  for (const auto& [folder, contents] : folders) {
    auto& own = files.emplace_back(nb::cast<std::string>(folder), 0).second;
    for (const auto& [name, content] : nb::cast<nb::dict>(contents)) {
      const auto bytes = nb::cast<nb::bytes>(content);
      own.emplace_back(nb::cast<std::string>(name), std::string(bytes.c_str(), bytes.size()));
    }
  }
  return files;
}

nb::dict to_python(const detail::ResultTables& tables) {
  nb::dict all;
  for (const auto& [name, table] : tables) {
    nb::dict columns;
    for (const auto& [column, texts] : table.texts) columns[column.c_str()] = nb::cast(texts);
    for (const auto& [column, numbers] : table.numbers) columns[column.c_str()] = bytes_of(numbers);
    all[name.c_str()] = columns;
  }
  return all;
}

nb::dict draws_of(const Result& result) {
  nb::dict all;
  const auto add = [&](const char* kind, const std::string& name,
                       const std::shared_ptr<const Posterior>& posterior) {
    if (!posterior || posterior->draws.empty()) return;
    if (!all.contains(kind)) all[kind] = nb::dict();
    all[kind][name.c_str()] = bytes_of(posterior->draws);
  };
  for (const Estimate& row : result.estimates) add("estimate", row.name, row.posterior);
  for (const Estimate& row : result.class_effects) add("class_effect", row.name, row.posterior);
  if (result.sampling) {
    add("variance", "", result.sampling->variance);
    add("group_variance", "", result.sampling->group_variance);
  }
  return all;
}

}  // namespace kccd::python
