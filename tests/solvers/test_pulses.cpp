// Adaptive steps, and data that vary in time.

#include <support/gas.hpp>
#include <support/random.hpp>
#include <support/refusals.hpp>

using namespace macfd;
using namespace macfd::testing;

namespace {

/// What a heat source brings into a gas at rest, in which the steps grow very long.
double heat_taken(const ScalarFunction<1>& source, const AdvanceOptions& options, Index* steps = nullptr) {
  const auto gas = heat_scheme<1>({}, Grid<1>({.cells = {4}}), {}, {}, {.diffusion = 0, .heat_source = source});
  State state = gas.project({.density = 1.0, .pressure = 1.0});
  const double before = energy(gas, state);
  const RunReport run = Stepper(gas).advance(state, options);
  if (steps != nullptr) *steps = run.steps;
  return energy(gas, state) - before;
}

}  // namespace

TEST_CASE("steps by accuracy see every pulse that lasts a 250th of the run") {
  Random random(5);
  for (int round = 0; round < 12; ++round) {
    const double length = random.between(4.01, 8);
    const double from = random.between(10, 990);
    const double slope = round % 2 == 0 ? 0 : 1e-7;  // a ramp must not hide it
    const auto source = [=](double t, Point<1>) { return slope * t + (t > from && t < from + length ? 0.1 : 0); };
    CAPTURE(from, length, slope);
    CHECK(heat_taken(source, {.until = 1000, .accuracy = 1e-5}) == Approx(0.1 * length + 5e5 * slope).epsilon(0.01));
  }
}

TEST_CASE("a shorter pulse is seen on request, and steady data cost no steps") {
  const auto blip = [](double t, Point<1>) { return std::abs(t - 700) < 0.3 ? 1.0 : 0.0; };
  CHECK(heat_taken(blip, {.until = 1000, .accuracy = 1e-5, .shortest_pulse = 0.5}) == Approx(0.6).epsilon(0.01));
  std::array<Index, 2> steps{};
  const auto steady = [](double, Point<1>) { return 1e-3; };
  heat_taken(steady, {.until = 1000, .accuracy = 1e-5}, steps.data());
  heat_taken(steady, {.until = 1000, .accuracy = 1e-5, .shortest_pulse = HUGE_VAL}, &steps[1]);
  CHECK(steps[0] == steps[1]);
  CHECK_REFUSED("shortest_pulse must be positive, but is 0",
                heat_taken(blip, {.until = 1, .cfl = 1, .shortest_pulse = 0}));
  CHECK_REFUSED("shortest_pulse is for adaptive steps", heat_taken(blip, {.until = 1, .dt = 1, .shortest_pulse = 1}));
}

TEST_CASE("steps by the motion grow in a gas that is heated evenly, and see a pulse then") {
  Index steps = 0;
  CHECK(heat_taken([](double, Point<1>) { return 1e-5; }, {.until = 1e4, .cfl = 0.5}, &steps) == Approx(0.1));
  CHECK(steps > 10);
  CHECK(steps < 30);
  const auto source = [](double t, Point<1>) { return std::abs(t - 7000) < 500 ? 1e-4 : 1e-5; };
  CHECK(heat_taken(source, {.until = 1e4, .cfl = 0.5}) == Approx(0.19).margin(2 * 40 * 9e-5));
}
