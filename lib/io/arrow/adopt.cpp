// A stream that somebody has opened already, as a table.
#include <deque>

#include "io/arrow/stream.hpp"

namespace kccd {
namespace detail {
namespace {

struct Adopted {
  Owned<ArrowArrayStream> stream;
  std::deque<Owned<ArrowArray>> batches;
  bool ended = false;
};

/// One reading of a stream whose batches are kept, and only lent.
struct Replay {
  std::shared_ptr<Adopted> origin;
  std::size_t next = 0;

  static Replay& of(ArrowArrayStream* stream) {
    return *static_cast<Replay*>(stream->private_data);
  }

  static int get_next(ArrowArrayStream* stream, ArrowArray* batch) {
    Replay& replay = of(stream);
    Adopted& origin = *replay.origin;
    if (replay.next == origin.batches.size() && !origin.ended) {
      const int code = origin.stream.get_next(&origin.stream, &origin.batches.emplace_back());
      origin.ended = code == 0 && origin.batches.back().release == nullptr;
      if (code != 0 || origin.ended) origin.batches.pop_back();
      if (code != 0) return code;
    }
    *batch = {};
    if (replay.next == origin.batches.size()) return 0;
    *batch = origin.batches[replay.next++];
    batch->release = [](ArrowArray* lent) { lent->release = nullptr; };
    return 0;
  }

  static ArrowArrayStream open(const std::shared_ptr<Adopted>& origin) {
    return {[](ArrowArrayStream* stream, ArrowSchema* schema) {
              ArrowArrayStream& source = of(stream).origin->stream;
              return source.get_schema(&source, schema);
            },
            get_next,
            [](ArrowArrayStream* stream) {
              ArrowArrayStream& source = of(stream).origin->stream;
              return source.get_last_error(&source);
            },
            [](ArrowArrayStream* stream) {
              delete &of(stream);
              stream->release = nullptr;
            },
            new Replay{origin}};
  }
};

}  // namespace
}  // namespace detail

ArrowTable adopt_stream(ArrowArrayStream* stream, bool keep) {
  const auto origin = std::make_shared<detail::Adopted>();
  ArrowArrayStream& own = origin->stream;
  if (stream != nullptr) own = std::exchange(*stream, {});
  return [origin, keep](ArrowArrayStream* opened) {
    ArrowArrayStream& source = origin->stream;
    *opened = keep && source.release != nullptr ? detail::Replay::open(origin)
                                                : std::exchange(source, {});
  };
}

}  // namespace kccd
