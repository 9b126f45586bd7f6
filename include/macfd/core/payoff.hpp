#pragma once

#include <algorithm>
#include <chrono>

namespace macfd::detail {

/// Seconds on a steady clock.
inline double clock_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// Whether sharing loops among threads has lately saved time. On cores that other programs use too, each loop waits for
/// a thread that is not running. The caller then works alone for a while, and tries again after ever longer rests.
class Payoff {
 public:
  /// That of the calling thread.
  static Payoff& own() {
    thread_local Payoff payoff;
    return payoff;
  }

  bool pays(double now) const { return now >= resumes_; }

  /// Notes the seconds that so many threads have saved; a loss is negative.
  void add(double saved, int threads, double now) {
    const double most = most_credit * threads;
    credit_ = std::min(credit_ + saved, most);
    if (credit_ == most) rest_ = 0;
    if (credit_ > -most_debt || !pays(now)) return;
    rest_ = std::min(std::max(2 * rest_, -rest_per_debt * credit_), longest_rest);
    resumes_ = now + rest_;
    credit_ = 0;
  }

 private:
  static constexpr double most_credit = 0.01;  // for each thread: it bears a passing delay, but not a lasting one
  static constexpr double most_debt = 0.002;
  static constexpr double rest_per_debt = 8;
  static constexpr double longest_rest = 2;

  double credit_ = 0;
  double rest_ = 0;
  double resumes_ = 0;
};

}  // namespace macfd::detail
