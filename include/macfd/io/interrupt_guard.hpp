#pragma once

#include <array>
#include <atomic>
#include <csignal>
#include <cstddef>

namespace macfd {

/// While it lives, SIGINT and SIGTERM only raise a flag, so that a run can finish its step and save its state.
/// A signal that the process was started to ignore stays ignored. Guards may be nested.
class InterruptGuard {
 public:
  InterruptGuard() {
    if (guards_++ == 0) received_ = 0;
    struct sigaction action {};
    action.sa_handler = [](int number) { received_ = number; };
    action.sa_flags = SA_RESTART;
    sigemptyset(&action.sa_mask);
    for (std::size_t i = 0; i < signals.size(); ++i) {
      ::sigaction(signals[i], nullptr, &previous_[i]);
      if (previous_[i].sa_handler != SIG_IGN) ::sigaction(signals[i], &action, nullptr);
    }
  }
  InterruptGuard(const InterruptGuard&) = delete;
  InterruptGuard& operator=(const InterruptGuard&) = delete;

  /// Puts the previous handlers back.
  ~InterruptGuard() {
    for (std::size_t i = 0; i < signals.size(); ++i) ::sigaction(signals[i], &previous_[i], nullptr);
    --guards_;
  }

  /// Whether one of the signals has arrived.
  bool interrupted() const { return signal() != 0; }

  /// The last signal that arrived, or 0.
  int signal() const {
    return received_;
  }  // NOLINT(readability-convert-member-functions-to-static): needs a live guard

 private:
  static constexpr std::array signals{SIGINT, SIGTERM};
  static inline std::atomic<int> received_{0};
  static inline std::atomic<int> guards_{0};
  std::array<struct sigaction, signals.size()> previous_{};
};

}  // namespace macfd
