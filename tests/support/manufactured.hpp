#pragma once

// A manufactured solution with varying density on the unit box, in any dimension, periodic or between sliding walls.

#include <macfd/scheme.hpp>

#include <cmath>

namespace macfd::testing {

/// A product of sines, one in each coordinate, at one place and time. It differentiates itself.
template <int Dim>
class SineProduct {
 public:
  static constexpr int time = Dim;  ///< the coordinate after those of space

  /// Makes sin(k · at + phase) the factor in this coordinate.
  void set_factor(int coordinate, double k, double at, double phase) {
    const double sine = std::sin(k * at + phase);
    derivatives_[coordinate] = {sine, k * std::cos(k * at + phase), -k * k * sine};
  }

  /// The value, or with one or two coordinates the derivative along them.
  double operator()(int first = -1, int second = -1) const {
    double product = 1;
    for (int c = 0; c <= time; ++c) product *= derivatives_[c][(c == first ? 1 : 0) + (c == second ? 1 : 0)];
    return product;
  }

 private:
  std::array<std::array<double, 3>, Dim + 1> derivatives_{};
};

/// The flow, and the sources that make it solve the compressible Navier-Stokes equations. Neither the density nor the
/// tangential velocity is symmetric about a side of the box.
template <int Dim>
struct Manufactured {
  Isentropic law{};
  Viscosity viscosity{.mu = 0.05, .lambda = 0.02};
  bool walls = false;  ///< on all sides, sliding with the flow

  double density(double t, const Point<Dim>& x) const { return 1 + swing * density_wave(t, x)(); }

  Vector<Dim> velocity(double t, const Point<Dim>& x) const {
    Vector<Dim> u{};
    for (int i = 0; i < Dim; ++i) u[i] = speed * velocity_wave(i, t, x)();
    return u;
  }

  Grid<Dim> grid(const Indices<Dim>& cells) const {
    GridOptions<Dim> options{.cells = cells};
    for (int axis = 0; walls && axis < Dim; ++axis) {
      const Boundary<Dim> wall = sliding_wall<Dim>([flow = *this, axis](double t, Point<Dim> x) {
        Vector<Dim> u = flow.velocity(t, x);
        u[axis] = 0;  // sin 2π is not 0 to the last bit
        return u;
      });
      options.boundaries[axis] = {wall, wall};
    }
    return Grid<Dim>(options);
  }

  Sources<Dim> sources() const {
    return {.force = [flow = *this](double t, Point<Dim> x) { return flow.left_hand_sides(t, x).momentum; },
            .mass = [flow = *this](double t, Point<Dim> x) { return flow.left_hand_sides(t, x).continuity; }};
  }

  /// The flow at time 0.
  State<Dim> initial_state(const Grid<Dim>& grid) const {
    const Scheme scheme(grid, law, viscosity);
    return scheme.project([&](Point<Dim> x) { return density(0, x); }, [&](Point<Dim> x) { return velocity(0, x); });
  }

  /// Π_T of the density and Π_E of the velocity at time t.
  Unknowns<Dim> exact(const Grid<Dim>& grid, double t) const {
    Unknowns<Dim> fields(grid);
    project(fields.density, [&](Point<Dim> x) { return density(t, x); });
    project(fields.velocity, [&](Point<Dim> x) { return velocity(t, x); });
    return fields;
  }

 private:
  using Wave = SineProduct<Dim>;
  static constexpr double swing = 0.3;  // of the density
  static constexpr double speed = 0.5;

  struct Sides {
    double continuity = 0;
    Vector<Dim> momentum{};
  };

  static Wave density_wave(double t, const Point<Dim>& x) {
    Wave wave;
    for (int j = 0; j < Dim; ++j) wave.set_factor(j, 2 * pi, x[j], 0.7 + 0.4 * j);
    wave.set_factor(Wave::time, 3, t, 1);
    return wave;
  }

  static Wave velocity_wave(int i, double t, const Point<Dim>& x) {
    Wave wave;
    for (int j = 0; j < Dim; ++j) wave.set_factor(j, 2 * pi, x[j], j == i ? 0 : 0.5 + 0.6 * i + 0.3 * j);
    wave.set_factor(Wave::time, 4, t, 0.8 + 0.5 * i);
    return wave;
  }

  /// ρ_t + div ρu, and u times that + ρ(u_t + u·∇u) + ∇p − μΔu − (μ + λ)∇div u.
  Sides left_hand_sides(double t, const Point<Dim>& x) const {
    const Wave r = density_wave(t, x);
    std::array<Wave, Dim> v;
    for (int i = 0; i < Dim; ++i) v[i] = velocity_wave(i, t, x);
    const auto u = [&](int i, auto... along) { return speed * v[i](along...); };
    const double rho = 1 + swing * r();
    const double c_squared = law.sound_speed_squared(rho);

    Sides sides{.continuity = swing * r(Wave::time)};
    for (int j = 0; j < Dim; ++j) sides.continuity += swing * r(j) * u(j) + rho * u(j, j);
    for (int i = 0; i < Dim; ++i) {
      double& f = sides.momentum[i] = u(i) * sides.continuity + rho * u(i, Wave::time) + c_squared * swing * r(i);
      for (int j = 0; j < Dim; ++j)
        f += rho * u(j) * u(i, j) - viscosity.mu * u(i, j, j) - (viscosity.mu + viscosity.lambda) * u(j, j, i);
    }
    return sides;
  }
};

}  // namespace macfd::testing
