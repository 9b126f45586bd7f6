#pragma once

#include <macfd/analysis/memory_estimate.hpp>
#include <macfd/io/initial_data.hpp>
#include <simulate/backend.hpp>
#include <simulate/cases.hpp>
#include <simulate/domain.hpp>
#include <simulate/gas.hpp>

#include <variant>

// From the settings to the library's objects.

namespace simulate {

template <int Dim, class... Convections>
using SchemesWith = std::variant<macfd::Scheme<Dim, double, macfd::Isentropic, Convections>...,
                                 macfd::Scheme<Dim, double, macfd::Isentropic, Convections, macfd::LumpedInertia>...,
                                 macfd::HeatSystem<Dim>>;

template <int Dim>
using AnyScheme = SchemesWith<Dim, macfd::Upwind, macfd::Centred, macfd::Limited>;

template <int Dim>
macfd::MemoryEstimateOptions memory_options(const macfd::Grid<Dim>& grid, const Settings& settings) {
  const bool terms = settings.shock_viscosity > 0 || settings.coriolis != 0 || !settings.surroundings.porous.empty() ||
                     (settings.heat && settings.heat->transport.viscosity_law.varies());
  const bool audited =
      terms || settings.flow_rate || !grid.is_plain() || (settings.heat && !settings.heat->source.empty());
  const int tracers = settings.tracer.empty() ? 0 : 1;
  const int unknowns = Dim + 1 + tracers + (settings.heat ? 1 : 0);
  // The work of a force needs that force as a field, a frame its pressure, and the history of terms, bodies or
  // open sides keeps two vectors. Heat adds a few fields to both.
  const bool forced = (settings.flow && settings.flow->force) || !settings.gravity.empty();
  const int for_output = std::max(forced ? Dim : 0, settings.write_every ? 1 : 0) + (audited ? 2 * unknowns : 0) +
                         (settings.heat ? 3 + (audited ? Dim : 0) : 0) +
                         (settings.measurements.average_from ? 2 * unknowns : 0);
  return {.multigrid = settings.linear == "multigrid",
          .anderson_depth = settings.solver == "anderson" ? macfd::Anderson<>{}.depth : 0,
          .tracers = tracers,
          .terms = terms,
          .extra_fields = for_output + (settings.gravity.empty() ? 0 : Dim),
          .heat = settings.heat.has_value(),
          .relaxes = settings.lumped && settings.tolerance == macfd::StepperOptions::automatic};
}

template <std::size_t N>
Case::Place place_in_box(const std::array<double, N>& x, const Settings& settings) {
  Case::Place place{};
  for (std::size_t axis = 0; axis < N; ++axis) place[axis] = (x[axis] - settings.origin[axis]) / settings.length[axis];
  return place;
}

/// An inflow has its own concentration, 0 unless it was given.
template <int Dim>
macfd::Conditions<Dim> tracer_conditions(const Settings& s) {
  const std::string& text = s.surroundings.inflow_tracer;
  const auto on = [&](int axis, int side) -> macfd::Condition<Dim> {
    if (axis >= Dim || s.boundary[axis][side] != macfd::BoundaryKind::inflow) return {};
    if (text.empty()) return macfd::FixedValue{0.0};
    return macfd::FixedValue{formula_of<Dim>("--inflow-tracer", text, true)};
  };
  return {{on(0, 0), on(0, 1)}, {on(1, 0), on(1, 1)}, {on(2, 0), on(2, 1)}};
}

template <macfd::EquationSystem SchemeType>
SchemeType with_terms(SchemeType scheme, const Settings& s) {
  constexpr int Dim = SchemeType::dim;
  if (s.shock_viscosity > 0) scheme = scheme.with(macfd::ShockViscosity{s.shock_viscosity});
  if constexpr (Dim > 1) {
    if (s.coriolis != 0) scheme = scheme.with(macfd::Coriolis{s.coriolis});
  }
  if (const std::string& text = s.surroundings.porous; !text.empty()) {
    const auto resistance = formula_of<Dim>("--porous", text, false);
    scheme = scheme.with(macfd::PorousDrag<Dim>{[resistance](macfd::Point<Dim> x) { return resistance(0, x); }});
  }
  if (s.flow_rate) scheme = scheme.with(macfd::HeldMomentum{.x = *s.flow_rate});
  if (!s.tracer.empty())
    scheme = scheme.with(macfd::Tracer<Dim>{.diffusion = s.tracer_diffusion, .conditions = tracer_conditions<Dim>(s)});
  return scheme;
}

/// They borrow the settings.
template <int Dim>
macfd::Sources<Dim> sources_of(const Settings& s) {
  macfd::Sources<Dim> sources;
  if (s.flow && s.flow->force) {
    sources.force = [&s](double time, macfd::Point<Dim> x) {
      return leading<Dim>(s.flow->force(time, place_in_box(x, s), s));
    };
  }
  if (!s.gravity.empty()) {
    macfd::Vector<Dim> gravity{};
    std::ranges::copy(s.gravity, gravity.begin());
    sources.acceleration = [gravity](double, macfd::Point<Dim>) { return gravity; };
  }
  return sources;
}

/// The scheme `make(convection, inertia)` for the policies that were chosen, with its terms.
template <class Result, class Make>
Result with_policies(const Settings& s, const Make& make) {
  const auto with = [&](auto convection) -> Result {
    const auto plain = [&](auto inertia) { return naming("--alpha", [&] { return make(convection, inertia); }); };
    if (s.lumped) return with_terms(plain(macfd::LumpedInertia{}), s);
    return with_terms(plain(macfd::PaperInertia{}), s);
  };
  if (s.convection == "centred") return with(macfd::Centred{});
  return s.convection == "limited" ? with(macfd::Limited{}) : with(macfd::Upwind{});
}

/// The scheme borrows the settings.
template <int Dim>
AnyScheme<Dim> make_scheme(const macfd::Grid<Dim>& grid, const Settings& s) {
  if (s.heat) return make_heat_scheme(grid, s);
  const macfd::SchemeOptions<Dim> options{.alpha = s.alpha, .diffusion = s.diffusion, .sources = sources_of<Dim>(s)};
  return with_policies<AnyScheme<Dim>>(s, [&](auto convection, auto inertia) {
    return macfd::Scheme(grid, s.law, s.viscosity, convection, inertia, options);
  });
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
  const auto set = [&](auto& field, const auto& f) {
    s.flow->gives_means && !grid.is_stretched() ? sample(field, f) : project(field, f);
  };
  if (!s.density.empty())
    naming("--density", [&] { frontend::read_density(s.density, density); });
  else if (s.flow)
    set(density, [&](Point<Dim> x) { return s.flow->density(place_in_box(x, s), s); });
  else
    density = s.surroundings.outside_density;
  if (!s.velocity.empty())
    naming("--velocity", [&] { frontend::read_velocity(s.velocity, velocity); });
  else if (s.flow)
    set(velocity, [&](Point<Dim> x) { return leading<Dim>(s.flow->velocity(place_in_box(x, s), s)); });
  std::vector<CellField<Dim>> tracers;
  if (!s.tracer.empty()) naming("--tracer", [&] { frontend::read_tracer(s.tracer, tracers.emplace_back(grid)); });
  if (s.heat)
    return initial_gas<Dim>(
        {.density = std::move(density), .velocity = std::move(velocity), .tracers = std::move(tracers)}, s);
  return {std::move(density), std::move(velocity), std::move(tracers)};
}

}  // namespace simulate
