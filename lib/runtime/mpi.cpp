#include "kccd/mpi.hpp"

#include <numeric>

#include "io/formats.hpp"

namespace kccd {
namespace {

class MpiRanks final : public detail::Ranks {
 public:
  explicit MpiRanks(MPI_Comm communicator) : communicator_(communicator) {
    MPI_Comm_rank(communicator, &rank_);
    MPI_Comm_size(communicator, &size_);
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  void sum(std::vector<double>& values) const override { reduce(values, MPI_SUM); }
  void max(std::vector<double>& values) const override { reduce(values, MPI_MAX); }

  std::vector<std::string> gather(const std::string& bytes) const override {
    const int mine = static_cast<int>(bytes.size());
    std::vector<int> sizes(size_);
    MPI_Allgather(&mine, 1, MPI_INT, sizes.data(), 1, MPI_INT, communicator_);
    if (std::accumulate(sizes.begin(), sizes.end(), 0.0) > INT32_MAX)
      detail::refuse("the covariates of all ranks are past MPI's limit of 2 GiB for a message");
    std::vector<int> starts(size_ + 1);
    std::partial_sum(sizes.begin(), sizes.end(), starts.begin() + 1);
    std::string all(starts.back(), '\0');
    MPI_Allgatherv(bytes.data(), mine, MPI_CHAR, all.data(), sizes.data(), starts.data(), MPI_CHAR,
                   communicator_);
    std::vector<std::string> parts(size_);
    for (int r = 0; r < size_; ++r) parts[r] = all.substr(starts[r], sizes[r]);
    return parts;
  }

 private:
  void reduce(std::vector<double>& values, MPI_Op operation) const {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                  operation, communicator_);
  }

  MPI_Comm communicator_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace

Dataset read_dataset(MPI_Comm communicator, const std::string& path, const ReadOptions& options,
                     const ProgressCallback& progress) {
  const auto ranks = std::make_shared<MpiRanks>(communicator);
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
