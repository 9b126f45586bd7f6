#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/team.hpp>
#include <macfd/core/types.hpp>

#include <exception>
#include <utility>

#ifdef _OPENMP
#include <omp.h>
#endif
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace macfd {

/// The number of threads that the library's loops use: OpenMP's, or 1 without it.
inline int thread_count() {
#ifdef _OPENMP
  return omp_get_max_threads();
#else
  return 1;
#endif
}

/// Sets the number of threads. Results do not depend on it, to the last bit. Without OpenMP it has no effect.
inline void set_thread_count(int threads) {
  detail::require(threads >= 1 && threads <= 4096, "threads must be between 1 and 4096, but is ", threads);
#ifdef _OPENMP
  omp_set_num_threads(threads);
#endif
}

namespace detail {

/// Sets OpenMP's number of threads for one scope.
class ThreadCount {
 public:
  explicit ThreadCount(int threads) { set(threads); }
  ~ThreadCount() { set(before_); }
  ThreadCount(const ThreadCount&) = delete;
  ThreadCount& operator=(const ThreadCount&) = delete;

 private:
  static void set([[maybe_unused]] int threads) {
#ifdef _OPENMP
    omp_set_num_threads(threads);
#endif
  }

  int before_ = thread_count();
};

/// Gives the calling thread a floating-point mode for one scope.
class FloatMode {
 public:
#ifdef __SSE2__
  static unsigned current() { return _mm_getcsr(); }
  explicit FloatMode(unsigned mode) : saved_(current()) { _mm_setcsr(mode); }
  ~FloatMode() { _mm_setcsr(saved_); }
#else
  static unsigned current() { return 0; }
  explicit FloatMode(unsigned /*mode*/) {}
#endif
  FloatMode(const FloatMode&) = delete;
  FloatMode& operator=(const FloatMode&) = delete;

  /// The mode that treats subnormal numbers as zero. Corrections in single precision decay into them far from a
  /// disturbance, and many processors are very slow there.
  static unsigned flushing() { return current() | 0x8040U; }

#ifdef __SSE2__
 private:
  unsigned saved_;
#endif
};

/// Below this many values a loop is over before the threads have woken.
inline constexpr Index least_parallel_work = 8192;

/// Calls `body(0)` ... `body(count - 1)`, on several threads if `work` (the number of values touched) is worth it.
/// If bodies throw, the caller gets the exception of the lowest index, as on one thread.
MACFD_OUTLINE inline void parallel_for(Index count, [[maybe_unused]] Index work, FunctionRef<Index> body) {
#ifdef _OPENMP
  if (count > 1 && work >= least_parallel_work && thread_count() > 1) {
    std::exception_ptr failure;
    Index failed_at = count;
    const auto share = [&failure, &failed_at, count, body, mode = FloatMode::current()](int thread, int threads) {
      const FloatMode as_the_caller(mode);
      for (Index i = count * thread / threads; i < count * (thread + 1) / threads; ++i) {
        try {
          body(i);
        } catch (...) {
#pragma omp critical(macfd_failure)
          if (i < failed_at) {
            failed_at = i;
            failure = std::current_exception();
          }
        }
      }
    };
    if (Team* const team = std::exchange(Team::led(), nullptr)) {
      team->share(share);
      Team::led() = team;
    } else {
#pragma omp parallel
      share(omp_get_thread_num(), omp_get_num_threads());
    }
    if (failure) std::rethrow_exception(failure);
    return;
  }
#endif
  for (Index i = 0; i < count; ++i) body(i);
}

/// Calls `body()`, whose loops over `work` values all go to one Team. Other parallel regions that it opens get one
/// thread.
MACFD_OUTLINE inline void with_team([[maybe_unused]] Index work, FunctionRef<> body) {
#ifdef _OPENMP
  if (work >= least_parallel_work && thread_count() > 1 && omp_get_level() == 0) {
    Team team;
    std::exception_ptr failure;
    const int threads = thread_count();
#pragma omp parallel
    if (omp_get_thread_num() == 0) {
      omp_set_num_threads(threads);  // a list in OMP_NUM_THREADS has another number for this level
      team.set_size(omp_get_num_threads());
      Team::led() = &team;
      try {
        body();
      } catch (...) {
        failure = std::current_exception();
      }
      Team::led() = nullptr;
      team.dismiss();
    } else {
      team.serve(omp_get_thread_num());
    }
    if (failure) std::rethrow_exception(failure);
    return;
  }
#endif
  body();
}

}  // namespace detail
}  // namespace macfd
