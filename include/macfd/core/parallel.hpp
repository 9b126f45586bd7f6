#pragma once

#include <macfd/core/payoff.hpp>
#include <macfd/core/team.hpp>
#include <macfd/core/threads.hpp>
#include <macfd/core/types.hpp>

#include <array>
#include <exception>
#include <utility>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace macfd::detail {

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

/// Calls `body()`, which must not throw, in an OpenMP team of one. An orphaned `omp for` in it then runs whole, and
/// waits for nobody.
inline void on_its_own(FunctionRef<> body) {
#ifdef _OPENMP
#pragma omp parallel num_threads(1)
#endif
  body();
}

/// Calls `body(0)` ... `body(count - 1)` on all threads, each with an equal share. If bodies throw, the caller gets the
/// exception of the lowest index, as on one thread. Returns the seconds that one body takes, as the first or the last
/// share has it: the lesser, since a thread may have been kept waiting.
MACFD_OUTLINE inline double share_out(Index count, FunctionRef<Index> body) {
  std::exception_ptr failure;
  Index failed_at = count;
  std::array<double, 2> each{};
  const auto share = [&, count, body, mode = FloatMode::current()](int thread, int threads) {
    const Index first = count * thread / threads;
    const Index end = count * (thread + 1) / threads;
    if (first == end) return;
    const FloatMode as_the_caller(mode);
    const auto work = [&] {
      for (Index i = first; i < end; ++i) {
        try {
          body(i);
        } catch (...) {
#ifdef _OPENMP
#pragma omp critical(macfd_failure)
#endif
          if (i < failed_at) {
            failed_at = i;
            failure = std::current_exception();
          }
        }
      }
    };
    const double start = clock_seconds();
    threads_are_isolated.load(std::memory_order_relaxed) ? on_its_own(work) : work();
    const double seconds = (clock_seconds() - start) / static_cast<double>(end - first);
    if (first == 0) each[0] = seconds;
    if (end == count) each[1] = seconds;
  };
  if (Team* const team = std::exchange(Team::led(), nullptr)) {
    team->share(share);
    Team::led() = team;
  } else {
#ifdef _OPENMP
#pragma omp parallel num_threads(thread_count())
    share(omp_get_thread_num(), omp_get_num_threads());
#else
    share(0, 1);
#endif
  }
  if (failure) std::rethrow_exception(failure);
  return std::min(each[0], each[1]);
}

/// Whether a loop over so many values is long enough for threads.
inline bool is_for_threads(Index work) { return work >= least_parallel_work && thread_count() > 1; }

/// Calls `body(0)` ... `body(count - 1)`, which take about equally long. It shares them out if `work` (the number of
/// values touched) is worth it, and while that pays.
MACFD_OUTLINE inline void parallel_for(Index count, Index work, FunctionRef<Index> body) {
  if (count > 1 && is_for_threads(work)) {
    if (const double start = clock_seconds(); Payoff::own().pays(start)) {
      const double alone = share_out(count, body) * static_cast<double>(count);
      const double end = clock_seconds();
      return Payoff::own().add(alone - (end - start), thread_count(), end);
    }
  }
  for (Index i = 0; i < count; ++i) body(i);
}

/// Calls `body()`, whose loops over `work` values all go to one Team. Other parallel regions that it opens get one
/// thread.
MACFD_OUTLINE inline void with_team([[maybe_unused]] Index work, FunctionRef<> body) {
#ifdef _OPENMP
  if (const double start = clock_seconds(); is_for_threads(work) && omp_get_level() == 0 && Payoff::own().pays(start)) {
    Team team;
    std::exception_ptr failure;
    double inside = 0;
    const int threads = thread_count();
    const auto lead = [&] {
      omp_set_num_threads(threads);  // a list in OMP_NUM_THREADS has another number for this level
      inside = -clock_seconds();
      try {
        body();
      } catch (...) {
        failure = std::current_exception();
      }
      inside += clock_seconds();
    };
#pragma omp parallel num_threads(threads)
    if (omp_get_thread_num() == 0) {
      team.set_size(omp_get_num_threads());
      Team::led() = &team;
      on_its_own(lead);
      Team::led() = nullptr;
      team.dismiss();
    } else {
      team.serve(omp_get_thread_num());
    }
    const double end = clock_seconds();
    Payoff::own().add(inside - (end - start), threads, end);
    if (failure) std::rethrow_exception(failure);
    return;
  }
#endif
  body();
}

}  // namespace macfd::detail
