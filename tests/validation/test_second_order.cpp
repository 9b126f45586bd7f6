#include <macfd/scheme.hpp>

#include <support/catch.hpp>
#include <support/manufactured.hpp>

#include "figures.hpp"

using namespace macfd;
using testing::figure;
using testing::Manufactured;

namespace {

/// The density's error in L¹ and in L², and the velocity's in L², at t = ¼.
std::array<double, 3> manufactured_errors(const Manufactured<2>& flow, Index cells) {
  const Grid<2> grid = flow.grid({cells, cells});
  const Scheme scheme(grid, flow.law, flow.viscosity, Limited{}, {.diffusion = 0, .sources = flow.sources()});
  auto state = flow.initial_state(grid);
  Stepper(scheme, Newton{}, Bdf2{}).advance(state, {.until = 0.25, .dt = grid.spacing(0) / 2});
  const Unknowns<2> exact = flow.exact(grid, state.time);
  return {l1_norm(state.density - exact.density), l2_norm(state.density - exact.density),
          l2_norm(state.velocity - exact.velocity)};
}

/// The manufactured flow on one grid at t = ½, after `rounds` times four steps of unequal length.
template <TimePolicy Method>
State<1> after_uneven_steps(Method method, int rounds) {
  const Manufactured<1> flow{.walls = true};
  const Grid<1> grid = flow.grid({24});
  const Scheme scheme(grid, flow.law, flow.viscosity, {.sources = flow.sources()});
  State<1> state(flow.exact(grid, 0));
  Stepper stepper(scheme, Newton{}, method, {.tolerance = 1e-11});
  for (int round = 0; round < rounds; ++round) {
    for (const double share : {0.1, 0.3, 0.4, 0.2}) stepper.step(state, share * 0.5 / rounds);
  }
  return state;
}

template <TimePolicy Method>
double order_in_time(Method method) {
  const State<1> coarse = after_uneven_steps(method, 16);
  const State<1> middle = after_uneven_steps(method, 32);
  const State<1> fine = after_uneven_steps(method, 64);
  const auto distance = [](const State<1>& a, const State<1>& b) {
    return l2_norm(a.density - b.density) + l2_norm(a.velocity - b.velocity);
  };
  return std::log2(distance(coarse, middle) / distance(middle, fine));
}

}  // namespace

TEST_CASE("Limited fluxes with BDF2 converge at second order", "[order]") {
  const Manufactured<2> flow{.walls = GENERATE(false, true)};
  const char* sides = flow.walls ? "walls, " : "periodic, ";
  const std::array coarse = manufactured_errors(flow, 32);
  const std::array fine = manufactured_errors(flow, 128);
  const auto order = [&](std::size_t k, const char* name) {
    const double ratio = figure(coarse[k], sides, name, ", 32 cells") / figure(fine[k], sides, name, ", 128 cells");
    return figure(std::log2(ratio) / 2, sides, name, ", order");
  };
  CHECK(order(0, "density in L1") >= 1.9);
  CHECK(order(1, "density in L2") >= 1.9);
  CHECK(order(2, "velocity in L2") >= 1.9);
}

TEST_CASE("BDF2 keeps its order with variable steps", "[order]") {
  CHECK(figure(order_in_time(Bdf2{}), "uneven steps, order of BDF2") == Approx(2).margin(0.1));
  CHECK(figure(order_in_time(BackwardEuler{}), "uneven steps, order of backward Euler") == Approx(1).margin(0.1));
}

TEST_CASE("BDF2 differentiates a parabola exactly, unless it has no fit step before it", "[bdf2]") {
  const auto q = [](double t) { return 2 + 3 * t - 5 * t * t; };
  for (const double dt : {0.01, 0.2, 0.9}) {
    const BackwardDifference d = Bdf2::difference(dt, 0.2);
    CHECK((q(dt) - q(0) - d.extrapolation * (q(0) - q(-0.2))) / d.dt == Approx(3 - 10 * dt).epsilon(1e-12));
  }
  for (const double previous_dt : {0.0, 0.19}) {
    CHECK(Bdf2::difference(1, previous_dt).dt == 1);
    CHECK(Bdf2::difference(1, previous_dt).extrapolation == 0);
  }
}

TEMPLATE_TEST_CASE("A BDF2 step that cannot stay positive is retaken by backward Euler", "[bdf2]", Upwind, Limited) {
  const Grid<1> grid({.cells = {40}});
  const Scheme scheme(grid, Isentropic{.a = 0.01}, Viscosity{.mu = 1e-3}, TestType{}, {.diffusion = 0});
  const State<1> start =
      scheme.project([](Point<1>) { return 1.0; },
                     [](Point<1> x) { return Vector<1>{std::abs(x[0] - 0.5) < 0.2 ? x[0] < 0.5 ? -2.0 : 2.0 : 0}; });
  constexpr double dt = 0.05;
  Stepper bdf2(scheme, Newton{}, Bdf2{}, {.tolerance = 1e-11});
  State<1> state = start;
  CHECK_FALSE(bdf2.step(state, dt).retaken_by_euler);
  REQUIRE(minimum(4.0 * state.density - start.density) < 0);  // three times what BDF2 takes for the old density

  State<1> by_euler = state;
  Stepper(scheme, Newton{}, {.tolerance = 1e-11}).step(by_euler, dt);
  const StepReport report = bdf2.step(state, dt);
  CHECK(report.retaken_by_euler);
  CHECK(report.dt == dt);
  CHECK(max_norm(state.density - by_euler.density) < 1e-9);
  CHECK(max_norm(state.velocity - by_euler.velocity) < 1e-9);

  state = start;
  Index retaken = 0;
  const RunReport run = bdf2.advance(state, {.steps = 20, .dt = dt}, [&](const State<1>& now, const StepReport& step) {
    retaken += step.retaken_by_euler ? 1 : 0;
    CHECK(minimum(now.density) > 0);
    CHECK(std::abs(mass(now) - 1) < 1e-13);
  });
  CHECK(run.retaken_by_euler == retaken);
  CHECK(retaken < 10);
  CHECK_THAT(detail::message(run),
             Catch::Matchers::ContainsSubstring(std::to_string(retaken) + " steps were retaken by backward Euler"));
}
