#pragma once

#include <macfd/system/posed_step.hpp>

// An implicit step takes all that is given at its end alone, and so would pass over a pulse in an inflow or a source.

namespace macfd::detail {

/// The time at which a step from `state` to `end` should stop instead, so that it passes over no change in the data.
///
/// The residual of the state itself shows all the data at once. It is sampled at most `spacing` apart, and the step
/// stops before the first sample at which it turns back towards its first value, or moves away twice as fast as before.
/// A step that `measures_error` finds a lasting change by itself, and so is cut only if the data do turn back. The two
/// vectors are workspace.
template <int Dim, Floating T>
MACFD_OUTLINE double time_before_change(PosedStep<Dim, T>& step, const Timeline<Dim, T>& state, double end,
                                        double spacing, bool measures_error, Fields<Dim, T>& first,
                                        Fields<Dim, T>& later) {
  const double span = end - state.time;
  const double count = std::ceil(span / spacing);
  const auto time_of = [&](double sample) { return state.time + span * (sample / count); };
  const auto take = [&](double sample, Fields<Dim, T>& residual) {
    step.pose(state, {.dt = span}, time_of(sample));
    step.residual(state.fields(), residual);
  };
  take(0, first);
  double stop = end;
  double distance = 0;
  double slowest = std::numeric_limits<double>::infinity();
  for (Index sample = 1; static_cast<double>(sample) <= count; ++sample) {
    take(static_cast<double>(sample), later);
    combine(later, 1, -1, first);
    const double gain = norm(later) - distance;
    const bool turns = gain < -step.round_off();
    if (stop == end && (turns || gain > 2 * slowest + step.round_off()))
      stop = time_of(static_cast<double>(sample - 1));
    if (turns || (stop < end && !measures_error)) return stop;
    slowest = std::clamp(gain, 0.0, slowest);
    distance += gain;
  }
  return end;
}

}  // namespace macfd::detail
