#include <macfd/linear/assembled_jacobian.hpp>

#include "flows.hpp"

using namespace macfd;
using namespace macfd::testing;

namespace {

GridOptions<2> duct(const Indices<2>& cells, const Boundary<2>& lower, const Boundary<2>& upper,
                    AxisBoundaries<2> y = periodic) {
  return {.cells = cells, .length = {2, 1}, .boundaries = {.x = {lower, upper}, .y = std::move(y)}};
}

/// The largest change in density that is left after a pulse of height 1 has met the upper side.
double returned_share(const Boundary<2>& side) {
  constexpr double height = 1e-4;
  const auto scheme = scheme_on(duct({400, 3}, slip, side), 1, 1e-6);
  const auto pulse = [](Point<2> x) { return height * std::exp(-std::pow((x[0] - 1.4) / 0.1, 2)); };
  State<2> state = scheme.project([&](Point<2> x) { return 1 + pulse(x); },
                                  [&](Point<2> x) {
                                    return Vector<2>{pulse(x), 0};
                                  });
  Stepper(scheme, Newton{}, Bdf2{}).advance(state, {.until = 1.2, .dt = 0.0025});
  return max_norm(state.density - 1) / height;
}

}  // namespace

TEST_CASE("Poiseuille flow leaves undisturbed, through either end") {
  for (const double way : {1, -1}) {
    constexpr double h = 1.0 / 16;
    // The scheme's own parabola, whose mirror image vanishes on the wall.
    const auto profile = [=](double, Point<2> x) { return Vector<2>{way * (4 * x[1] * (1 - x[1]) + h * h), 0}; };
    const std::array ends{inflow<2>(profile, 1.0), outflow<2>(1.0)};
    const auto scheme = scheme_on(duct({24, 16}, ends[way < 0], ends[way > 0], no_slip), 1e-4, 0.05);
    const State<2> state = steady_state(scheme, 1e-8);
    FaceVector<2> exact(scheme.grid());
    sample(exact, [&](Point<2> x) { return profile(0, x); });
    const double error = max_norm(state.velocity - exact);
    std::printf("Poiseuille flow: largest error %.1e\n", error);
    CHECK(error <= 1e-7);  // the density varies by 1e-8
    CHECK(std::abs(side_flux(scheme, state, 0, 0).mass + side_flux(scheme, state, 0, 1).mass) <= 1e-10);
    CHECK(std::abs(side_flux(scheme, state, 0, 1).volume - way * (2.0 / 3 + 4 * h * h / 3)) <= 1e-7);
  }
}

TEST_CASE("A vortex at Re = 1e4 leaves, with backflow, in steps that all succeed") {
  const auto scheme = scheme_on(duct({96, 48}, inflow<2>({1, 0}, 1.0), outflow<2>(1.0), slip), 0.05, 1e-4);
  const auto vortex = [](Point<2> x) {
    const double turning = 40 * std::exp(-(std::pow(x[0] - 1.5, 2) + std::pow(x[1] - 0.5, 2)) / 0.02);
    return Vector<2>{1 - turning * (x[1] - 0.5), turning * (x[0] - 1.5)};
  };
  State<2> state = scheme.project([](Point<2>) { return 1.0; }, vortex);
  const auto disturbance = [&] { return integral(square(state.velocity[y_axis])); };
  const double before = disturbance();
  double slowest = 0;
  int failures = 0;
  const auto watch = [&](const State<2>& now, const StepReport& step) {
    failures += step.rejected_steps + step.continuation_solves + step.retaken_by_euler;
    for (Index j = 0; j < 48; ++j) slowest = std::min(slowest, now.velocity[x_axis][{96, j}]);
  };
  Stepper(scheme, Newton{}, Bdf2{}, {.tolerance = 1e-4}).advance(state, {.until = 2, .cfl = 0.8}, watch);
  std::printf("vortex: fastest backflow %.2f, share of its energy left %.1e\n", -slowest, disturbance() / before);
  CHECK(failures == 0);
  CHECK(slowest < -0.1);
  CHECK(disturbance() < 0.05 * before);
}

TEST_CASE("An absorbing outflow returns under 5% of a plane pulse, and a plain one most of it") {
  const std::array returned{returned_share(absorbing_outflow<2>(1.0)), returned_share(outflow<2>(1.0))};
  std::printf("pulse: an absorbing outflow returns %.3f, a plain one %.3f\n", returned[0], returned[1]);
  CHECK(returned[0] < 0.05);
  CHECK(returned[1] > 0.9);
}

TEST_CASE("A supersonic flow leaves whatever the outside pressure is") {
  for (const Boundary<2>& side : {outflow<2>(0.2), absorbing_outflow<2>(2.0)}) {
    const auto scheme = scheme_on(duct({16, 3}, inflow<2>({1, 0}, 1.0), side), 2, 1e-3);
    State<2> state = uniform_state(scheme.grid(), {1, 0});
    Stepper(scheme).advance(state, {.steps = 20, .dt = 0.1});
    CHECK(max_norm(state.density - 1) <= 1e-12);
    CHECK(max_norm(state.velocity[x_axis] - 1) <= 1e-12);
  }
}

TEST_CASE("An inflow that varies in time is in the state at the state's own time, also after a failed step") {
  const auto rising = [](double time, Point<2>) { return Vector<2>{time < 0.25 ? time : std::nan(""), 0}; };
  const auto scheme = scheme_on(duct({8, 4}, outflow<2>(1.0), inflow<2>(rising, 1.0)), 0.1, 0.01);
  State<2> state = uniform_state(scheme.grid());
  Stepper stepper(scheme);
  stepper.step(state, 0.1);
  CHECK(state.velocity[x_axis][{8, 2}] == 0.1);
  CHECK_REFUSED("upper x inflow is nan", stepper.step(state, 0.2));
  CHECK_THROWS_AS(Stepper(scheme, Newton<>{.max_iterations = 1}, {.tolerance = 1e-14}).step(state, 0.1), StepFailure);
  CHECK(state.velocity[x_axis][{8, 2}] == 0.1);
}

TEST_CASE("Open sides that cannot work are refused by name") {
  const auto closed = scheme_on(duct({8, 4}, inflow<2>({1, 0}, 1.0), no_slip), 0.1, 0.01);
  State<2> state = uniform_state(closed.grid());
  CHECK_REFUSED("no way out", Stepper(closed).march_to_steady(state));
  CHECK(state.step == 0);
  const auto absorbing = scheme_on(duct({8, 4}, slip, absorbing_outflow<2>(1.0)), 0.1, 0.01);
  const StepProblem<2> problem(absorbing);
  CHECK_REFUSED("an absorbing outflow couples all cells", AssembledJacobian<2>(problem));
  CHECK_REFUSED("relaxation", Grid<2>(duct({8, 4}, slip, absorbing_outflow<2>(1.0, -1))));
  const auto empty = scheme_on(duct({8, 4}, slip, outflow<2>(0.0)), 0.1, 0.01);
  state = uniform_state(empty.grid());
  CHECK_REFUSED("density outside the upper x side must be positive", Stepper(empty).step(state, 0.1));
  CHECK(scheme_on(duct({8, 4}, slip, BoundaryKind::outflow), 0.1, 0.01).warnings().size() == 1);
}
