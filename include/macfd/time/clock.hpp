#pragma once

#include <macfd/core/error.hpp>

#include <algorithm>
#include <limits>

// Time is always in double precision, and what rounding drops from a sum of steps is carried along, so it never drifts.

namespace macfd {
namespace detail {

/// The gap below which two times count as one: a few roundings, or a negligible part of a step.
inline double time_slack(double time, double dt) {
  return std::max(8 * std::numeric_limits<double>::epsilon() * std::abs(time), 1e-7 * dt);
}

/// The gap that is not worth a step: what is left over when a step or a time was rounded to single precision.
inline double negligible_time(double time, double dt) {
  return std::max(time_slack(time, dt),
                  std::min(2 * double{std::numeric_limits<float>::epsilon()} * std::abs(time), 1e-2 * dt));
}

/// One step as the clock plans it.
struct Tick {
  double dt = 0;
  double time = 0;
  double time_error = 0;
};

/// The step of size `dt`, or the one that lands on `target` if that is nearer or negligibly further. With `even_out`,
/// two steps of half what is left take the place of a full one and a short one.
inline Tick tick(double time, double time_error, double dt, double target, bool even_out) {
  const double left = target - time - time_error;
  if (left <= dt + negligible_time(time + dt, dt))
    return {.dt = std::abs(left - dt) > time_slack(time + dt, dt) ? left : dt, .time = target};
  if (even_out && left < 2 * dt) dt = left / 2;
  const double step = dt + time_error;
  const double next = time + step;
  require(dt > time_slack(time, 0), "dt = ", dt, " is too small to advance the time ", time);
  return {.dt = dt, .time = next, .time_error = step - (next - time)};
}

}  // namespace detail

/// The times 0, interval, 2 · interval, ..., for observers that act at regular times.
class Every {
 public:
  explicit Every(double interval) : interval_(interval) { detail::require_positive("the output interval", interval); }

  /// An interval in single precision stands for the shortest decimal that rounds to it, if that has at most 6 digits.
  template <std::same_as<float> Float>
  explicit Every(Float interval) : Every(double{interval}) {
    for (double scale = 1; scale <= 1e12 && interval_ * scale < 1e6; scale *= 10) {
      const double decimal = std::round(interval_ * scale) / scale;
      if (static_cast<float>(decimal) != interval) continue;
      interval_ = decimal;
      break;
    }
  }

  /// The first of the times after `now`.
  double next_time(double now) const { return multiple(std::floor((now + slack(now)) / interval_) + 1); }

  /// Whether `now` is one of the times.
  bool is_due(double now) const { return std::abs(multiple(std::round(now / interval_)) - now) <= slack(now); }

 private:
  double slack(double now) const { return detail::time_slack(now, 1e-5 * interval_); }

  /// 3 · 0.1 is not 0.3, but 3/10 is: an interval that is a short decimal has its decimal multiples.
  double multiple(double count) const {
    double scale = 1;
    for (int digits = 0; digits <= 12; ++digits, scale *= 10) {
      const double whole = std::round(interval_ * scale);
      if (whole / scale == interval_) return count * whole / scale;
    }
    return count * interval_;
  }

  double interval_;
};

}  // namespace macfd
