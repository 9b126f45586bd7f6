#pragma once

#include <macfd/system/past.hpp>

namespace macfd {

/// The paper's D_t: first order, with positive density and the energy identity at any step.
struct BackwardEuler {
  static constexpr BackwardDifference difference(double dt, double /*previous_dt*/) { return {.dt = dt}; }
};

/// The two-step backward difference formula with variable steps: second order. The first step is backward Euler's, and
/// so is one that is over five times its predecessor, whose errors it would amplify.
struct Bdf2 {
  static constexpr BackwardDifference difference(double dt, double previous_dt) {
    constexpr double largest_ratio = 5;
    if (dt > largest_ratio * previous_dt) return {.dt = dt};
    const double ratio = dt / previous_dt;
    return {.dt = dt * (1 + ratio) / (1 + 2 * ratio), .extrapolation = ratio * ratio / (1 + 2 * ratio)};
  }
};

/// A rule for the time derivative, from the size of this step and of the last (0 if there was none).
template <class M>
concept TimePolicy = requires(double dt) {
  { M::difference(dt, dt) } -> std::same_as<BackwardDifference>;
};

}  // namespace macfd
