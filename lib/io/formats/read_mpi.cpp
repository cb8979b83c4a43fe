#include "io/formats/formats.hpp"
#include "kccd/mpi.hpp"
#include "runtime/mpi_ranks.hpp"

namespace kccd {

Dataset read_dataset(MPI_Comm communicator, const std::string& path, const ReadOptions& options,
                     const ProgressCallback& progress) {
  return detail::read_on_ranks(path, options, progress, detail::mpi_ranks(communicator));
}

}  // namespace kccd
