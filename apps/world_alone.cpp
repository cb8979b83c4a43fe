#include "apps/world.hpp"

namespace kccd::app {

void join_world(int& /*argc*/, char**& /*argv*/) {}

int leave_world(int code, bool /*others_may_wait*/) { return code; }

bool is_leader() { return true; }

void together(const std::function<void()>& work) { work(); }

Dataset read_share(const std::string& path, const ReadOptions& options,
                   const ProgressCallback& progress) {
  return read_dataset(path, options, progress);
}

}  // namespace kccd::app
