#pragma once

#include <macfd/core/types.hpp>

#include <cmath>

// The data of the flows that several programs run. Positions count from the box's lowest corner.
namespace flows {

using macfd::pi;
using macfd::Point;
using macfd::Vector;

/// The paper's Experiment 2 on the unit square, where the density is 1: a vortex of radius 0.2 and top speed √γ.
inline Vector<2> gresho_velocity(Point<2> x, double gamma) {
  constexpr double radius = 0.2;
  const double r = std::hypot(x[0] - 0.5, x[1] - 0.5);
  if (r >= radius) return {0, 0};
  const double turning = 2 * std::sqrt(gamma) * (r < radius / 2 ? 1 / radius : 1 / r - 1 / radius);
  return {turning * (x[1] - 0.5), turning * (0.5 - x[0])};
}

/// The rate at which the forced vortex decays.
inline constexpr double forced_vortex_decay = 0.01;

/// The exact velocity of the paper's Experiment 1 on the unit square, where the density is 1.
inline Vector<2> forced_vortex_velocity(double time, Point<2> x) {
  const double size = std::exp(-forced_vortex_decay * time);
  return {size * std::sin(2 * pi * x[0]) * std::cos(2 * pi * x[1]),
          -size * std::cos(2 * pi * x[0]) * std::sin(2 * pi * x[1])};
}

/// The force per volume that keeps the forced vortex going against the viscosity `mu`.
inline Vector<2> forced_vortex_force(double time, Point<2> x, double mu) {
  const Vector<2> u = forced_vortex_velocity(time, x);
  const double drag = 8 * pi * pi * mu - forced_vortex_decay;
  const double inertia = pi * std::exp(-2 * forced_vortex_decay * time);
  return {drag * u[0] + inertia * std::sin(4 * pi * x[0]), drag * u[1] + inertia * std::sin(4 * pi * x[1])};
}

/// The side of the Taylor-Green vortex's periodic cube.
inline constexpr double taylor_green_length = 2 * pi;

/// The initial velocity of the Taylor-Green vortex, whose top speed is 1. Its Reynolds number is 1/μ.
inline Vector<3> taylor_green_velocity(Point<3> x) {
  return {std::sin(x[0]) * std::cos(x[1]) * std::cos(x[2]), -std::cos(x[0]) * std::sin(x[1]) * std::cos(x[2]), 0};
}

/// The density, near 1, at which p = aρ^γ is a plus the incompressible vortex's pressure, so that little sound starts.
inline double taylor_green_density(Point<3> x, double gamma, double a) {
  const double pressure = (std::cos(2 * x[0]) + std::cos(2 * x[1])) * (std::cos(2 * x[2]) + 2) / 16;
  return std::pow(1 + pressure / a, 1 / gamma);
}

/// The a in p = aρ^γ at which a flow of density 1 and speed 1 has this Mach number.
inline double a_for_mach(double mach, double gamma) { return 1 / (gamma * mach * mach); }

}  // namespace flows
