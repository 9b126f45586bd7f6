#pragma once

#include <macfd/core/error.hpp>

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

namespace macfd {

/// One period of a signal that oscillates.
struct Period {
  double from = 0;
  double to = 0;

  double frequency() const { return 1 / (to - from); }
};

/// The last whole period of a signal at ascending times, if there is one. It runs from one upward crossing of the
/// middle of the signal's range to the next; that range is taken over the last quarter of the time.
inline std::optional<Period> last_period(std::span<const double> times, std::span<const double> values) {
  detail::require(times.size() == values.size(), "a signal has ", times.size(), " times, but ", values.size(),
                  " values");
  if (times.empty()) return std::nullopt;
  const auto late = std::ranges::lower_bound(times, times.back() - (times.back() - times.front()) / 4) - times.begin();
  const auto [least, most] = std::ranges::minmax(values.subspan(late));
  const double middle = (least + most) / 2;
  std::vector<double> crossings;
  for (std::size_t k = times.size() - 1; k > 0 && crossings.size() < 2; --k) {
    if (values[k - 1] < middle && values[k] >= middle)
      crossings.push_back(std::lerp(times[k - 1], times[k], (middle - values[k - 1]) / (values[k] - values[k - 1])));
  }
  return crossings.size() < 2 ? std::nullopt : std::optional(Period{crossings[1], crossings[0]});
}

/// The largest value of a signal within a period.
inline double peak_in(const Period& period, std::span<const double> times, std::span<const double> values) {
  const auto first = std::ranges::lower_bound(times, period.from) - times.begin();
  const auto end = std::ranges::upper_bound(times, period.to) - times.begin();
  detail::require(first < end && times.size() == values.size(), "the signal has no values from ", period.from, " to ",
                  period.to);
  return std::ranges::max(values.subspan(first, end - first));
}

}  // namespace macfd
