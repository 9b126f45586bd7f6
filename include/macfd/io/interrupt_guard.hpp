#pragma once

#include <array>
#include <atomic>
#include <csignal>
#include <cstddef>
#include <mutex>

namespace macfd {

/// While it lives, SIGINT and SIGTERM only raise a flag, so that a run can finish its step and save its state. So do
/// SIGHUP, SIGUSR1, SIGUSR2 and SIGXCPU, which batch systems send, unless the program has a handler for them.
/// A signal that the process was started to ignore stays ignored. Any number of guards may live, and end in any order.
class InterruptGuard {
 public:
  InterruptGuard() {
    const std::scoped_lock lock(mutex_);
    if (guards_++ > 0) return;
    received_ = 0;
    struct sigaction action {};
    action.sa_handler = &note;
    action.sa_flags = SA_RESTART;
    sigemptyset(&action.sa_mask);
    for (std::size_t i = 0; i < signals.size(); ++i) {
      ::sigaction(signals[i], nullptr, &previous_[i]);
      const bool always = signals[i] == SIGINT || signals[i] == SIGTERM;
      if (always ? previous_[i].sa_handler != SIG_IGN : previous_[i].sa_handler == SIG_DFL)
        ::sigaction(signals[i], &action, nullptr);
    }
  }
  InterruptGuard(const InterruptGuard&) = delete;
  InterruptGuard& operator=(const InterruptGuard&) = delete;

  /// The last guard puts back the handlers that the first found, but for any that the program has set since.
  ~InterruptGuard() {
    const std::scoped_lock lock(mutex_);
    if (--guards_ > 0) return;
    for (std::size_t i = 0; i < signals.size(); ++i) {
      struct sigaction present {};
      ::sigaction(signals[i], nullptr, &present);
      if (present.sa_handler == &note) ::sigaction(signals[i], &previous_[i], nullptr);
    }
  }

  /// Whether one of the signals has arrived.
  bool interrupted() const { return signal() != 0; }

  /// The last signal that arrived, or 0.
  int signal() const { return received_; }

 private:
  static void note(int number) { received_ = number; }

  static constexpr std::array signals{SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU};
  static inline std::atomic<int> received_{0};
  static inline std::mutex mutex_;
  static inline int guards_ = 0;
  static inline std::array<struct sigaction, signals.size()> previous_{};
};

}  // namespace macfd
