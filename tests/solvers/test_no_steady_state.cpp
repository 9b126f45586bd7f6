#include <support/gas.hpp>
#include <support/refusals.hpp>

using namespace macfd;
using namespace macfd::testing;

namespace {

SteadyReport march_from_rest(const Grid<2>& grid, const Sources<2>& sources) {
  const Scheme scheme(grid, Isentropic{}, Viscosity{.mu = 0.1}, {.sources = sources});
  State state = scheme.project([](Point<2>) { return 1.0; }, [](Point<2>) { return Vector<2>{}; });
  return Stepper(scheme).march_to_steady(state);
}

SteadyReport march_gas(const Grid<2>& grid, const HeatOptions<2>& options) {
  const auto gas = heat_scheme<2>({}, grid, {}, {.mu = 0.1, .conductivity = 0.1}, options);
  State state = gas.project({.density = 1.0, .pressure = 1.0});
  return Stepper(gas).march_to_steady(state);
}

VectorFunction<2> along_x(const ScalarFunction<2>& f) {
  return [f](double time, Point<2> x) { return Vector<2>{f(time, x), 0}; };
}

}  // namespace

TEST_CASE("a push that meets no friction has no steady state") {
  const Grid<2> grid({.cells = {8, 8}, .boundaries = {.y = slip}});
  const auto even = along_x([](double, Point<2>) { return 2.0; });
  CHECK_REFUSED("no steady state: the force 2 along the periodic x axis",
                march_from_rest(grid, {.acceleration = even}));
  CHECK_REFUSED("no steady state: the force 2 along the periodic x axis", march_from_rest(grid, {.force = even}));
  CHECK_REFUSED("no steady state: velocity.x has grown",
                march_from_rest(grid, {.force = along_x([](double t, Point<2>) { return std::tanh(t); })}));

  CHECK(march_from_rest(Grid<2>({.cells = {8, 8}, .boundaries = {.y = no_slip}}), {.force = even}).steady);
  CHECK(march_from_rest(grid, {.force = along_x([](double t, Point<2>) { return t < 3 ? 1.0 : 0.0; })}).steady);
  CHECK(march_from_rest(grid, {.force = along_x([](double, Point<2> x) { return std::cos(pi * x[1]); })}).steady);
}

TEST_CASE("a closed box that gains mass or heat for ever has no steady state") {
  const Grid<2> box({.cells = {8, 8}, .boundaries = {.x = no_slip, .y = no_slip}});
  CHECK_REFUSED("the source adds the mass 0.5 per time",
                march_from_rest(box, {.mass = [](double, Point<2>) { return 0.5; }}));
  CHECK_REFUSED("gains the heat 1 per time", march_gas(box, {.heat_source = 1.0}));
  CHECK_REFUSED("loses the heat 0.25 per time", march_gas(box, {.sides = {.x = {FixedHeatFlux{-0.25}, Adiabatic{}}}}));
  CHECK(march_gas(box, {.sides = {.x = {FixedHeatFlux{0.01}, FixedHeatFlux{-0.01}}}}).steady);
  const HeatOptions<2> cooled{.diffusion = 0, .heat_source = 1.0, .sides = {.x = {FixedTemperature{1.0}, Adiabatic{}}}};
  CHECK(march_gas(box, cooled).steady);

  GridOptions<2> divided = box.options();
  divided.bodies = {cuboid<2>({0.5, -1}, {0.5, 2})};
  CHECK_REFUSED("gains the heat 0.5 per time", march_gas(Grid<2>(divided), cooled));
  CHECK_REFUSED("no steady state: internal_energy has grown",
                march_gas(box, {.heat_source = [](double t, Point<2>) { return std::tanh(t); }}));
}
