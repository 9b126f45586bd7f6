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

namespace detail {

using TimeRule = BackwardDifference (*)(double dt, double previous_dt);

/// Throws InvalidInput for a policy that would integrate other equations than the system's.
inline BackwardDifference checked_difference(TimeRule rule, double dt, double previous_dt) {
  constexpr double rounding = 1e-6;  // a policy may compute in single precision
  const BackwardDifference step = rule(dt, previous_dt);
  require_positive("dt", step.dt);
  require(previous_dt > 0 || step.extrapolation == 0, "the time policy extrapolates by ", step.extrapolation,
          " in a step that has no earlier one");
  const double consistent = dt - step.extrapolation * previous_dt;
  require(std::abs(step.dt - consistent) <= rounding * dt, "the time policy is not consistent: for the step ", dt,
          " it gives dt = ", step.dt, ", but its extrapolation ", step.extrapolation, " needs ", consistent);
  const BackwardDifference again = rule(dt, previous_dt);
  require(again.dt == step.dt && again.extrapolation == step.extrapolation, "for the step ", dt,
          " the time policy gives dt = ", step.dt, " and then ", again.dt, ": it must depend on its arguments alone");
  return step;
}

}  // namespace detail
}  // namespace macfd
