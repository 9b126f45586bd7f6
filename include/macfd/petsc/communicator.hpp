#pragma once

#include <macfd/core/types.hpp>
#include <macfd/petsc/error.hpp>

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

namespace macfd::detail {

/// A communicator of the library's own, whose messages cannot meet the host's, and the reductions over it.
class Communicator {
 public:
  /// The ranks of `parent` that give the same `colour`, in their order there.
  explicit Communicator(MPI_Comm parent, int colour = 0) {
    require_petsc();
    require(parent != MPI_COMM_NULL, "the communicator is MPI_COMM_NULL");
    check_mpi(MPI_Comm_split(parent, colour, 0, &handle_));
    check_mpi(MPI_Comm_rank(handle_, &rank_));
    check_mpi(MPI_Comm_size(handle_, &size_));
  }

  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator() {
    if (petsc_is_running()) MPI_Comm_free(&handle_);
  }

  MPI_Comm handle() const { return handle_; }
  int rank() const { return rank_; }
  int size() const { return size_; }

  void sum(std::span<double> values) const { reduce(values, MPIU_SUM); }

  /// What MPI_MAX makes of a NaN depends on the order of the ranks, so NaNs travel as flags beside the values.
  void maximum(std::span<double> values) const {
    constexpr std::size_t at_once = 32;
    std::array<double, 2 * at_once> pairs{};
    for (std::size_t first = 0; first < values.size(); first += at_once) {
      const std::span<double> some = values.subspan(first, std::min(at_once, values.size() - first));
      for (std::size_t k = 0; k < some.size(); ++k) {
        pairs[2 * k] = std::isnan(some[k]) ? 0 : some[k];
        pairs[2 * k + 1] = std::isnan(some[k]) ? 1 : 0;
      }
      reduce({pairs.data(), 2 * some.size()}, MPIU_MAX);
      for (std::size_t k = 0; k < some.size(); ++k)
        some[k] = pairs[2 * k + 1] > 0 ? std::numeric_limits<double>::quiet_NaN() : pairs[2 * k];
    }
  }

  /// Gives every rank the text of rank `from`.
  void broadcast(std::string& text, int from) const {
    int length = static_cast<int>(text.size());
    check_mpi(MPI_Bcast(&length, 1, MPI_INT, from, handle_));
    text.resize(length);
    check_mpi(MPI_Bcast(text.data(), length, MPI_CHAR, from, handle_));
  }

  /// Sends each rank its share of `bytes`, which has `counts[k]` for rank k, and returns all that was sent to this one.
  std::string deal(std::string_view bytes, std::span<const Index> counts) const {
    std::vector<Index> coming(size_);
    check_mpi(MPI_Alltoall(counts.data(), 1, MPI_INT64_T, coming.data(), 1, MPI_INT64_T, handle_));
    const Index total = std::accumulate(coming.begin(), coming.end(), Index{0});
    double most = static_cast<double>(std::max<Index>(total, std::ssize(bytes)));
    maximum({&most, 1});
    if (most > std::numeric_limits<int>::max())
      throw OutputError(message("a rank's part of one array has ", most, " bytes, too many to send; use more ranks"));
    const auto with_starts = [](std::span<const Index> sizes) {
      std::array<std::vector<int>, 2> both{std::vector<int>(sizes.begin(), sizes.end()),
                                           std::vector<int>(sizes.size())};
      std::exclusive_scan(both[0].begin(), both[0].end(), both[1].begin(), 0);
      return both;
    };
    const auto out = with_starts(counts);
    const auto in = with_starts(coming);
    std::string received(total, '\0');
    check_mpi(MPI_Alltoallv(bytes.data(), out[0].data(), out[1].data(), MPI_BYTE, received.data(), in[0].data(),
                            in[1].data(), MPI_BYTE, handle_));
    return received;
  }

  /// If any rank has a failure, the lowest such rank rethrows it, and the others throw one of its kind and text.
  void agree(const std::exception_ptr& failure) const {
    double from_the_end = failure ? size_ - rank_ : 0;
    reduce({&from_the_end, 1}, MPIU_MAX);
    if (from_the_end == 0) return;
    const int first = size_ - static_cast<int>(from_the_end);
    std::string text = rank_ == first ? encoded(failure) : "";
    broadcast(text, first);
    if (rank_ == first) std::rethrow_exception(failure);
    if (text[0] == 'i') throw InvalidInput(text.substr(1));
    if (text[0] == 'o') throw OutputError(text.substr(1));
    if (text[0] == 'm') throw std::bad_alloc();
    throw std::runtime_error(text.substr(1));
  }

 private:
  void reduce(std::span<double> values, MPI_Op how) const {
    if (size_ == 1) return;
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPIU_REAL, how, handle_));
  }

  /// A letter for the kind, then the text.
  static std::string encoded(const std::exception_ptr& failure) {
    try {
      std::rethrow_exception(failure);
    } catch (const InvalidInput& error) {
      return message('i', error.what());
    } catch (const OutputError& error) {
      return message('o', error.what());
    } catch (const std::bad_alloc&) {
      return "m";
    } catch (const std::exception& error) {
      return message('e', error.what());
    } catch (...) {
      return "ean exception that is no std::exception";
    }
  }

  MPI_Comm handle_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace macfd::detail
