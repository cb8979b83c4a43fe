#include "runtime/ranks.hpp"

#include <algorithm>
#include <tuple>

#include "runtime/bytes.hpp"

namespace kccd::detail {
namespace {

using Lists = std::vector<std::vector<std::uint64_t>>;

Lists exchange_lists(const Ranks& ranks, Lists lists) {
  if (ranks.size() == 1) return lists;
  std::vector<std::string> parcels(lists.size());
  for (std::size_t r = 0; r < lists.size(); ++r) ByteWriter(parcels[r]).put(lists[r]);
  parcels = ranks.exchange(std::move(parcels));
  for (std::size_t r = 0; r < lists.size(); ++r) ByteReader(parcels[r]).get(lists[r]);
  return lists;
}

}  // namespace

void all_or_none(const Ranks& ranks, const std::function<void()>& work) {
  std::string fault;
  try {
    work();
  } catch (const InputError& error) {
    fault = error.what();
  }
  for (const std::string& message : ranks.gather(fault))
    if (!message.empty()) throw InputError(message);
}

std::vector<std::uint64_t> ask_owners(
    const Ranks& ranks, const std::vector<std::uint64_t>& keys,
    const std::function<void(const std::vector<Question>&)>& answer) {
  Lists lists(ranks.size());
  for (const std::uint64_t key : keys) lists[ranks.owner(key)].push_back(key);
  lists = exchange_lists(ranks, std::move(lists));

  std::vector<Question> questions;
  for (int r = 0; r < ranks.size(); ++r)
    for (std::uint64_t& key : lists[r]) questions.push_back({key, r, &key});
  std::sort(questions.begin(), questions.end(), [](const Question& a, const Question& b) {
    return std::tie(a.key, a.rank) < std::tie(b.key, b.rank);
  });
  answer(questions);

  lists = exchange_lists(ranks, std::move(lists));
  std::vector<std::size_t> next(lists.size());
  std::vector<std::uint64_t> answers;
  answers.reserve(keys.size());
  for (const std::uint64_t key : keys)
    answers.push_back(lists[ranks.owner(key)][next[ranks.owner(key)]++]);
  return answers;
}

}  // namespace kccd::detail
