#pragma once

#include <macfd/core/function_ref.hpp>

#include <atomic>
#include <chrono>
#include <thread>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace macfd::detail {

/// Threads that wait for work inside one parallel region. Opening a region costs a system call and several round trips
/// between the cores, which is as long as a loop over a small grid takes. Handing work to a Team costs one round trip.
class Team {
 public:
  /// Is called with a thread's number and the team's size, and must not throw.
  using Work = FunctionRef<int, int>;

  /// The team that the calling thread leads, or null.
  static Team*& led() {
    thread_local Team* team = nullptr;
    return team;
  }

  /// For the leader, before its first `share`.
  void set_size(int threads) { order_.threads = threads; }

  /// For the leader: has every thread do the work, itself included, and waits for them.
  void share(Work work) {
    order_.work = &work;
    order_.number.store(++given_, std::memory_order_release);
    work(0, order_.threads);
    const auto all = given_ * static_cast<unsigned>(order_.threads - 1);
    wait_until([&] { return finished_.load(std::memory_order_acquire) == all; });
  }

  void dismiss() {
    order_.work = nullptr;
    order_.number.store(++given_, std::memory_order_release);
  }

  /// For each other thread, until it is dismissed.
  void serve(int thread) {
    for (unsigned done = 0;; ++done) {
      wait_until([&] { return order_.number.load(std::memory_order_acquire) != done; });
      if (order_.work == nullptr) return;
      (*order_.work)(thread, order_.threads);
      finished_.fetch_add(1, std::memory_order_release);
    }
  }

 private:
  /// Spins at first. In a long wait it leaves the core to others, of whom one may be the thread that it waits for.
  template <class Ready>
  static void wait_until(const Ready& ready) {
    constexpr int spins = 1000;
    constexpr int yields = 10000;
    for (int tries = 0; !ready(); tries += tries < spins + yields ? 1 : 0) {
      if (tries == spins + yields) {
        std::this_thread::sleep_for(std::chrono::microseconds(100));
      } else if (tries >= spins) {
        std::this_thread::yield();
      } else {
#ifdef __SSE2__
        _mm_pause();
#endif
      }
    }
  }

  struct alignas(64) Order {
    std::atomic<unsigned> number{0};
    const Work* work = nullptr;
    int threads = 1;
  };

  Order order_;
  alignas(64) std::atomic<unsigned> finished_{0};
  alignas(64) unsigned given_ = 0;
};

}  // namespace macfd::detail
