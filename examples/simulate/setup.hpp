#pragma once

#include <macfd/analysis/memory_estimate.hpp>
#include <macfd/io/initial_data.hpp>
#include <simulate/backend.hpp>
#include <simulate/cases.hpp>

#include <variant>

// From the settings to the library's objects.

namespace simulate {

template <int Dim, class... Convections>
using SchemesWith = std::variant<macfd::Scheme<Dim, double, macfd::Isentropic, Convections>...,
                                 macfd::Scheme<Dim, double, macfd::Isentropic, Convections, macfd::LumpedInertia>...>;

template <int Dim>
using AnyScheme = SchemesWith<Dim, macfd::Upwind, macfd::Centred, macfd::Limited>;

template <int Dim>
macfd::GridOptions<Dim> grid_options(const Settings& settings) {
  macfd::GridOptions<Dim> options;
  for (int axis = 0; axis < Dim; ++axis) {
    options.cells[axis] = settings.cells[axis];
    options.length[axis] = settings.length[axis];
    options.boundaries[axis] = {settings.boundary[axis][0], settings.boundary[axis][1]};
  }
  if (settings.lid != 0) options.boundaries.y.upper = macfd::sliding_wall<Dim>(macfd::Vector<Dim>{settings.lid});
  return options;
}

template <int Dim>
macfd::MemoryEstimateOptions memory_options(const Settings& settings) {
  const bool terms = settings.shock_viscosity > 0 || settings.coriolis != 0;
  const int tracers = settings.tracer.empty() ? 0 : 1;
  // The work of a force needs that force as a field, a frame its pressure, and the budget of terms two vectors.
  const bool forced = (settings.flow && settings.flow->force) || !settings.gravity.empty();
  const int for_output =
      std::max({forced ? Dim : 0, settings.write_every ? 1 : 0, terms ? 2 * (Dim + 1 + tracers) : 0});
  return {.multigrid = settings.linear == "multigrid",
          .anderson_depth = settings.solver == "anderson" ? macfd::Anderson<>{}.depth : 0,
          .tracers = tracers,
          .terms = terms,
          .extra_fields = for_output + (settings.gravity.empty() ? 0 : Dim)};
}

template <std::size_t N>
Case::Place place_in_box(const std::array<double, N>& x, const Settings& settings) {
  Case::Place place{};
  for (std::size_t axis = 0; axis < N; ++axis) place[axis] = x[axis] / settings.length[axis];
  return place;
}

template <int Dim>
macfd::Vector<Dim> leading(const macfd::Vector<3>& vector) {
  macfd::Vector<Dim> components{};
  std::copy_n(vector.begin(), Dim, components.begin());
  return components;
}

template <macfd::EquationSystem SchemeType>
SchemeType with_terms(SchemeType scheme, const Settings& s) {
  if (s.shock_viscosity > 0) scheme = scheme.with(macfd::ShockViscosity{s.shock_viscosity});
  if constexpr (SchemeType::dim > 1) {
    if (s.coriolis != 0) scheme = scheme.with(macfd::Coriolis{s.coriolis});
  }
  if (!s.tracer.empty()) scheme = scheme.with(macfd::Tracer<SchemeType::dim>{.diffusion = s.tracer_diffusion});
  return scheme;
}

/// The scheme borrows the settings.
template <int Dim>
AnyScheme<Dim> make_scheme(const macfd::Grid<Dim>& grid, const Settings& s) {
  macfd::SchemeOptions<Dim> options{.alpha = s.alpha, .diffusion = s.diffusion};
  if (s.flow && s.flow->force) {
    options.sources.force = [&s](double time, macfd::Point<Dim> x) {
      return leading<Dim>(s.flow->force(time, place_in_box(x, s), s));
    };
  }
  if (!s.gravity.empty()) {
    macfd::Vector<Dim> gravity{};
    std::ranges::copy(s.gravity, gravity.begin());
    options.sources.acceleration = [gravity](double, macfd::Point<Dim>) { return gravity; };
  }
  const auto with = [&](auto convection) -> AnyScheme<Dim> {
    if (!s.lumped) return with_terms(macfd::Scheme(grid, s.law, s.viscosity, convection, options), s);
    return with_terms(macfd::Scheme(grid, s.law, s.viscosity, convection, macfd::LumpedInertia{}, options), s);
  };
  if (s.convection == "centred") return with(macfd::Centred{});
  return s.convection == "limited" ? with(macfd::Limited{}) : with(macfd::Upwind{});
}

template <int Dim>
macfd::Stepper<Dim> make_stepper(const AnyScheme<Dim>& any, const AnySolver<Dim>& solver, const Settings& s) {
  const auto make = [&](const auto& scheme) -> macfd::Stepper<Dim> {
    if (s.time == "bdf2") return {scheme, solver, macfd::Bdf2{}, {.tolerance = s.tolerance}};
    return {scheme, solver, macfd::BackwardEuler{}, {.tolerance = s.tolerance}};
  };
  return std::visit(make, any);
}

template <int Dim>
macfd::State<Dim> initial_state(const macfd::Grid<Dim>& grid, const Settings& s) {
  using namespace macfd;
  if (s.checkpoint) return naming("--restart", [&] { return s.checkpoint->state(grid); });
  CellField<Dim> density(grid);
  CellVector<Dim> velocity(grid);
  if (s.density.empty()) {
    const auto set = [&](auto& field, const auto& f) { s.flow->gives_means ? sample(field, f) : project(field, f); };
    set(density, [&](Point<Dim> x) { return s.flow->density(place_in_box(x, s), s); });
    set(velocity, [&](Point<Dim> x) { return leading<Dim>(s.flow->velocity(place_in_box(x, s), s)); });
  } else {
    naming("--density", [&] { frontend::read_density(s.density, density); });
    naming("--velocity", [&] { frontend::read_velocity(s.velocity, velocity); });
  }
  std::vector<CellField<Dim>> tracers;
  if (!s.tracer.empty()) naming("--tracer", [&] { frontend::read_tracer(s.tracer, tracers.emplace_back(grid)); });
  return {std::move(density), std::move(velocity), std::move(tracers)};
}

}  // namespace simulate
