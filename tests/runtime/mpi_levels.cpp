// A program that starts MPI in its own way, on one rank. Each case needs a process of its own.
#include <doctest/doctest.h>

#include <future>

#include "kccd/mpi.hpp"
#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {

TEST_CASE("without thread support, a rank keeps to one thread and says so") {
  const Folder folder;
  const std::string path = folder.write("eras.txt", random_series({83}).bsccs());
  CHECK_THROWS_AS(read_dataset(MPI_COMM_WORLD, path), BackendError);
  int level = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SINGLE, &level);
  FitOptions options = at_variance(Prior::normal, 1);
  options.threads = 2;
  const Dataset data = read_dataset(MPI_COMM_WORLD, path);
  const Result result = fit(data, options);
  CHECK(result.options.threads == (level == MPI_THREAD_SINGLE ? 1 : 2));
  CHECK(warns(result, "MPI_THREAD_FUNNELED") == (level == MPI_THREAD_SINGLE));
  if (level < MPI_THREAD_SERIALIZED)
    CHECK_THROWS_AS(std::async(std::launch::async, [&] { fit(data, options); }).get(),
                    BackendError);
  MPI_Finalize();
  CHECK_THROWS_AS(fit(data, options), BackendError);
}

namespace {
bool reductions_fail = false;
}

TEST_CASE("a code from MPI becomes an error") {
  const Folder folder;
  const std::string path = folder.write("eras.txt", random_series({84}).bsccs());
  int level = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &level);
  CHECK_REFUSED(read_dataset(MPI_COMM_NULL, path), "MPI_COMM_NULL");
  const Dataset data = read_dataset(MPI_COMM_WORLD, path);
  reductions_fail = true;
  CHECK_THROWS_WITH_AS(fit(data, at_variance(Prior::normal, 1)),
                       doctest::Contains("MPI_Allreduce failed"), Error);
  MPI_Finalize();
}

}  // namespace kccd::test

// MPI's profiling interface lets a program stand in for any call.
// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): each MPI has its own names.
int MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm communicator) {
  if (kccd::test::reductions_fail) return MPI_ERR_OTHER;
  return PMPI_Allreduce(from, to, count, type, operation, communicator);
}
