#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/types.hpp>

#include <algorithm>
#include <limits>
#include <optional>

namespace macfd {

/// What holds for all steps of a stepper.
struct StepperOptions {
  /// Stands for solving each step to a fraction of its own truncation error. It is the number just below 1e-3, the
  /// tolerance of the first steps, which have nothing to estimate that error from.
  static constexpr double automatic = 1e-3 * (1 - std::numeric_limits<double>::epsilon());

  /// The reduction of the scaled residual against that of the previous state, or `automatic`.
  double tolerance = 1e-8;
};

/// How far to go, and in which steps: `until`, `steps` or both, and either `dt`, or `cfl`, `accuracy` or both.
struct AdvanceOptions {
  std::optional<double> until{};  ///< the time to reach
  std::optional<Index> steps{};   ///< the most steps to take
  std::optional<double> dt{};     ///< a fixed step
  std::optional<double> cfl{};    ///< adaptive steps, in which the motion crosses this many cells
  /// An adaptive step that fails is cut to a quarter, but not below this. By default it is 1e-6 of the time in which
  /// the flow or sound, whichever is faster, crosses `cfl` cells, or of `max_dt` if that is less.
  std::optional<double> min_dt{};
  double max_dt = std::numeric_limits<double>::infinity();  ///< of an adaptive step
  /// Adaptive steps, each with a truncation error of at most this share of each unknown's root mean square.
  std::optional<double> accuracy{};
  /// Adaptive steps do not pass over a pulse in what is given, such as an inflow or a source, that lasts longer than
  /// this. By default it is `until`/250.
  std::optional<double> shortest_pulse{};
};

/// When a flow counts as steady, and how to get there.
struct SteadyOptions {
  /// Stands for a residual that was not given. It is the number just below 1e-6, so that a program which scales or
  /// compares the default still has a residual.
  static constexpr double automatic = 1e-6 * (1 - std::numeric_limits<double>::epsilon());

  /// The root mean square of the steady equations, in the momentum equation's units (the continuity equation is
  /// multiplied by the sound speed). Unless it is given, the test is `relative`.
  double residual = automatic;
  std::optional<double> dt{};  ///< the first step; by default the time in which the flow crosses two cells
  double growth = 1.5;         ///< from one step to the next, while steps are cheap to solve
  double max_dt = std::numeric_limits<double>::infinity();
  Index max_steps = 2000;
  /// That root mean square over the flow's own forces. If neither is given it is 1e-6, and if both are, both must hold.
  std::optional<double> relative{};
  double tolerance = 0.1;  ///< the reduction of each step's residual; the next step corrects what this one leaves
};

namespace detail {

inline double checked_tolerance(const StepperOptions& options) {
  require(options.tolerance > 0 && options.tolerance < 1, "tolerance must lie between 0 and 1, but is ",
          options.tolerance);
  return options.tolerance;
}

inline void require_valid(const AdvanceOptions& options, double now) {
  require(options.until || options.steps, "give until or steps");
  require(options.dt.has_value() != (options.cfl || options.accuracy),
          "give either dt or cfl or accuracy; only the last two go together");
  if (options.accuracy)
    require(*options.accuracy > 0 && *options.accuracy < 1, "accuracy must lie between 0 and 1, but is ",
            *options.accuracy);
  if (options.dt) require_positive("dt", *options.dt);
  if (options.cfl) require_positive("cfl", *options.cfl);
  if (options.min_dt) require_positive("min_dt", *options.min_dt);
  require(options.max_dt > 0 && options.max_dt >= options.min_dt.value_or(0),
          "max_dt must be positive and at least min_dt, but is ", options.max_dt);
  if (options.shortest_pulse) {
    require(*options.shortest_pulse > 0, "shortest_pulse must be positive, but is ", *options.shortest_pulse);
    require(!options.dt, "shortest_pulse is for adaptive steps, but dt is given");
  }
  if (options.steps) require(*options.steps >= 0, "steps must not be negative, but is ", *options.steps);
  if (options.until) {
    require(std::isfinite(*options.until) && *options.until >= now - 1e-12 * std::abs(now),
            "until must be finite and not before the state's time ", now, ", but is ", *options.until);
  }
}

inline void require_valid(const SteadyOptions& options) {
  require_positive("the steady residual", options.residual);
  if (options.relative) require_positive("the relative steady residual", *options.relative);
  if (options.dt) require_positive("dt", *options.dt);
  require(std::isfinite(options.growth) && options.growth >= 1, "growth must be finite and at least 1, but is ",
          options.growth);
  require(options.max_dt > 0, "max_dt must be positive, but is ", options.max_dt);
  checked_tolerance({.tolerance = options.tolerance});
  require(options.max_steps >= 0, "max_steps must not be negative, but is ", options.max_steps);
}

/// The residual at which a march has arrived, for a flow with these forces.
inline double steady_target(const SteadyOptions& options, double forces) {
  if (options.residual == SteadyOptions::automatic) return options.relative.value_or(1e-6) * forces;
  return options.relative ? std::min(options.residual, *options.relative * forces) : options.residual;
}

}  // namespace detail
}  // namespace macfd
