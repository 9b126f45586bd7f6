#include <atomic>

#include "flows.hpp"

using namespace solver_tests;

namespace {

struct Blown : std::exception {};

/// Makes a callback throw, or return NaN, from a chosen call on.
struct Fuse {
  std::atomic<Index> calls{0};
  Index limit = std::numeric_limits<Index>::max();
  bool throws = true;

  double pass(double value) {
    if (calls++ < limit) return value;
    if (throws) throw Blown();
    return std::nan("");
  }
};

struct FusedLaw {
  Fuse* fuse;
  double pressure(double rho) const { return fuse->pass(rho * rho); }
  double sound_speed_squared(double rho) const { return fuse->pass(2 * rho); }
  double potential(double rho) const { return rho * rho; }
};

/// Blows the fuse early, half way through and late in the first two steps. Each time the state must be untouched, and
/// the stepper must go on as one that never failed.
template <class SchemeType, class Policy = Newton<>>
void check_recovery(const SchemeType& scheme, Fuse& fuse, const Policy& policy = {}) {
  const detail::ThreadCount threads(2);
  Stepper fresh(scheme, policy, Bdf2{}, {.tolerance = 1e-4});
  Stepper used(scheme, policy, Bdf2{}, {.tolerance = 1e-4});
  auto expected = waves(scheme);
  auto state = expected;
  for (int step = 0; step < 2; ++step) {
    fuse.calls = 0;
    fresh.step(expected, 0.005);
    const Index calls = fuse.calls;
    const std::vector<double> before = contents(state);
    for (const Index limit : {Index{0}, calls / 2, calls * 3 / 4}) {
      CAPTURE(step, limit, calls);
      fuse.calls = 0;
      fuse.limit = limit;
      if (fuse.throws)
        CHECK_THROWS_AS(used.step(state, 0.005), Blown);
      else
        CHECK_THROWS_AS(used.step(state, 0.005), StepFailure);
      CHECK(gap(contents(state), before) == 0);
    }
    fuse.limit = std::numeric_limits<Index>::max();
    used.step(state, 0.005);
    CHECK(gap(contents(state), contents(expected)) == 0);
  }
}

/// The failure of a run, which must leave the state as it was.
StepFailure failure_of(Stepper<2>& stepper, State<2>& state, const AdvanceOptions& options) {
  const std::vector<double> before = contents(state);
  try {
    stepper.advance(state, options);
  } catch (const StepFailure& failure) {
    CHECK(gap(contents(state), before) == 0);
    return failure;
  }
  throw std::logic_error("the run did not fail");
}

void check_like_fresh(Stepper<2>& used, Stepper<2>&& fresh, State<2> state, double dt) {
  State<2> expected = state;
  used.step(state, dt);
  fresh.step(expected, dt);
  CHECK(gap(contents(state), contents(expected)) == 0);
}

Scheme<2> small_scheme(const SchemeOptions<2>& options = {}) { return {Grid<2>({.cells = {8, 8}}), {}, {}, options}; }

Sabotaged failing_above(const double& longest, StopReason reason = StopReason::budget_exhausted) {
  return {[&longest, reason](double dt) { return dt > longest ? std::optional(reason) : std::nullopt; }};
}

}  // namespace

// These grids are large enough for the loops that call the user's functions to run on threads.
TEST_CASE("a force that throws or is NaN leaves the state and the stepper intact") {
  Fuse fuse;
  fuse.throws = GENERATE(true, false);
  const auto force = [&](double, Point<2> x) { return Vector<2>{fuse.pass(x[1]), fuse.pass(x[0])}; };
  check_recovery(Scheme(Grid<2>({.cells = {96, 96}}), Isentropic{}, {}, {.sources = {.force = force}}), fuse);
}

TEST_CASE("a wall velocity that throws leaves the state and the stepper intact") {
  Fuse fuse;
  const auto lid = [&](double time, Point<3>) { return Vector<3>{fuse.pass(1 + time), 0, 0}; };
  const Grid<3> grid({.cells = {64, 2, 64}, .boundaries = {.y = {no_slip, sliding_wall<3>(lid)}}});
  check_recovery(Scheme(grid, Isentropic{}, {}), fuse);
}

TEST_CASE("a pressure law that throws or is NaN leaves the state and the stepper intact") {
  Fuse fuse;
  fuse.throws = GENERATE(true, false);
  check_recovery(Scheme(Grid<2>({.cells = {96, 96}}), FusedLaw{&fuse}, {}), fuse);
  check_recovery(Scheme(Grid<2>({.cells = {8, 8}}), FusedLaw{&fuse}, {}), fuse, Anderson{});
}

TEST_CASE("an observer that throws leaves the state after the step that it saw") {
  const Scheme<2> scheme = small_scheme();
  State<2> state = waves(scheme);
  State<2> expected = state;
  Stepper stepper(scheme);
  const auto observer = [](const State<2>& seen, const StepReport&) {
    if (seen.step == 2) throw Blown();
  };
  CHECK_THROWS_AS(stepper.advance(state, {.until = 0.05, .dt = 0.01}, observer), Blown);
  CHECK(state.step == 2);
  stepper.advance(state, {.until = 0.05, .dt = 0.01});
  Stepper(scheme).advance(expected, {.until = 0.05, .dt = 0.01});
  CHECK(gap(contents(state), contents(expected)) == 0);
}

TEST_CASE("a NaN ends the step at once, with adaptive steps too") {
  const auto force = [](double time, Point<2>) { return Vector<2>{time > 0.015 ? std::nan("") : 0, 0}; };
  const Scheme<2> scheme = small_scheme({.sources = {.force = force}});
  State<2> state = waves(scheme);
  Stepper stepper(scheme);
  stepper.step(state, 0.01);
  const AdvanceOptions options = GENERATE(AdvanceOptions{.until = 1, .dt = 0.01}, AdvanceOptions{.until = 1, .cfl = 1});
  const StepFailure failure = failure_of(stepper, state, options);
  CHECK(failure.report().reason == StopReason::not_finite);
  CHECK(failure.report().nonlinear_iterations == 0);
  CHECK(failure.report().rejected_steps == 0);
  CHECK_THAT(failure.what(), ContainsSubstring("step 2 to t = 0.0") && ContainsSubstring("not finite"));
  check_like_fresh(stepper, Stepper(scheme), state, 0.001);
}

TEST_CASE("an exhausted budget ends the step, with the time and the residual history") {
  const Scheme<2> scheme = small_scheme();
  const State<2> ripple = scheme.project([](Point<2> x) { return 1 + 1e-5 * std::sin(2 * pi * x[0]); },
                                         [](Point<2>) { return Vector<2>{}; });
  const auto check = [&](const auto& policy) {
    State<2> state = waves(scheme, 0.8);
    Stepper stepper(scheme, policy, {.tolerance = 2e-3});
    const StepFailure failure = failure_of(stepper, state, {.until = 1, .dt = 0.25});
    CHECK(failure.report().reason == StopReason::budget_exhausted);
    CHECK(failure.report().nonlinear_iterations == 2);
    CHECK(failure.report().residuals.norms().size() == 3);
    CHECK_THAT(failure.what(), ContainsSubstring("t = 0.25") && ContainsSubstring("budget is exhausted") &&
                                   ContainsSubstring("; residuals "));
    check_like_fresh(stepper, Stepper(scheme, policy, {.tolerance = 2e-3}), ripple, 0.01);
  };
  check(Newton<>{.max_iterations = 2});
  check(Picard<>{.max_iterations = 2});
  check(Anderson<>{.max_iterations = 2});
}

TEST_CASE("a stall that continuation cannot cure fails the step, and no shorter step is taken instead") {
  const Scheme<2> scheme = small_scheme();
  const double longest = 0.03;
  State<2> state = waves(scheme);
  Stepper stepper(scheme, failing_above(longest, StopReason::stalled));
  stepper.step(state, 0.02);
  const StepFailure failure = failure_of(stepper, state, {.steps = 1, .dt = 0.1});
  CHECK(failure.report().reason == StopReason::stalled);
  CHECK(failure.report().continuation_solves > 0);
  CHECK(failure.report().time == Approx(0.12));
  check_like_fresh(stepper, Stepper(scheme), state, 0.02);
}

TEST_CASE("the stopping test calls a residual that stays level a stall") {
  SolveReport report;
  const Goal goal{.target = 1e-8, .reference = 1};
  while (!goal.ends(report, std::pow(0.999, report.nonlinear_iterations), 1e-16, 100)) ++report.nonlinear_iterations;
  CHECK(report.reason == StopReason::stalled);
  CHECK(report.nonlinear_iterations == 12);
}

TEST_CASE("an adaptive step is cut to a quarter while it fails, and regrows by doubling") {
  const Scheme<2> scheme = small_scheme();
  State<2> state = waves(scheme);
  const double asked = 0.5 / crossing_rate(state);
  double longest = asked / 10;
  Stepper stepper(scheme, failing_above(longest));
  std::vector<StepReport> steps;
  stepper.advance(state, {.steps = 7, .cfl = 0.5}, [&](const State<2>&, const StepReport& report) {
    steps.push_back(report);
    longest = 1;
  });
  CHECK(steps[0].rejected_steps == 2);
  for (int k = 0; k < 4; ++k) CHECK(steps[k].dt == asked / 16 * (1 << k));
  CHECK(steps[1].rejected_steps == 0);
  const double now_asked = 0.5 / crossing_rate(state);
  CHECK(stepper.advance(state, {.steps = 1, .cfl = 0.5}).steps == 1);
  CHECK(state.past.steps[0] == now_asked);
}

TEST_CASE("an adaptive step is cut down to the minimum and no further") {
  const Scheme<2> scheme = small_scheme();
  State<2> state = waves(scheme);
  double longest = 0.0009;
  Stepper stepper(scheme, failing_above(longest));
  const StepFailure failure = failure_of(stepper, state, {.until = 1, .cfl = 0.5, .min_dt = 0.001});
  CHECK(failure.report().dt == 0.001);
  CHECK_THAT(failure.what(), ContainsSubstring("at the minimum step 0.001"));
  longest = 0.0011;
  stepper.advance(state, {.steps = 2, .cfl = 0.5, .min_dt = 0.001});
  CHECK(state.past.steps[0] == 0.001);
}

TEST_CASE("the default minimum does not shrink with the steps") {
  const Scheme<2> scheme = small_scheme();
  State<2> state = waves(scheme);
  double longest = 0.01;
  Stepper stepper(scheme, failing_above(longest));
  const auto harder = [&](const State<2>&, const StepReport& report) { longest = report.dt / 2; };
  CHECK_THROWS_WITH(stepper.advance(state, {.until = 1, .cfl = 0.5}, harder), ContainsSubstring("at the minimum step"));
  const double crossing = 0.5 / 8 / std::sqrt(1.4);  // by sound, which is a little faster than this flow
  CHECK(state.past.steps[0] >= 0.9e-6 * crossing);
  CHECK(state.past.steps[0] <= 4e-6 * crossing);
}
