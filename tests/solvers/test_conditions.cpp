// Boundary conditions are the scheme's, and a state's fields are numbers that the program may write.

#include "flows.hpp"

using namespace solver_tests;

namespace {

Scheme<2> cavity(double lid) {
  const Grid<2> grid({.cells = {16, 16}, .boundaries = {.x = no_slip, .y = {no_slip, sliding_wall<2>({lid, 0})}}});
  return {grid, Isentropic{.a = 100}, Viscosity{.mu = 0.1}};
}

State<2> at_rest(const Scheme<2>& scheme) {
  return scheme.project([](Point<2>) { return 1.0; }, [](Point<2>) { return Vector<2>{}; });
}

double shear(const auto& u) { return max_norm(difference<1>(u[x_axis])); }

}  // namespace

TEST_CASE("a state takes the lid of the scheme that steps it") {
  const Scheme fast = cavity(2);
  State expected = at_rest(fast);
  Stepper(fast).march_to_steady(expected, {.residual = 1e-9});

  State state = at_rest(cavity(1));
  Stepper(cavity(1)).march_to_steady(state, {.residual = 1e-9});
  const SteadyReport report = Stepper(fast).march_to_steady(state, {.residual = 1e-9});
  CHECK(report.steps > 0);
  CHECK(kinetic_energy(state) == Approx(kinetic_energy(expected)).epsilon(1e-7));
  CHECK(shear(state.velocity) == Approx(shear(expected.velocity)).epsilon(1e-7));
  CHECK(crossing_rate(state) == 32);

  State fresh = at_rest(cavity(1));
  CHECK(Stepper(fast, Newton{}, {.tolerance = 1e-12}).advance(fresh, {.steps = 1, .cfl = 1}).time == 1.0 / 32);
  CHECK(std::abs(energy_budget(fast, fresh).defect()) < 1e-12);
}

TEST_CASE("however a velocity is passed on, it takes no wall along") {
  const Scheme scheme = cavity(1);
  State state = at_rest(scheme);
  Stepper(scheme).step(state, 0.1);

  FaceVector<2> assigned(scheme.grid());
  assign(assigned, state.velocity);
  FaceVector<2> copied = state.velocity;
  FaceVector<2> overwritten(scheme.grid());
  overwritten = state.velocity;
  const FaceVector<2> moved = State(state).velocity;
  const Unknowns<2> sliced = state;  // NOLINT(cppcoreguidelines-slicing)
  for (const FaceVector<2>* other :
       std::array<const FaceVector<2>*, 4>{&copied, &overwritten, &moved, &sliced.velocity})
    CHECK(shear(*other) == shear(assigned));

  // The state itself, and a copy of it, show the scheme's walls; so does any velocity when asked.
  const double with_lid = shear(state.velocity);
  CHECK(with_lid != shear(assigned));
  CHECK(shear(State(state).velocity) == with_lid);
  CHECK(shear(with_conditions(assigned, scheme.grid(), state.time)) == with_lid);
  state.velocity = FaceVector<2>(assigned);
  CHECK(shear(state.velocity) == with_lid);

  copied = 0.0;
  CHECK(max_norm(laplacian(copied)) == 0);
  copied = 1.0;
  CHECK(max_norm(divergence(copied)) == 0);  // reading it does not zero it on the walls
}

TEST_CASE("a velocity that is written into a fresh state is honoured") {
  const Grid<2> grid({.cells = {8, 6}});
  const auto check = [&](const auto& scheme) {
    const State<2> source = waves(scheme);
    State<2> expected = waves(scheme);
    expected.velocity *= 0.5;
    expected.restart();

    State<2> written = waves(scheme);
    written.velocity = 0.5 * source.velocity;
    CHECK(kinetic_energy(scheme, written) == kinetic_energy(scheme, expected));
    CHECK(max_norm(written.cell_velocity() - expected.cell_velocity()) == 0);
    for (State<2>* state : {&written, &expected})
      Stepper(scheme, Newton{}, Bdf2{}).advance(*state, {.steps = 2, .dt = 0.02});
    CHECK(flat(written) == flat(expected));

    State<2> touched = waves(scheme);
    touched.velocity[y_axis][{3, 2}] += 1e-9;
    CHECK(max_norm(touched.cell_velocity()[x_axis] - source.cell_velocity()[x_axis]) == 0);
    CHECK(max_norm(touched.cell_velocity()[y_axis] - average<1>(touched.velocity[y_axis])) == 0);
  };
  check(Scheme<2>(grid, {}, {}));
  check(Scheme(grid, Isentropic{}, Viscosity{}, Upwind{}, LumpedInertia{}));
}

TEST_CASE("fields take +=, -=, *= and /=, of numbers, fields and expressions of themselves") {
  const Grid<2> grid({.cells = {5, 4}});
  Unknowns<2> x = waves(Scheme<2>(grid, {}, {}));
  const Unknowns<2> start = x;
  auto& [density, velocity] = x;
  ((density += laplacian(density)) -= 1) *= start.density;
  CHECK(max_norm(density - (start.density + laplacian(start.density) - 1) * start.density) < 1e-14);
  (velocity += gradient(start.density)) /= 2;
  CHECK(max_norm(velocity - (start.velocity + gradient(start.density)) / 2) < 1e-15);
}
