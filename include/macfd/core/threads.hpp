#pragma once

#include <macfd/core/control_groups.hpp>
#include <macfd/core/error.hpp>

#include <atomic>
#include <cstdlib>

#ifdef _OPENMP
#include <omp.h>
#endif

// How many threads the library uses.

namespace macfd {
namespace detail {

/// Whether the calling thread has asked the library for a number of threads.
inline thread_local bool threads_were_set = false;

inline std::atomic<bool> threads_are_isolated{false};

/// OpenMP's number of threads, kept within the control groups' quota unless somebody has chosen it.
[[gnu::noinline]] inline int threads_within_quota() {
#ifdef _OPENMP
  static const int cores = omp_get_num_procs();
  static const int allowed = std::getenv("OMP_NUM_THREADS") != nullptr  // NOLINT(concurrency-mt-unsafe): as OpenMP does
                                 ? cores
                                 : static_cast<int>(std::clamp<double>(processor_quota(), 1, cores));
  const int threads = omp_get_max_threads();
  return threads == cores && !threads_were_set ? allowed : threads;
#else
  return 1;
#endif
}

}  // namespace detail

/// The number of threads that the library's loops use: OpenMP's, or 1 without it. By default it is no more than the
/// cores that a container's quota pays for.
inline int thread_count() { return detail::threads_within_quota(); }

/// Sets the number of threads. Results do not depend on it, to the last bit. Without OpenMP it has no effect.
inline void set_thread_count(int threads) {
  detail::require(threads >= 1 && threads <= 4096, "threads must be between 1 and 4096, but is ", threads);
  detail::threads_were_set = true;
#ifdef _OPENMP
  omp_set_num_threads(threads);
#endif
}

/// With true, each of the library's threads is an OpenMP team of its own while it calls a function of place. That
/// function may then hold an orphaned `omp for`, but `omp_get_thread_num()` is 0 in all threads. It holds for the whole
/// process.
inline void isolate_threads(bool isolated) { detail::threads_are_isolated = isolated; }

namespace detail {

/// Sets the number of threads for one scope.
class ThreadCount {
 public:
  explicit ThreadCount(int threads) { set_thread_count(threads); }
  ~ThreadCount() {
#ifdef _OPENMP
    omp_set_num_threads(before_);
#endif
    threads_were_set = were_set_;
  }
  ThreadCount(const ThreadCount&) = delete;
  ThreadCount& operator=(const ThreadCount&) = delete;

 private:
#ifdef _OPENMP
  int before_ = omp_get_max_threads();
#endif
  bool were_set_ = threads_were_set;
};

}  // namespace detail
}  // namespace macfd
