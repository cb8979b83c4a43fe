#include "io/formats.hpp"
#include "kccd/mpi.hpp"
#include "runtime/mpi_ranks.hpp"

namespace kccd {

Dataset read_dataset(MPI_Comm communicator, const std::string& path, const ReadOptions& options,
                     const ProgressCallback& progress) {
  const auto ranks = detail::mpi_ranks(communicator);
  // Reading makes no MPI call, so each rank gets here, and a fault that one found stops them all.
  return detail::read_on_ranks(path, options, progress, ranks, [&](const auto& read) {
    std::string fault;
    try {
      read();
    } catch (const InputError& error) {
      fault = error.what();
    }
    for (const std::string& message : ranks->gather(fault))
      if (!message.empty()) throw InputError(message);
  });
}

}  // namespace kccd
