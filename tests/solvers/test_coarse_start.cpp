#include <support/refusals.hpp>

#include "flows.hpp"

using namespace solver_tests;

namespace {

Stepper<2> stepper_on(const Grid<2>& grid) {
  return Stepper(
      Scheme(grid, Isentropic{.a = 50}, Viscosity{.mu = 5e-3}, Centred{}, LumpedInertia{}, {.diffusion = 0}));
}

State<2> at_rest(const Grid<2>& grid, double density = 1) {
  Unknowns<2> x(grid);
  x.density = density;
  return State<2>(x);
}

}  // namespace

TEST_CASE("a start from coarse grids ends in the same steady flow, in fewer steps") {
  const Grid<2> grid =
      GENERATE(Grid<2>({.cells = {67, 64}, .boundaries = {.x = no_slip, .y = {no_slip, sliding_wall<2>({1, 0})}}}),
               Grid<2>({.cells = {70, 0},
                        .length = {2, 1},
                        .boundaries = {.x = {inflow<2>(Vector<2>{0.3, 0}, 1.2), outflow<2>(1.2)}, .y = no_slip},
                        .faces = {.y = graded_to_walls({.cells = 65, .strength = 1})},
                        .bodies = {ball<2>({0.6, 0.45}, 0.15)}}));
  State<2> marched = at_rest(grid, 1.2);
  State<2> state = marched;
  Stepper<2> stepper = stepper_on(grid);
  const SteadyReport slow = stepper.march_to_steady(marched, {.relative = 1e-8});
  const CoarseStart start = start_from_coarse_grids(state, stepper_on, {.relative = 1e-8});
  CHECK(start.grids == 2);
  CHECK(state.time == 0);
  const SteadyReport fast = stepper.march_to_steady(state, start.options);
  CHECK(fast.steady);
  CHECK(fast.steps < slow.steps);
  if (!grid.has_open_sides()) CHECK(fast.steps <= 8);  // these are Newton steps
  CHECK(fast.linear_iterations < slow.linear_iterations);
  CHECK(max_norm(state.velocity - marched.velocity) < 1e-6);
  CHECK(probe(state.density, {0.2, 0.2}) == Approx(probe(marched.density, {0.2, 0.2})).epsilon(1e-8));
}

TEST_CASE("where no coarse grid finds a steady flow, the state and the options stay as they were") {
  const Boundaries<2> sides{.x = no_slip, .y = {no_slip, sliding_wall<2>({1, 0})}};
  State<2> state = at_rest(Grid<2>({.cells = {GENERATE(20, 32), 32}, .boundaries = sides}));
  const std::vector<double> before = contents(state);
  const auto failing = [](const Grid<2>& grid) {
    return Stepper(Scheme(grid, Isentropic{}, Viscosity{}), Sabotaged{[](double) { return StopReason::not_finite; }});
  };
  const CoarseStart start = start_from_coarse_grids(state, failing);
  CHECK(start.grids == 0);
  CHECK(!start.options.dt);
  CHECK(gap(contents(state), before) == 0);
}

TEST_CASE("a flow whose steady state depends on its totals cannot start from coarse grids") {
  State<2> periodic_flow = at_rest(Grid<2>({.cells = {32, 32}}));
  CHECK_REFUSED("periodic axis", start_from_coarse_grids(periodic_flow, stepper_on));
  State<2> closed = at_rest(
      Grid<2>({.cells = {32, 32}, .boundaries = {.x = no_slip, .y = no_slip}, .bodies = {ball<2>({0.5, 0.5}, 0.2)}}));
  CHECK_REFUSED("bodies without an outflow", start_from_coarse_grids(closed, stepper_on));
  closed.tracers.emplace_back(closed.grid());
  CHECK_REFUSED("a tracer", start_from_coarse_grids(closed, stepper_on));
}
