#include "flows.hpp"

using namespace solver_tests;

namespace {

/// Notes the times at which it is due.
struct Frames : Every {
  using Every::Every;
  std::vector<double> times;

  void operator()(const auto& state, const StepReport& /*report*/) {
    if (is_due(state.time)) times.push_back(state.time);
  }
};

/// A run of a small flow, with the sizes of its steps.
template <Floating T>
struct Run {
  Scheme<1, T> scheme{Grid<1>({.cells = {6}}), {}, {}};
  State<1, T> state = waves(scheme);
  Stepper<1, T> stepper{scheme};
  std::vector<double> steps;

  void advance(const AdvanceOptions& options, auto&... observers) {
    const auto note = [&](const State<1, T>&, const StepReport& report) { steps.push_back(report.dt); };
    stepper.advance(state, options, note, observers...);
  }
};

}  // namespace

TEMPLATE_TEST_CASE("the clock lands exactly on the final time and on output times", "", double, float) {
  Run<TestType> run;
  Frames frames(0.1);
  SECTION("in whole steps") {
    run.advance({.until = 0.3, .dt = 0.01}, frames);
    CHECK(run.steps == std::vector(30, 0.01));
  }
  SECTION("with a shorter step before each") {
    run.advance({.until = 0.3, .dt = 0.03}, frames);
    CHECK(run.steps.size() == 12);
    CHECK(std::ranges::min(run.steps) == Approx(0.01));
  }
  SECTION("with a step longer than the interval") {
    run.advance({.until = 0.3, .dt = 1e9}, frames);
    CHECK(run.steps.size() == 3);
  }
  SECTION("with adaptive steps, which are evened out") {
    run.advance({.until = 0.3, .cfl = 10, .max_dt = 0.0333}, frames);
    CHECK(std::ranges::min(run.steps) > 0.0333 / 2);
    CHECK(std::ranges::max(run.steps) <= 0.0333);
  }
  SECTION("for two observers whose times coincide") {
    Frames others(0.1 * 3 / 2);
    run.advance({.until = 0.3, .dt = 0.05}, frames, others);
    CHECK(run.steps.size() == 6);
    CHECK(others.times.size() == 2);
  }
  CHECK(run.state.time == 0.3);
  CHECK(frames.times == std::vector{0.1, 0.2, 0.3});
}

TEST_CASE("steps and times that were rounded to float cause no tiny step") {
  Run<float> run;
  const double dt = GENERATE(0.01, double{0.01F}, double{0.1F} / 10);
  const double until = GENERATE(0.6, double{0.6F});
  Frames tenths(0.1F);
  Frames thirds(0.3);
  CAPTURE(dt, until);
  SECTION("without observers") { run.advance({.until = until, .dt = dt}); }
  SECTION("with observers") {
    run.advance({.until = until, .dt = dt}, tenths, thirds);
    CHECK(tenths.times == std::vector{0.1, 0.2, 0.3, 0.4, 0.5, 0.6});
    CHECK(thirds.times.size() == 2);
  }
  CHECK(run.steps.size() == 60);
  CHECK(run.state.time == until);
}

TEMPLATE_TEST_CASE("no step is taken to a time that has been reached", "", double, float) {
  Run<TestType> run;
  run.advance({.until = 0, .dt = 0.1});
  run.advance({.steps = 3, .dt = 0.1});
  for (const double until : {0.3, 0.1 + 0.1 + 0.1, 0.3 + 1e-15}) {
    run.advance({.until = until, .dt = 0.1});
    CHECK(run.state.time == until);
  }
  CHECK(run.steps.size() == 3);
}

TEMPLATE_TEST_CASE("late in a run the clock still counts small steps", "", double, float) {
  Run<TestType> run;
  run.state.time = 4096;  // where float's spacing is five steps
  run.advance({.until = 4096.01, .dt = 1e-4});
  CHECK(run.steps == std::vector(100, 1e-4));
  CHECK(run.state.time == 4096.01);
  CHECK_THROWS_WITH(run.advance({.steps = 1, .dt = 1e-13}), ContainsSubstring("too small to advance the time 4096.01"));
}

TEST_CASE("a million steps do not drift") {
  const double dt = GENERATE(0.1, 1.0 / 3, 1e-7);
  const double until = 1e6 * dt;
  detail::Tick tick;
  Index steps = 0;
  double drift = 0;
  while (tick.time < until) {
    tick = detail::tick(tick.time, tick.time_error, dt, until, false);
    drift = std::max(drift, std::abs(tick.time / (static_cast<double>(++steps) * dt) - 1));
  }
  CHECK(steps == 1000000);
  CHECK(tick.dt == dt);
  CHECK(drift <= 2 * std::numeric_limits<double>::epsilon());
}

TEST_CASE("random runs end exactly, with no step lost, doubled or tiny") {
  std::mt19937 random(7);
  for (int trial = 0; trial < 40; ++trial) {
    const double dt = static_cast<double>(1 + random() % 30) / 1000;
    const double interval = static_cast<double>(1 + random() % 90) / 1000;
    const double until = static_cast<double>(1 + random() % 200) / 1000;
    CAPTURE(dt, interval, until);
    Run<double> run;
    Frames frames(interval);
    run.advance({.until = until, .dt = dt}, frames);
    CHECK(run.state.time == until);
    CHECK(std::accumulate(run.steps.begin(), run.steps.end(), 0.0) == Approx(until).epsilon(1e-13));
    CHECK(std::ranges::min(run.steps) > 0.999e-3);
    CHECK(std::ssize(frames.times) == std::lround(until * 1000) / std::lround(interval * 1000));
  }
}

TEST_CASE("adaptive steps of a fluid at rest go by the speed of sound") {
  Run<double> run;
  run.state = run.scheme.project([](Point<1>) { return 1.0; }, [](Point<1>) { return Vector<1>{0}; });
  run.advance({.steps = 5, .cfl = 0.5});
  for (const double dt : run.steps) CHECK(dt == Approx(0.5 / 6 / std::sqrt(1.4)));
}

TEST_CASE("the adaptive step depends continuously on the state") {
  const Scheme<1> scheme(Grid<1>({.cells = {40}, .boundaries = {.x = slip}}), {}, {});
  Stepper stepper(scheme);
  const double jump = GENERATE(0.0, 1e-6, 0.5);
  const auto first_step = [&](double speed) {
    State<1> state = scheme.project([&](Point<1> x) { return x[0] < 0.5 ? 1 : 1 - jump; },
                                    [&](Point<1>) { return Vector<1>{speed}; });
    return stepper.advance(state, {.steps = 1, .cfl = 0.5}).time;
  };
  const double at_rest = first_step(0);
  for (const double speed : {1e-300, 1e-16, 1e-12, 1e-8, 1e-4})
    CHECK(first_step(speed) == Approx(at_rest).epsilon(1e-9));
}

TEST_CASE("an adaptive step sees what a force is about to set moving") {
  const double onset = GENERATE(0.0, 30.0);
  const auto force = [&](double time, Point<1>) { return Vector<1>{time > onset ? 1.0 : 0.0}; };
  const Scheme<1> scheme(Grid<1>({.cells = {8}}), {}, {}, {.sources = {.force = force}});
  State<1> state = scheme.project([](Point<1>) { return 1.0; }, [](Point<1>) { return Vector<1>{1e-3}; });
  double most_cells = 0;
  const RunReport run = Stepper(scheme).advance(state, {.until = onset + 2, .cfl = 0.5},
                                                [&](const State<1>& now, const StepReport& step) {
                                                  most_cells = std::max(most_cells, step.dt * crossing_rate(now));
                                                });
  CHECK(most_cells <= 2);
  CHECK(state.velocity[x_axis][{0}] == Approx(2).margin(0.25));
  CHECK(run.steps < 80);
}

TEST_CASE("a slow vortex keeps the steps of its own speed at any Mach number, and still when it has died down") {
  const double mach = GENERATE(0.1, 1e-3, 1e-5);
  const Scheme<2> scheme(Grid<2>({.cells = {16, 16}}), {.a = 1 / (1.4 * mach * mach)}, {.mu = 0.01});
  State<2> state = scheme.project([](Point<2>) { return 1.0; },
                                  [](Point<2> x) {
                                    return Vector<2>{std::sin(2 * pi * x[1]), 0.3 * std::sin(2 * pi * x[0])};
                                  });
  Stepper stepper(scheme);
  for (int step = 0; step < 10; ++step) {
    const double by_flow = 0.5 / crossing_rate(state);
    stepper.advance(state, {.steps = 1, .cfl = 0.5});
    CHECK(state.last_dt() == by_flow);
  }
  stepper.advance(state, {.until = 1e4, .steps = 300, .cfl = 0.5});
  CHECK(state.time == 1e4);
}

TEST_CASE("a march lands on an observer's times, unless they would spend its steps") {
  const Scheme<2> scheme(Grid<2>({.cells = {8, 8}, .boundaries = box_with_lid()}), {}, {.mu = 0.05});
  for (const double interval : {0.5, 0.01, 1e-7}) {
    CAPTURE(interval);
    State<2> state = waves(scheme);
    Frames frames(interval);
    const SteadyReport report = Stepper(scheme).march_to_steady(state, {.max_steps = 200}, frames);
    CHECK(report.steady);
    if (interval < 0.5) {
      CHECK(std::ssize(frames.times) >= report.steps - 5);
      continue;
    }
    REQUIRE(std::ssize(frames.times) == static_cast<Index>(state.time / interval));
    CHECK(frames.times[3] == 2);
  }
}

TEST_CASE("bad times and steps are refused by name") {
  Run<double> run;
  CHECK_THROWS_WITH(run.advance({.until = 1, .dt = 0}), ContainsSubstring("dt must be positive"));
  CHECK_THROWS_WITH(run.advance({.until = -1, .dt = 1}), ContainsSubstring("until must be"));
  CHECK_THROWS_WITH(run.advance({.until = std::nan(""), .dt = 1}), ContainsSubstring("until must be"));
  CHECK_THROWS_WITH(run.advance({.dt = 1}), ContainsSubstring("until or steps"));
  CHECK_THROWS_WITH(run.advance({.until = 1, .dt = 1, .cfl = 1}), ContainsSubstring("either dt or cfl"));
  CHECK_THROWS_WITH(run.advance({.until = 1, .cfl = 1, .min_dt = 2, .max_dt = 1}), ContainsSubstring("max_dt"));
  CHECK_THROWS_WITH(Every(0.0F), ContainsSubstring("the output interval"));
  CHECK(run.steps.empty());
}
