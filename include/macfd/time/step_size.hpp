#pragma once

#include <macfd/system/parts/pace.hpp>

#include <algorithm>
#include <cmath>

namespace macfd::detail {

/// From one adaptive step to the next. BDF2 is stable up to 1 + √2.
inline constexpr double most_step_growth = 2;

/// `from` while the share is at most a quarter, `to` from three quarters on, and a geometric mean in between.
inline double blended(double from, double to, double share) {
  if (!(share > 0.25)) return from;
  if (share >= 0.75) return to;
  return from * std::pow(to / from, 2 * share - 0.5);
}

/// The step in which the motion crosses `cfl` cells; docs/contributing/internals.md explains it. `planned` is the last
/// step, or 0.
inline double step_for(const MotionRates& pace, double cfl, double planned) {
  const double moving = pace.flow > 0 ? blended(pace.flow, pace.sound, pace.sound_share) : pace.sound;
  const double resting = planned > 0 ? std::min(pace.sound, cfl / planned) : pace.sound;
  const double dt = cfl / std::max(pace.flow, blended(moving, resting, pace.rest_share));
  return planned > 0 ? std::min(dt, most_step_growth * planned) : dt;
}

}  // namespace macfd::detail
