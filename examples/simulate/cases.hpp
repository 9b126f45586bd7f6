#pragma once

#include <common/flows.hpp>
#include <simulate/settings.hpp>

#include <algorithm>

namespace simulate {

/// A built-in flow. Its functions take the place as a fraction of the box, and ignore the axes that it lacks.
struct Case {
  using Place = macfd::Point<3>;

  std::string name;
  std::string summary;
  std::array<std::size_t, 2> dimensions;  ///< the least and the most
  macfd::RunSettings defaults;            ///< lists are for the least dimension
  int steps_per_cell = 0;                 ///< the default dt is h over this, unless the defaults have a cfl
  double (*density)(Place, const Settings&) = [](Place, const Settings&) { return 1.0; };
  macfd::Vector<3> (*velocity)(Place, const Settings&) = [](Place, const Settings&) { return macfd::Vector<3>{}; };
  bool gives_means = false;  ///< the two functions give the cell's values at its centre, and need no quadrature
  macfd::Vector<3> (*force)(double, Place, const Settings&) = nullptr;
  double (*speed)(const Settings&) = [](const Settings& s) { return s.lid != 0 ? std::abs(s.lid) : 1; };  ///< of --mach
};

namespace built_in {

using Place = Case::Place;
using macfd::pi;
using macfd::Vector;

inline Vector<3> planar(const Vector<2>& v) { return {v[0], v[1], 0}; }

/// The vortex stays round in the middle of any box.
inline Vector<3> gresho(Place x, const Settings& s) {
  const auto along = [&](int axis) { return 0.5 + (x[axis] - 0.5) * s.length[axis] / std::ranges::min(s.length); };
  return planar(flows::gresho_velocity({along(0), along(1)}, s.law.gamma));
}

inline Place in_vortex_cube(Place x) {
  for (double& along : x) along *= flows::taylor_green_length;
  return x;
}

inline double taylor_green_density(Place x, const Settings& s) {
  macfd::frontend::require(s.law.a > 0.375, "--a (or --mach) gives a = ", s.law.a,
                           ", but taylor-green needs a > 0.375 for a positive pressure");
  return flows::taylor_green_density(in_vortex_cube(x), s.law.gamma, s.law.a);
}

/// The exact cell means. On the largest grids quadrature would take longer than many steps.
inline Vector<3> taylor_green_means(Place x, const Settings& s) {
  Vector<3> u = flows::taylor_green_velocity(in_vortex_cube(x));
  for (const macfd::Index cells : s.cells) {
    const double half_cell = pi / static_cast<double>(cells);
    const double mean_over_centre = std::sin(half_cell) / half_cell;
    for (double& component : u) component *= mean_over_centre;
  }
  return u;
}

inline Vector<3> shear_layer(Place x, const Settings& /*settings*/) {
  return {std::tanh(30 * (0.25 - std::abs(x[1] - 0.5))), 0.05 * std::sin(2 * pi * x[0]), 0};
}

inline std::vector<Case> all() {
  const std::string side = macfd::frontend::format_number(flows::taylor_green_length);
  return {{.name = "gresho",
           .summary = "the paper's Experiment 2, a vortex that viscosity stops (2D)",
           .dimensions = {2, 2},
           .defaults = {{"cells", "256,256"}, {"length", "1,1"}, {"mu", "1"}, {"until", "0.1"}},
           .steps_per_cell = 10,
           .velocity = gresho,
           .speed = [](const Settings& s) { return std::sqrt(s.law.gamma); }},
          {.name = "forced-vortex",
           .summary = "the paper's Experiment 1, with an exact solution (2D)",
           .dimensions = {2, 2},
           .defaults = {{"cells", "128,128"}, {"length", "1,1"}, {"mu", "1"}, {"until", "0.1"}},
           .steps_per_cell = 10,
           .velocity =
               [](Place x, const Settings&) {
                 return planar(flows::forced_vortex_velocity(0, {x[0], x[1]}));
               },
           .force =
               [](double t, Place x, const Settings& s) {
                 return planar(flows::forced_vortex_force(t, {x[0], x[1]}, s.viscosity.mu));
               }},
          {.name = "taylor-green",
           .summary = "the Taylor-Green vortex at Re = 1/mu (3D)",
           .dimensions = {3, 3},
           .defaults = {{"cells", "64,64,64"},
                        {"length", side + ',' + side + ',' + side},
                        {"mach", "0.1"},
                        {"cfl", "0.5"},
                        {"until", "10"}},
           .density = taylor_green_density,
           .velocity = taylor_green_means,
           .gives_means = true},
          {.name = "cavity",
           .summary = "the lid-driven cavity at Re = 1/mu (2D or 3D)",
           .dimensions = {2, 3},
           .defaults = {{"cells", "128,128"},
                        {"length", "1,1"},
                        {"boundary", "no-slip,no-slip"},
                        {"lid", "1"},
                        {"mu", "0.001"},
                        {"mach", "0.05"},
                        {"cfl", "2"},
                        {"steady", "1e-6"}}},
          {.name = "shear-layer",
           .summary = "two periodic shear layers that roll up (2D)",
           .dimensions = {2, 2},
           .defaults = {{"cells", "256,256"},
                        {"length", "1,1"},
                        {"mu", "0.0001"},
                        {"mach", "0.1"},
                        {"cfl", "0.5"},
                        {"until", "1.2"}},
           .velocity = shear_layer},
          {.name = "acoustic",
           .summary = "a standing sound wave along x, of speed 1 (1D to 3D)",
           .dimensions = {1, 3},
           .defaults = {{"cells", "256"}, {"mu", "0.001"}, {"mach", "1"}, {"until", "1"}},
           .steps_per_cell = 4,
           .density = [](Place x, const Settings&) { return 1 + 1e-3 * std::cos(2 * pi * x[0]); }},
          {.name = "riemann",
           .summary = "a shock tube along x, with densities 1 and 1/8 (1D to 3D)",
           .dimensions = {1, 3},
           .defaults = {{"cells", "512"}, {"boundary", "slip"}, {"mu", "0.0001"}, {"until", "0.2"}},
           .steps_per_cell = 4,
           .density = [](Place x, const Settings&) { return x[0] < 0.5 ? 1 : 0.125; }}};
}

}  // namespace built_in

inline const std::vector<Case>& cases() {
  static const std::vector<Case> list = built_in::all();
  return list;
}

}  // namespace simulate
