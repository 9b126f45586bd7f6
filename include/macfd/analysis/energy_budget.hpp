#pragma once

#include <macfd/analysis/totals.hpp>

namespace macfd {

/// What a term that was added to the scheme did in one step.
struct TermBudget {
  std::string name;
  double loss = 0;    ///< the energy that it took; negative if it gave some
  Vector<3> force{};  ///< its mean over the box, per volume
};

/// Where the energy went in one step. For a backward Euler step that is solved exactly, each of the seven losses is at
/// least 0, and `defect()` is 0. For a BDF2 step the terms are the same integrals, but no identity ties them.
struct EnergyBudget {
  double change = 0;  ///< Eⁿ − Eⁿ⁻¹

  double shear = 0;              ///< Δt μ ∫|∇_ε u|²
  double bulk = 0;               ///< Δt (μ + λ) ∫(div_T u)²
  double density_diffusion = 0;  ///< Δt ε ∫∇_E ρ · ∇_E H′(ρ)
  double density_upwinding = 0;  ///< Δt ∫u · (∇_E p − ρ_σ ∇_E H′), with ρ_σ the density in the mass flux
  double density_in_time = 0;    ///< ∫B(ρⁿ⁻¹ | ρⁿ)
  double velocity_in_time = 0;   ///< ∫½ρⁿ⁻¹|ūⁿ − ūⁿ⁻¹|²
  double velocity_upwinding =
      0;  ///< Δt Σ_i ∫ρ_σ u ({ū_i} − ū_i,σ) · ∇_E ū_i, with ū_σ the velocity in the momentum flux

  double source_work = 0;  ///< Δt ∫(f + {ρ}g) · u + s (H′ − ½|ū|²), with s the mass source
  double wall_work = 0;    ///< of sliding walls

  std::vector<TermBudget> terms{};  ///< one for each force and stress from Scheme::with

  /// The line of the term with this name.
  const TermBudget& term(std::string_view name) const {
    const auto found = std::ranges::find(terms, name, &TermBudget::name);
    detail::require(found != terms.end(), "the energy budget has no term '", name, "'");
    return *found;
  }

  /// The sum of the seven losses.
  double dissipation() const {
    return shear + bulk + density_diffusion + density_upwinding + density_in_time + velocity_in_time +
           velocity_upwinding;
  }

  /// What the energy identity fails to close by.
  double defect() const {
    double sum = change + dissipation() - source_work - wall_work;
    for (const TermBudget& line : terms) sum += line.loss;
    return sum;
  }
};

namespace detail {

/// Σ U · ∂u/∂n over the sliding walls, times the area. The halos of the velocity are filled, for those of `grid`.
template <int Dim, Floating T>
double wall_shear_power(const Grid<Dim>& grid, const State<Dim, T>& state) {
  double power = 0;
  for (int wall = 0; wall < 2 * Dim; ++wall) {
    const int axis = wall / 2;
    const int side = wall % 2;
    if (!grid.boundaries()[axis][side].velocity || !grid.touches_wall(axis, side)) continue;
    for (int i = 0; i < Dim; ++i) {
      if (i == axis) continue;
      const Storage<Dim, T>& u = part(state, i + 1);
      for_each_index(layer_along_wall(grid, axis, side), [&](Indices<Dim> index) {
        const double inside = u[index];
        index[axis] += 2 * side - 1;
        const double ghost = u[index];
        power +=
            (ghost + inside) / 2 * (ghost - inside) * grid.cell_volume() / (grid.spacing(axis) * grid.spacing(axis));
      });
    }
  }
  if (grid.partition()) grid.partition()->sum({&power, 1});
  return power;
}

template <class Inertia, int Dim, Floating T, class Law>
double source_power(const Sources<Dim>& sources, const Law& law, const State<Dim, T>& state) {
  double power = 0;
  const auto at_the_time = [&](const auto& f) { return [&](const Point<Dim>& x) { return f(state.time, x); }; };
  if (sources.force || sources.acceleration) {
    FaceVector<Dim> force(state.grid());
    if (sources.acceleration) {
      sample(force, at_the_time(sources.acceleration));
      power += inner_product(face_average(state.density) * force, state.velocity);
    }
    if (sources.force) {
      sample(force, at_the_time(sources.force));
      power += inner_product(force, state.velocity);
    }
  }
  if (sources.mass) {
    CellField<Dim> source(state.grid());
    sample(source, at_the_time(sources.mass));
    const auto slope = (potential(law, state.density) + pressure(law, state.density)) / state.density;
    const auto v = Inertia::velocity(lift(state.velocity));
    power += inner_product(source, slope) - integral(twice_kinetic<Inertia>(lift(source), v)) / 2;
  }
  return power;
}

/// The sum of a vector's components, each at the index of a cell. Its integral is the vector's, if that vanishes on
/// walls.
template <class V>
constexpr auto over_faces(const V& vector) {
  return sum_over_axes<V::size>([&](auto i) { return at_cell_index(vector[i]); });
}

/// Adds the lines of the terms. A term's work is what it adds to the momentum rows, times the velocity.
template <int Dim, Floating T>
MACFD_OUTLINE void add_terms(FlowStep<Dim, T>& steps, const FlowSetup<Dim, T>& setup, const State<Dim, T>& state,
                             EnergyBudget& budget) {
  Unknowns<Dim, T> rows(setup.grid, setup.parts);
  const auto totals = [&] {
    const auto formula = [](auto f, auto u) { return outputs_of(f, over_faces(f * u)); };
    return integrals<Dim + 1>(setup.grid, formula, view(rows.velocity), view(state.velocity));
  };
  steps.pose_last(state);
  steps.residual_without_terms(state, {}, rows);
  const double volume = setup.grid.cell_volume() * static_cast<double>(setup.grid.cell_count());
  auto before = totals();
  auto recipe = setup.terms.begin();
  for (const auto& term : steps.terms()) {
    const TermRecipe<Dim, T>& about = *recipe++;
    if (about.kind == TermKind::tracer) continue;
    term->add_residual(steps.frame(state), rows);
    const auto after = totals();
    TermBudget line{about.name, state.last_dt() * (after[Dim] - before[Dim])};
    for (int i = 0; i < Dim; ++i) line.force[i] = (before[i] - after[i]) / volume;
    if (const std::optional<double> dissipation = term->dissipation(steps.frame(state))) {
      // By parts, what a stress dissipates beyond the work against it comes from the sliding walls.
      if (setup.parts[1].rule.given != 0) budget.wall_work += state.last_dt() * *dissipation - line.loss;
      line.loss = state.last_dt() * *dissipation;
    }
    budget.terms.push_back(line);
    before = after;
  }
}

/// The budget of the scheme's own equations.
template <class Inertia, int Dim, Floating T, class Law, class Convection>
MACFD_OUTLINE EnergyBudget own_budget(const FlowSetup<Dim, T>& setup, const Law& law, const Convection& convection,
                                      const State<Dim, T>& state) {
  const Level<Dim, T> before(state, 1);
  const int width = flow_stencils<Dim, BarotropicEquations<Convection, Inertia>>().width();
  for (int k = 0; k <= Dim; ++k) fill_halo(part(state, k), setup.parts[k].rule.at(state.time), width);
  const auto formula = [&](auto rho, auto u, auto old_rho, auto old_v, auto pressure_now, auto potential_now,
                           auto old_potential, auto epsilon, auto caution) {
    const auto values = stage(components(pressure_now, potential_now, (potential_now + pressure_now) / rho));
    const auto p = values[Axis<0>{}];
    const auto h = values[Axis<1>{}];
    const auto slope = values[Axis<2>{}];  // H′
    const auto v = Inertia::velocity(u);
    const auto mass = mass_flux(convection, rho, u, epsilon, caution);
    const auto carried_short = sum_over_axes<Dim>([&]<int I>(Axis<I> i) {
      const auto flux = Inertia::template to_volumes<I>(mass.convected);
      const auto jumps = per_axis<Dim>([&]<int J>(Axis<J>) { return difference<J>(v[i]); });
      return over_faces(flux * (central_value(v[i], flux) - convection.face_velocity(v[i], flux)) * jumps);
    });
    return outputs_of(twice_kinetic<Inertia>(rho, v) - twice_kinetic<Inertia>(old_rho, old_v), h - old_potential,
                      over_faces(u * laplacian(u)), square(divergence(u)), over_faces(mass.diffused * gradient(slope)),
                      over_faces(u * gradient(p) - mass.convected * gradient(slope)),
                      slope * (rho - old_rho) - (h - old_potential), twice_kinetic<Inertia>(old_rho, v - old_v),
                      carried_short);
  };
  const Coefficients& k = setup.coefficients;
  const auto rho = view(state.density);
  const auto sums =
      integrals<9>(state.grid(), formula, rho, view(state.velocity), before.density(), Inertia::velocity_at(before),
                   pressure(law, rho), potential(law, rho), potential(law, before.density()), k.epsilon, k.caution);
  const double dt = state.last_dt();
  const double wall_work = dt * k.mu * wall_shear_power(setup.grid, state);
  return {.change = sums[0] / 2 + sums[1],
          .shear = wall_work - dt * k.mu * sums[2],  // summation by parts
          .bulk = dt * k.kappa * sums[3],
          .density_diffusion = dt * sums[4],
          .density_upwinding = dt * sums[5],
          .density_in_time = sums[6],
          .velocity_in_time = sums[7] / 2,
          .velocity_upwinding = dt * sums[8],
          .source_work = dt * source_power<Inertia>(setup.sources, law, state),
          .wall_work = wall_work};
}

}  // namespace detail

/// The budget of the step that led to `state`; all zero before the first.
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection, InertiaPolicy Inertia>
MACFD_OUTLINE EnergyBudget energy_budget(const Scheme<Dim, T, Law, Convection, Inertia>& scheme,
                                         const State<Dim, T>& state) {
  using namespace detail;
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
  budget = own_budget<Inertia>(setup, scheme.law(), scheme.convection(), state);
  if (std::ranges::any_of(setup.terms, has_line)) {
    SchemeStep<Dim, T, Law, Convection, Inertia> steps(scheme);
    add_terms(steps, setup, state, budget);
  }
  return budget;
}

}  // namespace macfd
