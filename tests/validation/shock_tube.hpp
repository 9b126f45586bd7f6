#pragma once

#include <macfd/scheme.hpp>

#include <cmath>

namespace macfd::testing {

/// Gas at rest on [0, 1], denser to the left of ½: a rarefaction runs to the left and a shock to the right.
class ShockTube {
 public:
  static constexpr double end_time = 0.2;

  ShockTube(double left, double right) : left_(left), right_(right), middle_(left) {
    for (double low = right; middle_ - low > 1e-14 * left;) {
      const double trial = (low + middle_) / 2;
      (speed_behind_shock(trial) < speed_in_fan(trial) ? low : middle_) = trial;
    }
  }

  /// The inviscid solution at `end_time`.
  double density(double x) const {
    const double ray = (x - 0.5) / end_time;
    if (ray > middle_ * speed_in_fan(middle_) / (middle_ - right_)) return right_;
    // In the fan u − c = ray, and u + 2c/(γ − 1) is as on the left.
    const double gamma = law_.gamma;
    const double c = std::clamp((2 * sound(left_) - (gamma - 1) * ray) / (gamma + 1), sound(middle_), sound(left_));
    return left_ * std::pow(c / sound(left_), 2 / (gamma - 1));
  }
  double velocity(double x) const { return density(x) == right_ ? 0 : speed_in_fan(density(x)); }

  /// The scheme's solution at `end_time`, in steps of `courant` · h.
  template <ConvectionPolicy Convection, TimePolicy Method>
  State<1> solve(Index cells, Convection convection, Method method, double mu, double courant) const {
    const Grid<1> grid({.cells = {cells}, .boundaries = {.x = slip}});
    const Scheme scheme(grid, law_, Viscosity{.mu = mu}, convection, {.diffusion = 0});
    auto state =
        scheme.project([&](Point<1> x) { return x[0] < 0.5 ? left_ : right_; }, [](Point<1>) { return Vector<1>{}; });
    Stepper(scheme, Newton{}, method).advance(state, {.until = end_time, .dt = courant * grid.spacing(0)});
    return state;
  }

 private:
  double sound(double rho) const { return std::sqrt(law_.sound_speed_squared(rho)); }
  double speed_in_fan(double rho) const { return 2 * (sound(left_) - sound(rho)) / (law_.gamma - 1); }
  double speed_behind_shock(double rho) const {
    return std::sqrt((law_.pressure(rho) - law_.pressure(right_)) * (1 / right_ - 1 / rho));
  }

  Isentropic law_{};
  double left_;
  double right_;
  double middle_;  // the density between the two waves
};

}  // namespace macfd::testing
