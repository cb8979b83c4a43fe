// Counts a program's calls that change the disk. Before call number $SABOTAGE_AT it sends the
// program the signal $SABOTAGE_SIGNAL or, without one, makes that call fail. It says so on standard
// output.
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

static atomic_int calls = 0;

static int must_fail(void) {
  if (++calls != atoi(getenv("SABOTAGE_AT"))) return 0;
  const ssize_t said = write(STDOUT_FILENO, "sabotaged\n", 10);
  const char* number = getenv("SABOTAGE_SIGNAL");
  if (number != NULL) kill(getpid(), atoi(number));
  errno = EIO;
  return number == NULL && said > 0;
}

// NOLINTBEGIN(bugprone-macro-parentheses,readability-inconsistent-declaration-parameter-name)
#define INTERCEPT(name, parameters, arguments)                                       \
  int name parameters {                                                              \
    return must_fail() ? -1 : ((int(*) parameters)dlsym(RTLD_NEXT, #name))arguments; \
  }

INTERCEPT(fsync, (int file), (file))
INTERCEPT(mkdir, (const char* path, unsigned mode), (path, mode))
INTERCEPT(remove, (const char* path), (path))
INTERCEPT(rename, (const char* from, const char* to), (from, to))
INTERCEPT(rmdir, (const char* path), (path))
INTERCEPT(unlinkat, (int folder, const char* path, int flags), (folder, path, flags))
// NOLINTEND(bugprone-macro-parentheses,readability-inconsistent-declaration-parameter-name)
