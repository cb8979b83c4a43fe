#include <cstdio>
#include <new>

#include "apps/commands.hpp"
#include "apps/world.hpp"

namespace kccd::app {

int run_program(int argc, char** argv) {
  join_world(argc, argv);
  // Every process meets the same bad input. Any other failure is this one's alone.
  const auto fail = [](const char* message, int code, bool alone) {
    if (alone || is_leader())
      std::fprintf(stderr, "kccd: error: %s\n", without_password(message).c_str());
    return leave_world(code, alone);
  };
  try {
    return leave_world(run(argc, argv), false);
  } catch (const InputError& error) {
    return fail(error.what(), kBadInput, false);
  } catch (const BackendError& error) {
    return fail(error.what(), kBadInput, false);
  } catch (const Cancelled&) {
    return fail("interrupted; nothing was written", kInterrupted, true);
  } catch (const std::bad_alloc&) {
    return fail("out of memory", kFailure, true);
  } catch (const std::exception& error) {
    return fail(error.what(), kFailure, true);
  }
}

}  // namespace kccd::app
