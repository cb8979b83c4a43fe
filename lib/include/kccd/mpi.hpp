#pragma once

#include <mpi.h>

#include "kccd/read.hpp"

namespace kccd {

/// In an MPI build: reads this rank's share of the subjects. Every rank of `communicator` calls
/// this, and later fit() on the result, with the same options and from the thread that MPI allows.
/// All get the same Result, or the same InputError. A progress callback must cancel on all ranks at
/// once or on none; after any other exception, call MPI_Abort. A failed MPI call throws Error.
/// Below MPI_THREAD_FUNNELED, each rank uses one thread.
Dataset read_dataset(MPI_Comm communicator, const std::string& path,
                     const ReadOptions& options = {}, const ProgressCallback& progress = {});

}  // namespace kccd
