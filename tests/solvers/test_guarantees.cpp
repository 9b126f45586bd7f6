#include <common/flows.hpp>
#include <support/gas.hpp>
#include <support/refusals.hpp>

#include "flows.hpp"

using namespace solver_tests;

namespace {

/// Newton's method, with a change to its result that it does not own up to.
struct Tampering {
  std::function<void(Unknowns<2>&)> change;

  struct Solver {
    std::function<void(Unknowns<2>&)> change;
    decltype(Newton{}.bind(std::declval<StepProblem<2>&>())) newton;

    SolveReport solve(Iterate<Unknowns<2>>& iterate, const Goal& goal) {
      const SolveReport report = newton.solve(iterate, goal);
      change(iterate.x);
      return report;
    }
  };

  Solver bind(StepProblem<2>& problem) const { return {change, Newton{}.bind(problem)}; }
};

void check_broken(const Scheme<2>& scheme, const Tampering& policy, double tolerance) {
  State<2> state = waves(scheme);
  const std::vector<double> before = contents(state);
  const auto step = [&] { Stepper(scheme, policy, {.tolerance = tolerance}).step(state, 0.01); };
  CHECK_THAT(testing::thrown<StepFailure>(step), ContainsSubstring("breaks the balance of mass or of energy"));
  CHECK(gap(contents(state), before) == 0);
}

State<2> rough(const Grid<2>& grid, std::mt19937& random, double speed) {
  Unknowns<2> x = noise(grid, random);
  for (int i = 1; i <= 2; ++i) detail::scale(detail::part(x, i), speed);
  return State<2>(x);
}

}  // namespace

TEST_CASE("one very long step brings the Gresho vortex to rest") {
  const Scheme scheme(Grid<2>({.cells = {32, 32}}), Isentropic{}, Viscosity{.mu = 1});
  const double dt = GENERATE(1e4, 1e6, 1e11, 1e30);
  const double drift = GENERATE(0.0, 0.25);
  CAPTURE(dt, drift);
  State<2> state = scheme.project([](Point<2>) { return 1.0; },
                                  [&](Point<2> x) {
                                    const Vector<2> u = flows::gresho_velocity(x, 1.4);
                                    return Vector<2>{u[0] + drift, u[1]};
                                  });
  const double before = energy(scheme, state);
  const StepReport report = Stepper(scheme).step(state, dt);
  CHECK(max_norm(state.velocity[x_axis] - drift) + max_norm(state.velocity[y_axis]) < 1e-6);
  CHECK(energy(scheme, state) < before);
  CHECK(report.continuation_solves == 0);
  if (drift == 0) CHECK(report.linear_iterations < 100);
}

TEST_CASE("momentum along a free periodic axis is exact at any step and tolerance") {
  std::mt19937 random(3);
  const std::vector<double> faces = graded_to_walls({.cells = 9, .strength = 1});
  for (int trial = 0; trial < 30; ++trial) {
    const double dt = std::array{0.01, 1.0, 1e3, 1e9, 1e20}[trial % 5];
    const double tolerance = std::array{0.5, 1e-2, 1e-8}[trial % 3];
    GridOptions<2> box{.cells = {9, 9}, .boundaries = {.y = random() % 2 == 0 ? periodic : slip}};
    if (random() % 2 == 0) box.faces = {faces, faces};
    const testing::Method method{.lumped = random() % 2 == 0, .bdf2 = random() % 2 == 0};
    CAPTURE(trial);
    const Grid<2> grid(box);
    const auto check = [&](const auto& scheme, State<2> state) {
      const double before = momentum(state)[0];
      testing::stepper_for(method, scheme, {.tolerance = tolerance}).advance(state, {.steps = 3, .dt = dt});
      CHECK(momentum(state)[0] == Approx(before).margin(1e-14).epsilon(0));
    };
    const State<2> state = rough(grid, random, 1);
    const Viscosity viscosity{.mu = 0.1};
    if (method.lumped)
      check(Scheme(grid, Isentropic{}, viscosity, Upwind{}, LumpedInertia{}).with(ShockViscosity{}), state);
    else
      check(Scheme(grid, Isentropic{}, viscosity), state);
    Unknowns<2> gas = state;
    gas.internal_energy = noise(grid, random).density;
    check(testing::heat_scheme(method, grid, {}, {.mu = 0.1, .conductivity = 0.1}), State<2>(gas));
  }
}

TEST_CASE("a force along a periodic axis gives exactly its impulse, and a march keeps the mean flow") {
  const Grid<2> grid({.cells = {12, 10}});
  const auto push = [](double, Point<2> x) { return Vector<2>{x[1], 0}; };
  const Scheme forced(grid, Isentropic{}, Viscosity{}, {.sources = {.force = push, .acceleration = push}});
  State<2> state = waves(forced);
  const Vector<2> before = momentum(state);
  Stepper(forced, Newton{}, {.tolerance = 0.5}).step(state, 0.1);
  CellField<2> height(grid);
  sample(height, [](Point<2> x) { return x[1]; });
  CHECK(momentum(state)[0] == Approx(before[0] + 0.1 * (0.5 + inner_product(state.density, height))).epsilon(1e-14));

  const Scheme free(grid, Isentropic{}, Viscosity{});
  state = waves(free);
  REQUIRE(Stepper(free).march_to_steady(state).steady);
  CHECK(max_norm(state.velocity[x_axis] - before[0] / mass(state)) < 1e-9);
}

TEST_CASE("no loosely solved step has more energy than it may have, or less entropy") {
  std::mt19937 random(4);
  int closer_solves = 0;
  for (int trial = 0; trial < 60; ++trial) {
    CAPTURE(trial);
    GridOptions<2> box{.cells = {8, 7}};
    if (trial % 3 == 1) box.boundaries = box_with_lid();
    if (trial % 3 == 2) box.boundaries.x = {inflow<2>(Vector<2>{0.3, 0}, 1.0), outflow<2>(1.0)};
    const Grid<2> grid(box);
    int calls = 0;
    const Tampering counted{[&](Unknowns<2>& /*x*/) { ++calls; }};
    const Scheme scheme(grid, Isentropic{.a = std::pow(10, trial % 5)}, Viscosity{.mu = 1e-3}, Centred{},
                        {.diffusion = 0});
    State<2> state = rough(grid, random, 0.1);
    Stepper stepper(scheme, counted, {.tolerance = 0.99});
    stepper.advance(state, {.steps = 6, .dt = 0.02 * std::pow(4, trial % 4)}, [&](const State<2>& now, const auto&) {
      const EnergyBudget budget = energy_budget(scheme, now);
      const double work = budget.wall_work + budget.inflow_work + budget.outflow_work;
      CHECK(budget.change <= work + 1e-13 * scheme.law().a);
    });
    closer_solves += calls - 6;

    if (grid.has_open_sides()) continue;
    const HeatSystem<2> heated = testing::heat_scheme({.lumped = true}, grid, {}, {.mu = 1e-3}, {.diffusion = 0});
    Unknowns<2> fields = rough(grid, random, 0.1);
    fields.internal_energy.emplace(grid) = std::pow(10, trial % 5);
    State<2> gas(fields);
    double before = entropy(heated.gas(), gas);
    Stepper(heated, Newton{}, {.tolerance = 0.99})
        .advance(gas, {.steps = 4, .dt = 0.05}, [&](const State<2>& now, const auto&) {
          const double after = entropy(heated.gas(), now);
          CHECK(after >= std::exchange(before, after) - 1e-13);
        });
  }
  CHECK(closer_solves > 0);
}

TEST_CASE("a result that keeps too much energy, or leaks mass, fails the step") {
  const Scheme scheme(Grid<2>({.cells = {8, 8}}), Isentropic{}, Viscosity{});
  const auto stir = [](Unknowns<2>& x) { x.velocity[x_axis][{3, 3}] += 5; };
  check_broken(scheme, {stir}, 0.5);
  check_broken(scheme, {[](Unknowns<2>& x) { detail::scale(detail::part(x, 0), 1 - 1e-6); }}, 1e-8);
}

TEST_CASE("the correction of the mass is reported, and follows the tolerance") {
  const Scheme scheme(Grid<2>({.cells = {8, 8}}), Isentropic{}, Viscosity{});
  State<2> state = waves(scheme);
  const RunReport close = Stepper(scheme, Newton{}, {.tolerance = 1e-12}).advance(state, {.steps = 3, .dt = 0.01});
  CHECK(close.mass_correction < 1e-13);
  double solved = 0;
  const double before = mass(state);
  const StepReport loose =
      Stepper(scheme, Tampering{[&](Unknowns<2>& x) { solved = integral(x.density); }}, {.tolerance = 0.1})
          .step(state, 0.1);
  CHECK(std::abs(loose.mass_correction) > 1e-10);
  CHECK(loose.mass_correction == Approx(before / solved - 1).margin(1e-15));
}

TEST_CASE("the default diffusion is warned of where the units make it matter") {
  const auto warns = [](const std::vector<std::string>& warnings) {
    return warnings.size() == 1 && warnings[0].find("give diffusion") != std::string::npos;
  };
  const auto box = [](double length) { return Grid<1>({.cells = {200}, .length = {length}}); };
  const Isentropic water{.gamma = 2, .a = 4.905};
  CHECK(warns(Scheme(box(1e7), water, Viscosity{}).warnings()));
  CHECK(warns(Scheme(box(1e7), water, Viscosity{}, {.alpha = 1.5}).warnings()));
  CHECK(warns(Scheme(box(1e-6), Isentropic{.a = 1e-12}, Viscosity{}).warnings()));
  CHECK(warns(HeatScheme(box(0.05), IdealGas{}, Transport{}).warnings()));
  CHECK(Scheme(box(1e7), water, Viscosity{}, {.diffusion = 1}).warnings().empty());
  CHECK(HeatScheme(box(1), IdealGas{}, Transport{}).warnings().empty());
  const Scheme unit(box(1), water, Viscosity{});
  CHECK(unit.warnings().empty());
  CHECK(warns(unit.warnings(unit.project([](Point<1>) { return 1e-6; }, [](Point<1>) { return Vector<1>{}; }))));
}
