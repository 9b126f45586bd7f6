#pragma once

#include <common/flows.hpp>
#include <simulate/reports.hpp>
#include <simulate/settings.hpp>

#include <algorithm>

namespace simulate {

/// A built-in flow. Its functions take the place as a fraction of the box, and ignore the axes that it lacks.
struct Case {
  using Place = macfd::Point<3>;

  std::string name;
  std::string summary;
  std::array<std::size_t, 2> dimensions;  ///< the least and the most
  macfd::RunSettings defaults;            ///< lists are cut or extended to the dimension
  int steps_per_cell = 0;                 ///< the default dt is h over this, unless the defaults have a cfl
  double (*density)(Place, const Settings&) = [](Place, const Settings&) { return 1.0; };
  macfd::Vector<3> (*velocity)(Place, const Settings&) = [](Place, const Settings&) { return macfd::Vector<3>{}; };
  double (*pressure)(Place, const Settings&) = nullptr;     ///< of a case with heat
  double (*temperature)(Place, const Settings&) = nullptr;  ///< if it has one, in place of the density
  bool gives_means = false;  ///< the two functions give the cell's values at its centre, and need no quadrature
  macfd::Vector<3> (*force)(double, Place, const Settings&) = nullptr;
  double (*speed)(const Settings&) = [](const Settings& s) { return s.lid != 0 ? std::abs(s.lid) : 1; };  ///< of --mach
  macfd::FaceCoordinates (*faces)(macfd::Index) = nullptr;                         ///< for --resolution
  std::string (*report)(const Settings&, const std::filesystem::path&) = nullptr;  ///< on the results in a folder
  std::optional<double>
      vorticity_limit{};  ///< of the picture's colours, where that at the walls would outshine all other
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
  if (!s.faces.x.empty() || !s.faces.y.empty() || !s.faces.z.empty()) return u;  // which quadrature then averages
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

/// Poiseuille's profile of mean 1, with vortices that let it become turbulent in 3D.
inline Vector<3> channel(Place x, const Settings& s) {
  const double bump = 4 * x[1] * (1 - x[1]);
  const double slope = 4 * (1 - 2 * x[1]);
  Vector<3> u{1.5 * bump, 0, 0};
  for (const int axis : {0, 2}) {
    for (int waves = 1; s.cells.size() == 3 && waves <= 3; ++waves) {
      const double phase = 2 * pi * (waves * x[axis] + (waves - 1) * x[2 - axis]) + waves;
      u[1] += 0.05 * bump * bump * std::cos(phase);
      u[axis] -= 0.05 * 2 * bump * slope / s.length[1] * std::sin(phase) * s.length[axis] / (2 * pi * waves);
    }
  }
  for (double& component : u) component *= s.flow_rate.value_or(0);
  return u;
}

/// One of Schäfer and Turek's flows round a cylinder in a channel. It starts from the inflow's profile.
template <const CylinderFlow& Flow>
Case cylinder(const char* name, const char* summary, macfd::RunSettings defaults) {
  using macfd::frontend::message;
  const bool deep = Flow.dim == 3;
  defaults.insert({{"length", message(Flow.length, deep ? ",0.41,0.41" : ",0.41")},
                   {"boundary", deep ? "inflow/outflow,no-slip,no-slip" : "inflow/outflow,no-slip"},
                   {"inflow-x", message(Flow.peak, "*4*y*(0.41-y)/0.41^2", deep ? "*4*z*(0.41-z)/0.41^2" : "")},
                   {"body", message("sqrt((x-", Flow.centre, ")^2+(y-0.2)^2)-0.05")},
                   {"mu", "0.001"},
                   {"mach", "0.002"},
                   {"diffusion", "0"},
                   {"convection", "centred"},
                   {"inertia", "lumped"},
                   {"tolerance", "auto"}});
  return {
      .name = name,
      .summary = summary,
      .dimensions = {Flow.dim, Flow.dim},
      .defaults = std::move(defaults),
      .density = [](Place, const Settings& s) { return s.surroundings.outside_density; },
      .velocity = [](Place x, const Settings&) { return Flow.start(x); },
      .speed = [](const Settings&) { return Flow.peak; },
      .faces = [](macfd::Index resolution) { return Flow.faces(resolution); },
      .report = [](const Settings& s, const std::filesystem::path& folder) { return cylinder_report(Flow, s, folder); },
      .vorticity_limit = 20 * Flow.peak};
}

/// Air in SI units, between two walls at different temperatures. It starts at rest at one atmosphere.
inline Case heated_air(const char* name, const char* summary, macfd::RunSettings defaults,
                       double (*temperature)(Place, const Settings&)) {
  defaults.insert({{"cv", "717.5"},
                   {"gravity", "0,-9.81"},
                   {"diffusion", "0"},
                   {"convection", "limited"},
                   {"inertia", "lumped"},
                   {"tolerance", "auto"}});
  return {.name = name,
          .summary = summary,
          .dimensions = {2, 2},
          .defaults = std::move(defaults),
          .pressure = [](Place, const Settings& s) { return s.heat->nominal_pressure; },
          .temperature = temperature,
          .report = convection_report};
}

/// The profile of pure conduction between the plates, with one weak pair of rolls.
inline double between_plates(Place x, const Settings& s) {
  const double below = s.heat->sides[1][0].temperature.value_or(300);
  const double above = s.heat->sides[1][1].temperature.value_or(below);
  return below + (above - below) * (x[1] + 1e-3 * std::sin(pi * x[1]) * std::cos(2 * pi * x[0]));
}

/// The height above the wavy interface of two gases, as a fraction of the box.
inline double above_interface(Place x) { return x[1] - 0.5 - 0.01 * std::cos(2 * pi * x[0]); }

inline double layered_density(Place x, const Settings& /*settings*/) { return above_interface(x) > 0 ? 2 : 1; }

/// Hydrostatic, and 2.5 at the interface.
inline double layered_pressure(Place x, const Settings& s) {
  return 2.5 + layered_density(x, s) * s.gravity[1] * s.length[1] * above_interface(x);
}

inline std::vector<Case> all() {
  const std::string side = macfd::frontend::format_number(flows::taylor_green_length);
  return {
      {.name = "gresho",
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
                    {"steady", "auto"},
                    {"start", "coarse"}}},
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
       .density = [](Place x, const Settings&) { return x[0] < 0.5 ? 1 : 0.125; }},
      cylinder<vortex_street>("cylinder",
                              "the vortex street behind a cylinder at Re = 100: Schafer and Turek's 2D-2 (2D)",
                              {{"resolution", "32"}, {"time", "bdf2"}, {"dt", "0.0016"}, {"until", "5"}}),
      cylinder<steady_cylinder>("cylinder-steady", "the same at Re = 20: their 2D-1 (2D)",
                                {{"resolution", "40"}, {"steady", "auto"}, {"start", "coarse"}}),
      cylinder<deep_cylinder>("cylinder-3d", "the same in a square duct: their 3D-1Z (3D)",
                              {{"resolution", "20"}, {"steady", "auto"}, {"start", "coarse"}}),
      {.name = "channel",
       .summary = "flow between two plates at a held flow rate; Re = 2/mu on the full height (2D or 3D)",
       .dimensions = {2, 3},
       .defaults = {{"cells", "32,64"},
                    {"length", side + ",2," + macfd::frontend::format_number(pi)},
                    {"boundary", "periodic,no-slip,periodic"},
                    {"grading", "0,1.5,0"},
                    {"flow-rate", "1"},
                    {"wall-forces", ""},
                    {"mach", "0.05"},
                    {"diffusion", "0"},
                    {"convection", "centred"},
                    {"inertia", "lumped"},
                    {"tolerance", "auto"},
                    {"cfl", "0.8"},
                    {"steady", "auto"}},
       .velocity = channel,
       .report = channel_report},
      {.name = "sod",
       .summary = "Sod's shock tube along x, with heat (1D to 3D)",
       .dimensions = {1, 3},
       .defaults = {{"cells", "400"},
                    {"boundary", "slip"},
                    {"mu", "1e-6"},
                    {"diffusion", "0"},
                    {"convection", "limited"},
                    {"inertia", "lumped"},
                    {"shock-viscosity", "2"},
                    {"tolerance", "auto"},
                    {"until", "0.2"}},
       .steps_per_cell = 4,
       .density = [](Place x, const Settings&) { return x[0] < 0.5 ? 1 : 0.125; },
       .pressure = [](Place x, const Settings&) { return x[0] < 0.5 ? 1 : 0.1; }},
      heated_air("heated-cavity", "air between walls at 960 K and 240 K, at Ra = 1e6: T1 of Le Quere and others (2D)",
                 {{"cells", "128,128"},
                  {"length", "0.046031,0.046031"},
                  {"grading", "1.7,1.7"},
                  {"boundary", "no-slip,no-slip"},
                  {"wall-temperature", "960/240,adiabatic"},
                  {"mu", "1.68e-5"},
                  {"lambda", "-1.12e-5"},
                  {"conductivity", "0.02376845"},
                  {"dt", "0.01"},
                  {"steady", "auto"}},
                 [](Place, const Settings&) { return 600.0; }),
      heated_air("rayleigh-benard", "rolls in a layer of air 3 cm deep, which is heated from below by 4 K (2D)",
                 {{"cells", "64,32"},
                  {"length", "0.0605,0.03"},
                  {"boundary", "periodic,no-slip"},
                  {"wall-temperature", "adiabatic,302/298"},
                  {"mu", "1.85e-5"},
                  {"conductivity", "0.0262"},
                  {"time", "bdf2"},
                  {"dt", "0.1"},
                  {"until", "20"}},
                 between_plates),
      {.name = "rayleigh-taylor",
       .summary = "a gas that falls into one of half its density, with heat (2D)",
       .dimensions = {2, 2},
       .defaults = {{"cells", "64,256"},
                    {"length", "0.25,1"},
                    {"boundary", "periodic,slip"},
                    {"gravity", "0,-0.1"},
                    {"mu", "2e-5"},
                    {"diffusion", "0"},
                    {"convection", "limited"},
                    {"inertia", "lumped"},
                    {"time", "bdf2"},
                    {"tolerance", "auto"},
                    {"dt", "0.02"},
                    {"until", "6"}},
       .density = layered_density,
       .pressure = layered_pressure}};
}

}  // namespace built_in

inline const std::vector<Case>& cases() {
  static const std::vector<Case> list = built_in::all();
  return list;
}

}  // namespace simulate
