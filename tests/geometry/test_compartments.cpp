// Nothing passes between the parts of the fluid that bodies seal from each other, at any tolerance.

#include <macfd/heat.hpp>
#include <support/gas.hpp>
#include <support/random.hpp>

#include "flows.hpp"

using namespace macfd;
using namespace macfd::testing;

namespace {

/// The integral of f(cell) over the cells whose centres pass a test.
template <class F>
double total_where(const Grid<2>& grid, const std::function<bool(Point<2>)>& counts, const F& f) {
  double sum = 0;
  for_each_index(Box<2>{.count = grid.cells()}, [&](const Indices<2>& cell) {
    if (counts(grid.position(cell))) sum += detail::control_volume(grid, cell, Cell::axes) * f(cell);
  });
  return sum;
}

GridOptions<2> duct_with(const Region<2>& body) {
  return {.cells = {24, 12},
          .length = {2, 1},
          .boundaries = {.x = {inflow<2>(Vector<2>{1, 0}, 1.0), outflow<2>(1.0)}, .y = no_slip},
          .bodies = {body}};
}

}  // namespace

TEST_CASE("The force on a body that stands on a wall is the same at loose and tight tolerances") {
  Random random(11);
  for (int round = 0; round < 6; ++round) {
    const double mach = random.log_uniform(3e-4, 0.03);
    const double from = random.between(0.5, 0.8);
    const Region<2> block = cuboid<2>({from, -1}, {from + random.between(0.5, 0.7), random.between(0.35, 0.5)});
    const Region<2> pocket = cuboid<2>({from + 0.15, -1}, {from + 0.35, 0.2});
    const Grid<2> grid(duct_with(round % 2 == 0 ? block : block - pocket));
    const auto check = [&](const auto& scheme, const State<2>& start) {
      const auto force = [&](double tolerance) {
        State<2> state = start;
        REQUIRE(Stepper(scheme).march_to_steady(state, {.relative = 1e-8, .tolerance = tolerance}).steady);
        return body_loads(scheme, state)[0].force;
      };
      const Vector<2> loose = force(0.3);
      const Vector<2> tight = force(1e-6);
      CAPTURE(round, mach);
      for (int i = 0; i < 2; ++i) CHECK(loose[i] == Approx(tight[i]).margin(1e-5));
    };
    const double pressure = 1 / (1.4 * mach * mach);
    if (round < 4) {
      check(scheme_on(grid.options(), mach, 0.05), uniform_state(grid));
    } else {
      const auto gas = heat_scheme<2>({.lumped = true}, grid, {}, {.mu = 0.05, .conductivity = 0.2},
                                      {.diffusion = 0, .outside_pressure = pressure});
      check(gas, gas.project({.density = 1.0, .pressure = pressure}));
    }
  }
}

TEST_CASE("Each compartment of a closed box keeps its mass, its energy and its tracer") {
  Random random(12);
  for (int round = 0; round < 6; ++round) {
    const Method method{.lumped = round % 2 == 0, .bdf2 = round % 3 == 0};
    // The second compartment wraps round the periodic side.
    const Grid<2> grid({.cells = {20, 0},
                        .boundaries = {.y = no_slip},
                        .faces = {.y = graded_to_walls({.cells = 8})},
                        .bodies = {cuboid<2>({0.09, -1}, {0.31, 2}), cuboid<2>({0.59, -1}, {0.81, 2})}});
    const auto gas = heat_scheme<2>(method, grid, {}, {.mu = 0.02, .conductivity = 0.02}, {.diffusion = 1e-3},
                                    {.tracer_diffusion = 0.01});
    const double phase = random.between(0, 6);
    const auto wave = [=](Point<2> x) { return 1 + 0.4 * std::sin(9 * x[0] + 5 * x[1] + phase); };
    State<2> state = gas.project({.density = wave,
                                  .pressure =
                                      [=](Point<2> x) {
                                        return wave({x[1], x[0]});
                                      }},
                                 [=](Point<2> x) {
                                   return wave({x[0], -x[1]});
                                 });
    const State<2> start = state;
    stepper_for(method, gas, {.tolerance = 0.05}).advance(state, {.steps = 4, .dt = 0.05});

    const auto totals = [&](const State<2>& of, const std::function<bool(Point<2>)>& counts) {
      const CellField<2> kinetic =
          method.lumped
              ? CellField<2>(grid, component_sum(cell_average(face_average(of.density) * square(of.velocity))))
              : CellField<2>(grid, of.density * component_sum(square(cell_average(of.velocity))));
      return std::array{
          total_where(grid, counts, [&](const auto& cell) { return of.density[cell]; }),
          total_where(grid, counts, [&](const auto& cell) { return of.density[cell] * of.tracers[0][cell]; }),
          total_where(grid, counts, [&](const auto& cell) { return (*of.internal_energy)[cell] + kinetic[cell] / 2; })};
    };
    const std::array<std::function<bool(Point<2>)>, 3> parts{[](Point<2> x) { return x[0] > 0.3 && x[0] < 0.6; },
                                                             [](Point<2> x) { return x[0] < 0.1 || x[0] > 0.8; },
                                                             [](Point<2> x) { return x[0] > 0.1 && x[0] < 0.15; }};
    CHECK(max_norm(state.velocity) > 0.01);
    for (std::size_t k = 0; k < 9; ++k) {
      CAPTURE(round, k);
      CHECK(totals(state, parts[k / 3])[k % 3] == Approx(totals(start, parts[k / 3])[k % 3]).epsilon(1e-13));
    }
  }
}

TEST_CASE("Each of two channels balances its own mass") {
  GridOptions<2> box = duct_with(cuboid<2>({-1, 0.25}, {3, 0.25}));
  box.boundaries.x.lower = inflow<2>([](double, Point<2> x) { return Vector<2>{x[1] < 0.25 ? 0.1 : 1, 0}; }, 1.0);
  const LumpedScheme scheme = scheme_on(box, 0.3, 0.05);
  State<2> state = uniform_state(scheme.grid());
  const auto is_below = [](Point<2> x) { return x[1] < 0.25; };
  Stepper(scheme, Newton{}, {.tolerance = 0.3}).step(state, 2);
  double leaving = 0;
  for (Index j = 0; j < 3; ++j) {
    const double speed = state.velocity[x_axis][{24, j}];
    leaving += speed * (speed > 0 ? state.density[{23, j}] : 1) / 12;
  }
  CHECK(total_where(scheme.grid(), is_below, [&](const auto& cell) { return state.density[cell] - 1; }) ==
        Approx(2 * (0.025 - leaving)).margin(1e-14));
}

TEST_CASE("A start from coarse grids leaves what is sealed off its own mass") {
  GridOptions<2> box = duct_with(ball<2>({1, 0.5}, 0.3) - ball<2>({1, 0.5}, 0.15));
  box.cells = {64, 32};
  State<2> state = uniform_state(Grid<2>(box));
  const auto on = [](const Grid<2>& grid) { return Stepper(scheme_on(grid.options(), 0.1, 0.1)); };
  REQUIRE(start_from_coarse_grids(state, on).grids == 1);
  const auto is_within = [](Point<2> x) { return std::hypot(x[0] - 1, x[1] - 0.5) < 0.24; };
  CHECK(total_where(state.grid(), is_within, [&](const auto& cell) { return state.density[cell] - 1; }) ==
        Approx(0).margin(1e-15));
}

TEST_CASE("A state that was never stepped has the forces of its own stresses") {
  const LumpedScheme scheme = scheme_on(duct_with(ball<2>({0.8, 0.45}, 0.2)), 0.1, 0.05);
  State<2> state = steady_state(scheme);
  const BodyLoad<2> stepped = body_loads(scheme, state)[0];
  state.restart();
  const BodyLoad<2> fresh = body_loads(scheme, state)[0];
  CHECK(stepped.force[0] > 1);
  for (int i = 0; i < 2; ++i) CHECK(fresh.force[i] == Approx(stepped.force[i]).margin(1e-7));
  CHECK(fresh.torque[2] == Approx(stepped.torque[2]).margin(1e-7));
}
