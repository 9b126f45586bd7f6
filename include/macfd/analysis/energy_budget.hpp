#pragma once

#include <macfd/analysis/side_budget.hpp>

namespace macfd {

namespace detail {

/// ∫(f + {ρ}g) · u.
template <int Dim, Floating T>
MACFD_OUTLINE double force_power(const Sources<Dim>& sources, const State<Dim, T>& state) {
  if (!sources.force && !sources.acceleration) return 0;
  FaceVector<Dim> force(state.grid());
  double power = 0;
  if (sources.acceleration) {
    sample(force, [&](const Point<Dim>& x) { return sources.acceleration(state.time, x); });
    power += inner_product(face_average(state.density) * force, state.velocity);
  }
  if (sources.force) {
    sample(force, [&](const Point<Dim>& x) { return sources.force(state.time, x); });
    power += inner_product(force, state.velocity);
  }
  return power;
}

template <class Inertia, int Dim, Floating T, class Law>
double source_power(const FlowSetup<Dim, T>& setup, const Law& law, const State<Dim, T>& state) {
  double power = force_power(setup.sources, state);
  if (setup.sources.mass) {
    CellField<Dim> source(state.grid());
    sample(source, [&](const Point<Dim>& x) { return setup.sources.mass(state.time, x); });
    const auto slope =
        (potential(law, state.density) + pressure(law, state.density)) / state.density - reference_slope(setup);
    const auto v = Inertia::velocity(lift(state.velocity));
    power += inner_product(source, slope);
    for_each_axis<Dim>([&]<int I>(Axis<I> i) {
      power -= inner_product(Inertia::template to_volumes<I>(lift(source)), square(v[i])) / 2;
    });
  }
  return power;
}

/// Adds the lines of the terms. `last` has taken the state.
template <int Dim, Floating T>
MACFD_OUTLINE void add_terms(LastStep<Dim, T>& last, const State<Dim, T>& state, EnergyBudget& budget) {
  for (auto [about, term, line, entropy] : last.shares(state, state.density)) {
    // By parts, what a stress dissipates beyond the work against it comes from the sliding walls. With open sides it
    // might come from those too, and the line stays that work.
    if (const auto power = state.grid().has_open_sides() ? std::nullopt : term.dissipation(last.step.frame(state))) {
      if (last.setup.slides()) budget.wall_work += state.last_dt() * *power - line.loss;
      line.loss = state.last_dt() * *power;
    }
    budget.terms.push_back(line);
  }
}

/// The budget of the scheme's own equations.
template <class Inertia, int Dim, Floating T, class Law, class Convection>
MACFD_OUTLINE EnergyBudget own_budget(const FlowSetup<Dim, T>& setup, const Law& law, const Convection& convection,
                                      const State<Dim, T>& state) {
  const Level<Dim, T> before(state, 1, &setup.parts);
  fill_state(setup.grid, setup.parts, state);
  const auto formula = [&](auto rho, auto u, auto old_rho, auto old_v, auto pressure_now, auto potential_now,
                           auto old_potential, auto epsilon, auto caution, auto reference) {
    const auto values = stage(components(pressure_now, potential_now, (potential_now + pressure_now) / rho));
    const auto p = values[Axis<0>{}];
    const auto h = values[Axis<1>{}];
    const auto slope = values[Axis<2>{}];  // H′
    const auto v = Inertia::velocity(u);
    const auto inside = [](const auto& along_axes) {  // the open sides have lines of their own
      return by_volume(per_axis<Dim>([&]<int J>(Axis<J> j) { return off_open_sides<J>(along_axes[j]); }));
    };
    const auto mass = mass_flux(convection, rho, u, epsilon, caution);
    const auto carried_short = sum_over_axes<Dim>([&]<int I>(Axis<I> i) {
      const auto flux = Inertia::template to_volumes<I>(mass.convected);
      const auto jumps = per_axis<Dim>([&]<int J>(Axis<J>) { return difference<J>(v[i]); });
      return inside(flux * (central_value(v[i], flux) - convection.face_velocity(v[i], flux)) * jumps);
    });
    return outputs_of(twice_kinetic<Inertia>(rho, v) - twice_kinetic<Inertia>(old_rho, old_v),
                      by_volume(h - old_potential - reference * (rho - old_rho)), by_volume(u * laplacian(u)),
                      by_volume(square(divergence(u))), by_volume(mass.diffused * gradient_everywhere(slope)),
                      inside(u * gradient_everywhere(p) - mass.convected * gradient_everywhere(slope)),
                      by_volume(slope * (rho - old_rho) - (h - old_potential)),
                      twice_kinetic<Inertia>(old_rho, v - old_v), carried_short);
  };
  const Coefficients& k = setup.coefficients;
  const auto rho = view(state.density);
  const auto quick = fastest(law);
  const auto sums =
      integrals<9>(setup.grid, formula, rho, view(state.velocity), before.density(), Inertia::velocity_at(before),
                   apply_law<Of::pressure>(quick, rho), apply_law<Of::potential>(quick, rho),
                   apply_law<Of::potential>(quick, before.density()), k.epsilon, k.caution, reference_slope(setup));
  const double dt = state.last_dt();
  std::array viscous{shear_power(setup, state, no_slip), shear_power(setup, state, BoundaryKind::inflow),
                     drag_power(setup.grid, state)};
  sum_over_processes(setup.grid, viscous);
  for (double& power : viscous) power *= dt * k.mu;
  const auto [wall_work, inflow_work, body_drag] = viscous;
  return {.change = sums[0] / 2 + sums[1],
          .shear = wall_work + inflow_work - body_drag - dt * k.mu * sums[2],  // summation by parts
          .bulk = dt * k.kappa * sums[3],
          .density_diffusion = dt * sums[4],
          .density_upwinding = dt * sums[5],
          .density_in_time = sums[6],
          .velocity_in_time = sums[7] / 2,
          .velocity_upwinding = dt * sums[8],
          .source_work = dt * source_power<Inertia>(setup, law, state),
          .wall_work = wall_work,
          .body_drag = body_drag,
          .inflow_work = inflow_work};
}

/// `last` is made when it is first needed, and can serve again.
template <class S, int Dim, Floating T>
MACFD_OUTLINE EnergyBudget budget_of(const S& scheme, const State<Dim, T>& state,
                                     std::optional<LastStep<Dim, T>>& last) {
  const FlowSetup<Dim, T>& setup = Access::setup(scheme);
  require_shape(setup.grid, setup.parts, state);
  const auto has_line = [](const TermRecipe<Dim, T>& term) { return term.kind != TermKind::tracer; };
  EnergyBudget budget;
  if (state.past.levels == 0) {
    for (const TermRecipe<Dim, T>& term : setup.terms) {
      if (has_line(term)) budget.terms.push_back({term.name});
    }
    return budget;
  }
  budget = own_budget<typename S::InertiaType>(setup, scheme.law(), scheme.convection(), state);
  const bool has_lines = std::ranges::any_of(setup.terms, has_line);
  if (!has_lines && !setup.grid.has_open_sides()) return budget;
  if (!last) last.emplace(scheme.step_equations());
  last->take(state);
  if (setup.grid.has_open_sides()) add_open_sides(*last, state, budget);
  if (has_lines) add_terms(*last, state, budget);
  return budget;
}

}  // namespace detail

/// The budget of the step that led to `state`; all zero before the first.
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection, InertiaPolicy Inertia>
MACFD_OUTLINE EnergyBudget energy_budget(const Scheme<Dim, T, Law, Convection, Inertia>& scheme,
                                         const State<Dim, T>& state) {
  std::optional<detail::LastStep<Dim, T>> last;
  return detail::budget_of(scheme, state, last);
}

}  // namespace macfd
