#pragma once

#include <macfd/analysis/memory_estimate.hpp>
#include <macfd/heat.hpp>
#include <macfd/io/any_scheme.hpp>
#include <macfd/io/initial_data.hpp>
#include <simulate/backend.hpp>
#include <simulate/cases.hpp>
#include <simulate/domain.hpp>

// From the settings to the library's objects.

namespace simulate {

/// The scheme borrows the settings.
template <int Dim>
macfd::AnyScheme<Dim> make_scheme(const macfd::Grid<Dim>& grid, const Settings& settings);

/// The first state with heat. `flow` has the density, the velocity and the tracers that a run without would start from.
template <int Dim>
macfd::State<Dim> initial_gas(macfd::GasFields<Dim> flow, const Settings& settings);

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

template <int Dim>
macfd::Stepper<Dim> make_stepper(const macfd::AnyScheme<Dim>& scheme, const macfd::AnySolver<Dim>& solver,
                                 const Settings& s) {
  if (s.time == "bdf2") return {scheme, solver, macfd::Bdf2{}, {.tolerance = s.tolerance}};
  return {scheme, solver, macfd::BackwardEuler{}, {.tolerance = s.tolerance}};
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
  else if (const std::string& text = s.surroundings.outside_density_formula; !text.empty())
    sample(density, [f = formula_of<Dim>("--outside-density", text, true)](Point<Dim> x) { return f(0, x); });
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
