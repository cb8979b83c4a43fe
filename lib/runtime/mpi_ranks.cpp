#include "runtime/mpi_ranks.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

/// By default MPI ends the program at an error, but a program may ask it for codes.
void check(int code, const char* call) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> cause{};
  int size = 0;
  MPI_Error_string(code, cause.data(), &size);
  throw Error(text("{} failed: {}", call, std::string_view(cause.data(), size)));
}

/// Returns the level of thread support, having checked that this thread may call MPI now.
int thread_level() {
  int started = 0;
  int ended = 0;
  check(MPI_Initialized(&started), "MPI_Initialized");
  check(MPI_Finalized(&ended), "MPI_Finalized");
  if (started == 0 || ended != 0)
    throw BackendError("data on MPI ranks can be used only between MPI_Init and MPI_Finalize");
  int level = 0;
  int is_main = 0;
  check(MPI_Query_thread(&level), "MPI_Query_thread");
  check(MPI_Is_thread_main(&is_main), "MPI_Is_thread_main");
  if (is_main == 0 && level < MPI_THREAD_SERIALIZED)
    throw BackendError("at its level of thread support, only the thread that started MPI may call");
  return level;
}

class MpiRanks final : public Ranks {
 public:
  explicit MpiRanks(MPI_Comm communicator)
      : communicator_(communicator), allows_threads_(thread_level() >= MPI_THREAD_FUNNELED) {
    if (communicator == MPI_COMM_NULL) refuse("the communicator is MPI_COMM_NULL");
    check(MPI_Comm_rank(communicator, &rank_), "MPI_Comm_rank");
    check(MPI_Comm_size(communicator, &size_), "MPI_Comm_size");
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  bool allows_threads() const override { return allows_threads_; }
  void sum(std::vector<double>& values) const override { reduce(values, MPI_SUM); }
  void max(std::vector<double>& values) const override { reduce(values, MPI_MAX); }

  std::vector<std::string> gather(const std::string& bytes) const override {
    thread_level();
    const int mine = static_cast<int>(bytes.size());
    std::vector<int> sizes(size_);
    check(MPI_Allgather(&mine, 1, MPI_INT, sizes.data(), 1, MPI_INT, communicator_),
          "MPI_Allgather");
    if (std::accumulate(sizes.begin(), sizes.end(), 0.0) > INT32_MAX)
      refuse("the covariates of all ranks are past MPI's limit of 2 GiB for a message");
    std::vector<int> starts(size_ + 1);
    std::partial_sum(sizes.begin(), sizes.end(), starts.begin() + 1);
    std::string all(starts.back(), '\0');
    check(MPI_Allgatherv(bytes.data(), mine, MPI_CHAR, all.data(), sizes.data(), starts.data(),
                         MPI_CHAR, communicator_),
          "MPI_Allgatherv");
    std::vector<std::string> parts(size_);
    for (int r = 0; r < size_; ++r) parts[r] = all.substr(starts[r], sizes[r]);
    return parts;
  }

  /// Pair by pair and in pieces, since MPI counts bytes in an int.
  std::vector<std::string> exchange(std::vector<std::string> parcels) const override {
    constexpr std::uint64_t kPiece = 1U << 30U;
    thread_level();
    std::vector<std::uint64_t> sizes(size_);
    for (int r = 0; r < size_; ++r) sizes[r] = parcels[r].size();
    check(MPI_Alltoall(MPI_IN_PLACE, 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, communicator_),
          "MPI_Alltoall");
    std::vector<std::string> received(size_);
    for (int r = 0; r < size_; ++r) received[r].resize(sizes[r]);
    // A copy of the communicator keeps these messages apart from the program's own.
    MPI_Comm apart = MPI_COMM_NULL;
    check(MPI_Comm_dup(communicator_, &apart), "MPI_Comm_dup");
    std::vector<MPI_Request> requests;
    const auto post = [&](std::string& parcel, int r, const auto& start, const char* call) {
      for (std::uint64_t at = 0; at < parcel.size(); at += kPiece)
        check(start(&parcel[at],
                    static_cast<int>(std::min<std::uint64_t>(kPiece, parcel.size() - at)), MPI_CHAR,
                    r, 0, apart, &requests.emplace_back()),
              call);
    };
    for (int r = 0; r < size_; ++r) post(received[r], r, MPI_Irecv, "MPI_Irecv");
    for (int r = 0; r < size_; ++r) post(parcels[r], r, MPI_Isend, "MPI_Isend");
    check(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE),
          "MPI_Waitall");
    check(MPI_Comm_free(&apart), "MPI_Comm_free");
    return received;
  }

 private:
  void reduce(std::vector<double>& values, MPI_Op operation) const {
    thread_level();
    check(MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                        operation, communicator_),
          "MPI_Allreduce");
  }

  MPI_Comm communicator_;
  bool allows_threads_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace

std::shared_ptr<const Ranks> mpi_ranks(MPI_Comm communicator) {
  return std::make_shared<MpiRanks>(communicator);
}

}  // namespace kccd::detail
