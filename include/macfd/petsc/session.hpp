#pragma once

#include <macfd/core/parallel.hpp>
#include <macfd/petsc/communicator.hpp>

#include <chrono>
#include <cstdlib>
#include <optional>
#include <ostream>
#include <string>
#include <thread>

namespace macfd {
namespace detail {

/// Ends a program's ranks with one message and one status, whether all of them failed or only some.
class Ending {
 public:
  explicit Ending(const Communicator& ranks) : ranks_(ranks) {}

  /// Returns the status of the lowest rank that has one, which prints its text. A rank with a text waits only briefly
  /// for the others, which may be waiting for it in some exchange, and then aborts the job.
  int operator()(int status, const std::string& text, std::ostream& errors) const {
    const std::array<int, 2> mine{text.empty() ? (status == 0 ? 2 : 1) * ranks_.size() + ranks_.rank() : ranks_.rank(),
                                  status};
    std::array<int, 2> first{};
    MPI_Request all_here = MPI_REQUEST_NULL;
    check_mpi(MPI_Iallreduce(mine.data(), first.data(), 1, MPI_2INT, MPI_MINLOC, ranks_.handle(), &all_here));
    while (!completes(all_here)) {
      if (!text.empty()) abort(status, text, errors);
    }
    if (first[0] == ranks_.rank()) errors << text + '\n' << std::flush;
    check_mpi(MPI_Barrier(ranks_.handle()));  // a launcher may kill all ranks as soon as one has left with an error
    return first[1];
  }

 private:
  static constexpr std::chrono::seconds patience{2};

  static bool completes(MPI_Request& request) {
    const auto deadline = std::chrono::steady_clock::now() + patience;
    for (int done = 0; std::chrono::steady_clock::now() < deadline;) {
      check_mpi(MPI_Test(&request, &done, MPI_STATUS_IGNORE));
      if (done != 0) return true;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return false;
  }

  /// Each failed rank tells all above it to keep quiet, so the lowest one speaks.
  [[noreturn]] void abort(int status, const std::string& text, std::ostream& errors) const {
    MPI_Request request = MPI_REQUEST_NULL;
    for (int above = ranks_.rank() + 1; above < ranks_.size(); ++above) {
      check_mpi(MPI_Isend(nullptr, 0, MPI_BYTE, above, 0, ranks_.handle(), &request));
      check_mpi(MPI_Request_free(&request));
    }
    check_mpi(MPI_Irecv(nullptr, 0, MPI_BYTE, MPI_ANY_SOURCE, 0, ranks_.handle(), &request));
    if (completes(request))
      std::this_thread::sleep_for(5 * patience);
    else
      errors << text + '\n' << std::flush;
    MPI_Abort(ranks_.handle(), status);
    std::_Exit(status);
  }

  const Communicator& ranks_;
};

}  // namespace detail

namespace petsc {

/// Keeps PETSc running. It starts PETSc and MPI only if nobody has, and ends only what it started.
class Session {
 public:
  /// PETSc takes its options from the arguments. If it is started here, `communicator` becomes PETSC_COMM_WORLD, and
  /// each of several ranks uses one thread unless OMP_NUM_THREADS is set.
  Session(int argc, char** argv, MPI_Comm communicator = MPI_COMM_WORLD) : owns_(!detail::petsc_is_running()) {
    if (owns_) {
      if (communicator != MPI_COMM_WORLD) PETSC_COMM_WORLD = communicator;
      detail::check(PetscInitialize(&argc, &argv, nullptr, nullptr));
      detail::check(PetscPopSignalHandler());
    }
    ranks_.emplace(communicator);
    // NOLINTNEXTLINE(concurrency-mt-unsafe)
    if (owns_ && size() > 1 && std::getenv("OMP_NUM_THREADS") == nullptr) set_thread_count(1);
  }

  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  ~Session() {
    ranks_.reset();
    if (owns_) static_cast<void>(PetscFinalize());
  }

  /// This process's number in the communicator, and how many there are.
  int rank() const { return ranks_->rank(); }
  int size() const { return ranks_->size(); }

  /// How many of them share this process's memory, itself included. All ranks must call it.
  int size_on_this_machine() const {
    MPI_Comm machine = MPI_COMM_NULL;
    int count = 0;
    detail::check_mpi(MPI_Comm_split_type(ranks_->handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
    detail::check_mpi(MPI_Comm_size(machine, &count));
    detail::check_mpi(MPI_Comm_free(&machine));
    return count;
  }

  /// PETSc's options and their values, separated by spaces: those of the command line, of files and of the environment.
  std::string options() const {
    char* all = nullptr;
    detail::check(PetscOptionsGetAll(nullptr, &all));
    std::string text = all;
    detail::check(PetscFree(all));
    return text;
  }

  /// Calls `program()`, which returns an exit status, and returns the same status on all ranks. An exception on any of
  /// them gives the status 2 for InvalidInput, otherwise 3, and one line on `errors` that starts with `name`. If other
  /// ranks are left waiting for one that failed, the job is aborted with that line and status.
  template <std::invocable Program>
  int run(const Program& program, std::ostream& errors, std::string_view name = "error") const {
    int status = 3;
    std::string text;
    try {
      status = program();
    } catch (const InvalidInput& error) {
      status = 2;
      text = detail::message(name, ": ", error.what());
    } catch (const std::bad_alloc&) {
      text = detail::message(name, ": out of memory");
    } catch (const std::exception& error) {
      text = detail::message(name, ": ", error.what());
    } catch (...) {
      text = detail::message(name, ": an exception that is no std::exception");
    }
    for (char& letter : text) letter = letter == '\n' || letter == '\r' ? ' ' : letter;
    return detail::Ending(*ranks_)(status, text, errors);
  }

 private:
  bool owns_;
  std::optional<detail::Communicator> ranks_;
};

}  // namespace petsc
}  // namespace macfd
