#include <macfd/scheme.hpp>

#include <support/catch.hpp>

#include "../../examples/common/flows.hpp"
#include "../../examples/common/profile.hpp"
#include "figures.hpp"

using namespace macfd;
using testing::figure;

namespace {

Scheme<2, double, Isentropic, Centred> cavity(Index cells, double reynolds) {
  const Grid<2> grid({.cells = {cells, cells}, .boundaries = {.x = no_slip, .y = {no_slip, sliding_wall<2>({1, 0})}}});
  return {grid, Isentropic{.a = flows::a_for_mach(0.05, 1.4)}, Viscosity{.mu = 1 / reynolds}, Centred{}};
}

State<2> at_rest(const Scheme<2, double, Isentropic, Centred>& scheme) {
  return scheme.project([](Point<2>) { return 1.0; }, [](Point<2>) { return Vector<2>{}; });
}

/// Preconditioner applications a step, for a vortex that fills the box and vanishes on its sides.
template <int Dim>
double iterations(Index cells, BoundaryKind sides, double mu, double mach) {
  GridOptions<Dim> options;
  for (int axis = 0; axis < Dim; ++axis) {
    options.cells[axis] = cells;
    options.boundaries[axis] = sides;
  }
  const Scheme scheme(Grid<Dim>(options), Isentropic{.a = flows::a_for_mach(mach, 1.4)}, Viscosity{.mu = mu});
  const auto vortex = [](Point<Dim> x) {
    const auto bump = [&](int axis) { return std::pow(std::sin(pi * x[axis]), 2); };
    const double depth = Dim == 3 ? bump(Dim - 1) : 1;
    return Vector<Dim>{depth * bump(0) * std::sin(2 * pi * x[1]), -depth * bump(1) * std::sin(2 * pi * x[0])};
  };
  auto state = scheme.project([](Point<Dim>) { return 1.0; }, vortex);
  const RunReport run = Stepper(scheme).advance(state, {.steps = 8, .dt = scheme.grid().spacing(0) / 2});
  return static_cast<double>(run.linear_iterations) / static_cast<double>(run.steps);
}

/// Walls against none, in 2D and in 3D.
void check_cost_of_walls(BoundaryKind walls, double mu, double mach) {
  const auto check = [&]<int Dim>(Axis<Dim>, Index cells) {
    const double ratio = iterations<Dim>(cells, walls, mu, mach) / iterations<Dim>(cells, periodic, mu, mach);
    CHECK(figure(ratio, walls == slip ? "slip" : "no-slip", " over periodic, mu ", mu, ", Mach ", mach, ", ", cells,
                 '^', Dim, " cells") <= 1.5);
  };
  for (const Index cells : {8, 17, 32, 61, 128, 255}) check(Axis<2>{}, cells);
  for (const Index cells : {13, 24}) check(Axis<3>{}, cells);
}

}  // namespace

TEST_CASE("The cavity at Re = 100 agrees with Ghia et al.", "[cavity]") {
  // Ghia, Ghia & Shin, J. Comput. Phys. 48 (1982) 387-411, Tables I and II.
  const flows::Profile u{{0.1719, 0.4531, 0.8516}, {-0.10150, -0.21090, 0.23151}};
  const flows::Profile v{{0.2344, 0.5, 0.8047}, {0.17527, 0.05454, -0.24533}};
  const auto scheme = cavity(GENERATE(47, 48), 100);
  auto state = at_rest(scheme);
  REQUIRE(Stepper(scheme).march_to_steady(state).steady);
  CHECK(flows::cavity_centreline(state, 0).distance_to(u) < 0.01);
  CHECK(flows::cavity_centreline(state, 1).distance_to(v) < 0.01);
}

TEST_CASE("The cavity at Re = 1000 agrees with Botella and Peyret", "[cavity]") {
  // Botella & Peyret, Comput. Fluids 27 (1998) 421-433.
  const flows::Profile u{{0.1016, 0.1719, 0.9531}, {-0.3004561, -0.3885691, 0.4723329}};
  const flows::Profile v{{0.1563, 0.9063, 0.9453}, {0.3769189, -0.5264392, -0.4103754}};
  const auto scheme = cavity(128, 1000);
  auto state = at_rest(scheme);
  REQUIRE(Stepper(scheme).march_to_steady(state).steady);
  CHECK(flows::cavity_centreline(state, 0).distance_to(u) < 0.01);
  CHECK(flows::cavity_centreline(state, 1).distance_to(v) < 0.01);
}

TEST_CASE("A march reaches the state that steps in time reach, in growing steps", "[steady]") {
  const auto scheme = cavity(15, 10);
  Stepper stepper(scheme);
  auto stepped = at_rest(scheme);
  stepper.advance(stepped, {.until = 10, .dt = 0.05});

  auto marched = at_rest(scheme);
  std::vector<double> steps;
  const auto record = [&](const State<2>&, const StepReport& step) { steps.push_back(step.dt); };
  const SteadyReport report = stepper.march_to_steady(marched, {.residual = 1e-9, .max_dt = 2}, record);
  REQUIRE(report.steady);
  CHECK(report.residual <= 1e-9);
  CHECK(report.steps == std::ssize(steps));
  CHECK(report.steps < 40);
  CHECK(steps[1] == Approx(1.5 * steps[0]));
  CHECK(std::ranges::max(steps) == 2);
  CHECK(max_norm(marched.velocity - stepped.velocity) < 1e-8);
  CHECK(std::abs(mass(marched) - 1) < 1e-13);
  CHECK(stepper.march_to_steady(marched, {.residual = 1e-8}).steps == 0);
}

TEST_CASE("A march is steady by the flow's own forces, unless it is given a residual", "[steady]") {
  const auto least_speed = [](double lid, const SteadyOptions& options) {
    const Grid<2> grid({.cells = {32, 32}, .boundaries = {.x = no_slip, .y = {no_slip, sliding_wall<2>({lid, 0})}}});
    const Scheme scheme(grid, Isentropic{.a = flows::a_for_mach(0.05 / lid, 1.4)}, Viscosity{.mu = lid / 100},
                        Centred{}, {.diffusion = 0});
    auto state = at_rest(scheme);
    const SteadyReport report = Stepper(scheme).march_to_steady(state, options);
    CHECK(report.steady);
    CHECK(report.residual <= options.relative.value_or(1e3) * report.forces);
    CHECK(Stepper(scheme).march_to_steady(state, options).steps == 0);
    return std::ranges::min(flows::cavity_centreline(state, 0).y) / lid;
  };
  CHECK(least_speed(1, {}) == Approx(-0.208).margin(5e-4));
  CHECK(least_speed(1e-4, {}) == Approx(least_speed(1, {})).epsilon(1e-6));
  CHECK(least_speed(1e-4, {.residual = 1e-6}) == 0);
  CHECK(least_speed(1e-4, {.residual = 1e-6, .relative = 1e-9}) == Approx(-0.208).margin(5e-4));
}

TEST_CASE("A march says when it has not arrived", "[steady]") {
  const auto scheme = cavity(15, 10);
  Stepper stepper(scheme);
  auto state = at_rest(scheme);
  const SteadyReport short_of_steps = stepper.march_to_steady(state, {.max_steps = 2});
  CHECK(short_of_steps.steps == 2);
  CHECK(short_of_steps.residual > 1e-6);
  CHECK_FALSE(short_of_steps.steady);

  const SteadyReport stopped =
      stepper.march_to_steady(state, {}, [](const State<2>&, const StepReport&) { return false; });
  CHECK(stopped.steps == 1);
  CHECK(stopped.interrupted);
  CHECK_FALSE(stopped.steady);

  using Catch::Matchers::ContainsSubstring;
  CHECK_THROWS_WITH(stepper.march_to_steady(state, {.growth = 0.5}), ContainsSubstring("growth"));
  CHECK_THROWS_WITH(stepper.march_to_steady(state, {.residual = 0}), ContainsSubstring("residual"));
}

TEMPLATE_TEST_CASE("Free-slip walls give an eighth of the periodic Taylor-Green vortex", "[walls]", Centred, Limited) {
  const auto run = [](Index cells, double side, BoundaryKind sides) {
    const Grid<3> grid(
        {.cells = {cells, cells, cells}, .length = {side, side, side}, .boundaries = {sides, sides, sides}});
    const Isentropic law{.a = flows::a_for_mach(0.1, 1.4)};
    const Scheme scheme(grid, law, Viscosity{.mu = 0.01}, TestType{}, {.diffusion = 0});
    auto state = scheme.project([&](Point<3> x) { return flows::taylor_green_density(x, law.gamma, law.a); },
                                flows::taylor_green_velocity);
    Stepper(scheme, Newton{}, Bdf2{}, {.tolerance = 1e-11}).advance(state, {.steps = 8, .dt = 0.25});
    return state;
  };
  const State<3> whole = run(14, 2 * pi, periodic);
  const State<3> eighth = run(7, pi, slip);
  CHECK(kinetic_energy(whole) == Approx(8 * kinetic_energy(eighth)).epsilon(1e-10));
  for (Index k = 0; k < 7; ++k)
    CHECK(whole.velocity[z_axis][{k, 6 - k, 2}] == Approx(eighth.velocity[z_axis][{k, 6 - k, 2}]).margin(1e-9));
}

TEST_CASE("Walls cost at most 1.5 times the iterations of a periodic flow", "[cost]") {
  for (const BoundaryKind walls : {no_slip, slip}) {
    check_cost_of_walls(walls, 1e-3, 0.5);
    check_cost_of_walls(walls, 1e-2, 0.01);
    check_cost_of_walls(walls, 1, 0.5);
    check_cost_of_walls(walls, 1, 0.01);
  }
}
