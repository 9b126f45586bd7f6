#include <macfd/scheme.hpp>
#include <support/catch.hpp>

#include <cstdio>

using namespace macfd;

TEMPLATE_TEST_CASE("a long step in the cavity at Re = 1000 takes few iterations", "[table]", Upwind, Centred) {
  const Grid<2> grid(
      {.cells = {128, 128}, .boundaries = {.x = no_slip, .y = {no_slip, sliding_wall<2>(Vector<2>{1, 0})}}});
  const Scheme scheme(grid, Isentropic{.a = 1 / (1.4 * 0.05 * 0.05)}, Viscosity{.mu = 1e-3}, TestType{});
  State<2> state = scheme.project([](Point<2>) { return 1.0; }, [](Point<2>) { return Vector<2>{}; });
  Stepper stepper(scheme, Newton{}, {.tolerance = 1e-3});
  const double dt = 10 * grid.spacing(0);
  StepProblem<2> problem(scheme);
  auto solver = MultigridGmres{}.bind(problem);
  Unknowns<2> residual(grid);
  Unknowns<2> correction(grid);
  Unknowns<2> left(grid);
  for (const double time : {1.0, 10.0}) {
    stepper.advance(state, {.until = time, .dt = dt});
    problem.pose(state, dt);
    const double size = problem.residual(state, residual);
    problem.linearise(state);
    solver.prepare();
    const LinearReport report = solver.solve(residual, correction, 8e-7);
    problem.jacobian_product(correction, left);
    combine(left, 1, -1, residual);
    std::printf("cavity, %s, t = %g: %d iterations reduce the linear residual by %.1e\n",
                std::same_as<TestType, Upwind> ? "upwind" : "centred", time, report.iterations, norm(left) / size);
    CHECK(norm(left) <= 1e-6 * size);
    CHECK(report.iterations <= 50);
  }
}
