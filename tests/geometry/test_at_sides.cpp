// Bodies that lie on a side of the box, and the gas beyond an open side under gravity.

#include <io/files.hpp>
#include <support/gas.hpp>

#include "flows.hpp"

using namespace macfd;
using namespace macfd::testing;

namespace {

template <int Dim>
Sources<Dim> falling(const Vector<Dim>& gravity) {
  return {.acceleration = [gravity](double, Point<Dim>) { return gravity; }};
}

/// The largest speed that remains when sound and viscosity have done their work.
template <class S>
double lasting_wind(const S& scheme, StateOf<S> state) {
  Stepper(scheme).advance(state, {.steps = 3, .dt = 1});
  Stepper(scheme).advance(state, {.steps = 25, .dt = 30});
  return max_norm(state.velocity);
}

}  // namespace

TEST_CASE("A plate that lies on a side takes its place, whatever its kind") {
  const auto channel = [](const Boundary<2>& lower, const Boundary<2>& upper, const std::vector<Body<2>>& bodies) {
    return scheme_on({.cells = {4, 0},
                      .boundaries = {.y = {lower, upper}},
                      .faces = {.y = graded_to_walls({.cells = 10, .from = 0.1, .to = 0.8})},
                      .bodies = bodies},
                     0.1, 1, pushing({1, 0}));
  };
  const State<2> expected = steady_state(channel(no_slip, no_slip, {}));
  const Region<2> below = region_where<2>([](Point<2> x) { return x[1] - 0.1; });
  const Region<2> above = cuboid<2>({-1, 0.8}, {2, 0.8});
  for (const Boundary<2>& side : {Boundary<2>(slip), Boundary<2>(no_slip), sliding_wall<2>(Vector<2>{3, 0})}) {
    const LumpedScheme scheme = channel(side, side, {below, above});
    const State<2> state = steady_state(scheme);
    for (Index j = 0; j < 10; ++j)
      CHECK(state.velocity[x_axis][{1, j}] == Approx(expected.velocity[x_axis][{1, j}]).epsilon(1e-6));
    for (int k = 0; k < 2; ++k) {
      CHECK(body_loads(scheme, state)[k].force[0] == Approx(0.35).epsilon(1e-6));
      CHECK(wall_force(scheme, state, 1, k)[0] == Approx(0).margin(1e-12));
    }
  }
}

TEST_CASE("A layer on a side that is thinner than half a cell has its surface in its place") {
  const LumpedScheme scheme = scheme_on({.cells = {4, 8},
                                         .boundaries = {.y = {slip, sliding_wall<2>(Vector<2>{1, 0})}},
                                         .bodies = {cuboid<2>({-1, -1}, {2, 0.04})}},
                                        0.1, 1);
  CHECK(body_loads(scheme, steady_state(scheme))[0].force[0] == Approx(1 / 0.96).epsilon(1e-7));
}

TEST_CASE("A plate on a side passes on its temperature") {
  const Grid<2> grid(
      {.cells = {3, 7}, .length = {1, 0.7}, .boundaries = {.y = slip}, .bodies = {cuboid<2>({-1, 0.7}, {2, 0.7})}});
  const auto gas = heat_scheme<2>({}, grid, {}, {.mu = 1, .conductivity = 1},
                                  {.diffusion = 0,
                                   .sides = {.y = {FixedTemperature{1.0}, Adiabatic{}}},
                                   .bodies = {{"body_1", FixedTemperature{1.7}}}});
  State<2> state = gas.project({.density = 1.0, .temperature = 1.0});
  REQUIRE(Stepper(gas).march_to_steady(state, {.residual = 1e-10}).steady);
  CHECK(CellField<2>(grid, temperature(gas.gas(), state))[{1, 3}] == Approx(1.35).epsilon(1e-7));
}

TEST_CASE("A gas under gravity rests beside any open sides") {
  const Boundary<2> open = outflow<2>(1.0);
  const AxisBoundaries<2> both{open, open};
  for (const Boundaries<2>& sides :
       {Boundaries<2>{{no_slip, open}, no_slip}, Boundaries<2>{both, {no_slip, open}},
        Boundaries<2>{{open, slip}, {open, no_slip}}, Boundaries<2>{both, both},
        Boundaries<2>{{inflow<2>(Vector<2>{}, 1.0), absorbing_outflow<2>(1.0)}, no_slip}}) {
    const GridOptions<2> box{.cells = {5, 0}, .boundaries = sides, .faces = {.y = graded_to_walls({.cells = 7})}};
    const LumpedScheme scheme = scheme_on(box, 1, 0.3, falling<2>({0, -0.6}));
    CAPTURE(detail::describe(scheme.grid()));
    CHECK(lasting_wind(scheme, uniform_state(scheme.grid())) < 1e-9);

    const auto gas = heat_scheme<2>({}, scheme.grid(), {}, {.mu = 0.3, .conductivity = 1},
                                    {.diffusion = 0, .sources = falling<2>({0, -0.6}), .outside_pressure = 1.0});
    CHECK(lasting_wind(gas, gas.project({.density = 1.0, .pressure = 1.0})) < 1e-2);
  }

  const Grid<3> room({.cells = {3, 4, 5}, .boundaries = {.x = {no_slip, outflow<3>(1.0)}, .y = no_slip, .z = slip}});
  const auto wall = FixedTemperature{2.0};
  const auto gas =
      heat_scheme<3>({}, room, {}, {.mu = 0.3, .conductivity = 1},
                     {.diffusion = 0, .sources = falling<3>({0, 0.3, -0.5}), .sides = {.x = {wall, wall}}});
  CHECK(lasting_wind(gas, gas.project({.density = 1.0, .temperature = 2.0})) < 1e-9);
}

TEST_CASE("A profile that is given holds under gravity, and so do the two ends of a pipe") {
  const ScalarFunction<2> level = [](double, Point<2>) { return 1.0; };
  const LumpedScheme door =
      scheme_on({.cells = {6, 6}, .boundaries = {.x = {no_slip, outflow<2>(level)}, .y = no_slip}}, 1, 0.3,
                falling<2>({0, -0.6}));
  CHECK(lasting_wind(door, uniform_state(door.grid())) > 0.01);

  const LumpedScheme pipe =
      scheme_on({.cells = {32, 4}, .boundaries = {.x = no_slip, .y = {outflow<2>(1.0), outflow<2>(1.0)}}}, 0.01, 100,
                falling<2>({0, -1}));
  CHECK(max_norm(steady_state(pipe).velocity) == Approx(1 / 800.0).epsilon(1e-5));

  const LumpedScheme thin = scheme_on({.cells = {6, 6}, .boundaries = {.x = {no_slip, outflow<2>(1.0)}, .y = no_slip}},
                                      1, 0.3, falling<2>({0, -20}));
  CHECK_REFUSED("cannot bear its weight", lasting_wind(thin, uniform_state(thin.grid())));
}

TEST_CASE("A scheme warns of an outside pressure that is far off, and of a diffusion that stirs") {
  const Grid<2> grid({.cells = {8, 8}, .boundaries = {.x = {no_slip, outflow<2>(1.0)}, .y = no_slip}});
  const auto warnings = [&](const HeatOptions<2>& options) {
    const auto gas = heat_scheme<2>({}, grid, {}, {}, options);
    return frontend::joined(gas.warnings(gas.project({.density = 1.0, .pressure = 100.0})), "\n");
  };
  CHECK(warnings({.diffusion = 0.01, .outside_pressure = 101.0}).empty());
  CHECK(warnings({.diffusion = 0, .sources = falling<2>({0, -50}), .outside_pressure = 100.0}).empty());
  CHECK(io_test::has(warnings({.diffusion = 0, .outside_pressure = 1.01}),
                     "upper x side is 1.01, far from the initial pressure 100"));
  CHECK(io_test::has(warnings({.diffusion = 0.01, .sources = falling<2>({0, -50}), .outside_pressure = 100.0}),
                     "the density diffusion 0.01 lifts the gas against gravity"));
  const Scheme scheme(grid, Isentropic{}, Viscosity{}, {.sources = falling<2>({0, -1})});
  CHECK(io_test::has(scheme.warnings().at(0), "never comes to rest"));
}
