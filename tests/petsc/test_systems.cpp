#include <macfd/petsc/snes.hpp>
#include <support/catch.hpp>
#include <systems/systems.hpp>

#include "ranks.hpp"

using namespace macfd;
using ranks::distributed;

TEST_CASE("a program's own system is the same on any number of ranks, and under SNES") {
  GridOptions<2> options = system_tests::box;
  options.cells = {19, 34};
  const auto run = [](const Grid<2>& grid, const auto& solver) {
    const system_tests::Waves system{grid};
    SystemState state = system_tests::ripple(system);
    Stepper(system, solver, Bdf2{}, {.tolerance = 1e-12}).advance(state, {.steps = 3, .dt = 0.02});
    return state;
  };
  const Grid<2> grid = distributed(options);
  const SystemState whole = run(Grid<2>(options), Newton{});
  CHECK(ranks::distance<2, FieldSet<2>>(run(grid, Newton{}), whole) < 1e-10);
  CHECK(ranks::distance<2, FieldSet<2>>(run(grid, petsc::Snes{}), whole) < 1e-10);
  CHECK(ranks::distance<2, FieldSet<2>>(run(grid, petsc::Snes{.assembled = true}), whole) < 1e-10);
}

TEST_CASE("a held momentum and a tracer are the same on any number of ranks, and under SNES") {
  const GridOptions<2> channel{.cells = {19, 34}, .boundaries = {.y = no_slip}};
  const auto run = [](const Grid<2>& grid, const auto& solver) {
    const Scheme plain(grid, Isentropic{}, Viscosity{}, Centred{}, LumpedInertia{});
    State state = ranks::wavy_state(plain);
    state.tracers.push_back(state.density);
    state.restart();
    Stepper(plain.with(HeldMomentum{.x = 0.4}, Tracer<2>{}), solver, {.tolerance = 1e-12})
        .advance(state, {.steps = 2, .dt = 0.02});
    return state;
  };
  const Grid<2> grid = distributed(channel);
  const State whole = run(Grid<2>(channel), Newton{});
  CHECK(ranks::distance<2>(run(grid, Newton{}), whole) < 1e-9);
  CHECK(ranks::distance<2>(run(grid, petsc::Snes{}), whole) < 1e-9);
}

TEST_CASE("an incompressible flow is the same on any number of ranks, and under SNES") {
  const auto run = [](const Grid<2>& grid, const auto& solver) {
    const system_tests::Incompressible<2> system{grid};
    SystemState state(system);
    Stepper(system, solver, {.tolerance = 1e-11}).advance(state, {.steps = 2, .dt = 0.02});
    return state;
  };
  const Grid<2> grid = distributed(system_tests::lidded(20));
  const SystemState whole = run(Grid<2>(system_tests::lidded(20)), Newton{});
  CHECK(ranks::distance<2, FieldSet<2>>(run(grid, Newton{}), whole) < 1e-9);
  CHECK(ranks::distance<2, FieldSet<2>>(run(grid, petsc::Snes{}), whole) < 1e-9);
}
