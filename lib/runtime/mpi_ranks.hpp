#pragma once

#include <mpi.h>

#include <memory>

#include "runtime/ranks.hpp"

namespace kccd::detail {

/// The ranks of a communicator. This and their calls throw Error where MPI fails or forbids them.
std::shared_ptr<const Ranks> mpi_ranks(MPI_Comm communicator);

}  // namespace kccd::detail
