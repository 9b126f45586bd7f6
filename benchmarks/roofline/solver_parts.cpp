// The residual, the Jacobian product, a multigrid cycle and a whole step, for γ = 1.4 and Δt = h/2.

#include "measure.hpp"

namespace roofline {
namespace {

template <int Dim, Floating T>
struct Posed {
  explicit Posed(const Fields<Dim, T>& f) : scheme(f.grid, {}, {}), state(f.flow), dt(f.grid.min_spacing() / 2) {}

  StepProblem<Dim, T> problem() const {
    StepProblem<Dim, T> result(scheme);
    result.pose(state, dt);
    return result;
  }

  Scheme<Dim, T> scheme;
  State<Dim, T> state;
  double dt;
};

/// A V-cycle through all levels, on 1 − kΔ with a large k. The multigrid is always in single precision.
template <int Dim>
void cycle(benchmark::State& state, Fields<Dim, float>& f) {
  detail::Medium<Dim> medium(f.grid, false);
  medium.mu = 1e8;
  medium.largest_mobility = 1;

  detail::evaluate<float>(
      f.grid, f.grid.extents(), components(1, detail::view(f.flow.velocity[x_axis])),
      detail::tuple_of(detail::into(medium.inertia[0].rewrite()), detail::into(medium.levels[0].rhs)));
  detail::ViscousBlock<Dim> block{medium, 0};
  compare<2, 1>(state, f, [&] { detail::Cycle(medium.levels, block).solve(detail::part(f.result, 1)); });
}

}  // namespace

template <int Dim, Floating T>
void add_solver_parts(Index cells, Index repeats) {
  constexpr int unknowns = Dim + 1;
  add<Dim, T>("residual", cells, repeats, [](benchmark::State& state, Fields<Dim, T>& f) {
    const StepProblem<Dim, T> problem = Posed(f).problem();
    compare<2 * unknowns, unknowns>(state, f, [&] { problem.residual(f.flow, f.result); });
  });
  add<Dim, T>("Jacobian product", cells, repeats, [](benchmark::State& state, Fields<Dim, T>& f) {
    StepProblem<Dim, T> problem = Posed(f).problem();
    problem.linearise(f.flow);
    compare<2 * unknowns, unknowns>(state, f, [&] { problem.jacobian_product(f.other, f.result); });
  });
  if constexpr (std::same_as<T, float>) add<Dim, T>("multigrid cycle", cells, repeats, &cycle<Dim>);
  add<Dim, T>("step", cells, std::min<Index>(repeats - 1, 20), [](benchmark::State& state, Fields<Dim, T>& f) {
    Posed posed(f);
    Stepper stepper(posed.scheme);
    compare<unknowns, unknowns>(state, f, [&] { stepper.step(posed.state, posed.dt); });
  });
}

template void add_solver_parts<2, float>(Index, Index);
template void add_solver_parts<2, double>(Index, Index);
template void add_solver_parts<3, float>(Index, Index);
template void add_solver_parts<3, double>(Index, Index);

}  // namespace roofline
