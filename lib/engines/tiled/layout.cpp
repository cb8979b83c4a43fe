#include "engines/tiled/layout.hpp"

#include <algorithm>

#include "runtime/runtime.hpp"

namespace kccd::detail {

std::unique_ptr<Layout> pack_chunks(Form form, const EraTable& table, int threads,
                                    const Reporter& reporter,
                                    const std::function<Pack(const Chunk&, int, Arena&)>& pack) {
  auto layout = std::make_unique<Layout>();
  layout->form = form;
  layout->ids = table.covariates.size() + kQuad;
  for (const ColumnFacts& column : table.columns) layout->largest.push_back(column.largest);
  layout->largest.resize(layout->ids, 1);
  layout->packs.resize(table.chunks.size());
  const std::size_t between_polls = 256 * static_cast<std::size_t>(threads);
  for (std::size_t first = 0; first < table.chunks.size(); first += between_polls) {
    for_each("kccd::pack", std::min(between_polls, table.chunks.size() - first), threads,
             [&](std::size_t c, int worker) {
               layout->packs[first + c] = pack(table.chunks[first + c], worker, layout->arena);
             });
    reporter.poll();
  }
  for (Pack& packed : layout->packs) {
    packed.first_slot = layout->slots;
    layout->slots += packed.subjects.size();
    layout->scratch = std::max(layout->scratch, packed.scratch);
    layout->strip_entries = std::max(layout->strip_entries, packed.strip_entries);
    layout->additions += packed.additions;
  }
  return layout;
}

}  // namespace kccd::detail
