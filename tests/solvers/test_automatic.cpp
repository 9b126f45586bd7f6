#include <support/refusals.hpp>

#include "flows.hpp"

using namespace solver_tests;

namespace {

constexpr StepperOptions automatic{.tolerance = StepperOptions::automatic};

template <class Convection>
auto slow_scheme(const Grid<2>& grid, double mu, const Convection& convection) {
  return Scheme(grid, Isentropic{.a = 100}, Viscosity{.mu = mu}, convection, LumpedInertia{}, {.diffusion = 0});
}

/// Two sizes of eddies without divergence, which slip along the sides of the unit square.
State<2> eddies(const Grid<2>& grid) {
  Unknowns<2> x(grid);
  x.density = 1;
  sample(x.velocity, [](Point<2> p) {
    const auto [a, b] = std::array{2 * pi * p[0], 2 * pi * p[1]};
    return Vector<2>{std::sin(a) * std::cos(b) + 0.5 * std::sin(a) * std::cos(2 * b),
                     -std::cos(a) * std::sin(b) - 0.25 * std::cos(a) * std::sin(2 * b)};
  });
  return State<2>(x);
}

double distance(const State<2>& a, const State<2>& b) { return l2_norm(a.velocity - b.velocity); }

/// u = sin(2πy) decays at a known rate, and each step's error is known with it.
State<2> shear(const Scheme<2>& scheme) {
  return scheme.project([](Point<2>) { return 1.0; },
                        [](Point<2> x) {
                          return Vector<2>{std::sin(2 * pi * x[1]), 0.0};
                        });
}

}  // namespace

TEST_CASE("the automatic tolerance leaves an error below that of the time step, in far fewer iterations") {
  const int box = GENERATE(0, 1, 2, 3);
  CAPTURE(box);
  GridOptions<2> options{.cells = {32, 32}};
  if (box > 0) options.boundaries = {.x = slip, .y = no_slip};
  if (box == 2) options.faces.y = graded_to_walls({.cells = 32, .strength = 1.5});
  if (box == 3) options.bodies = {ball<2>({0.5, 0.5}, 0.1)};
  const Grid<2> grid(options);
  const auto check = [&](const auto& scheme, auto method) {
    const auto run = [&](const StepperOptions& solving, double dt) {
      State<2> state = eddies(grid);
      const RunReport report = Stepper(scheme, Newton{}, method, solving).advance(state, {.until = 0.4, .dt = dt});
      return std::pair(std::move(state), report.linear_iterations);
    };
    const auto [tight, many] = run({}, 0.01);
    const auto [loose, few] = run(automatic, 0.01);
    CHECK(distance(loose, tight) < 0.5 * distance(tight, run({}, 0.005).first));
    CHECK(2 * few < many);
    CHECK(mass(loose) == Approx(1).epsilon(1e-14));
  };
  check(slow_scheme(grid, 3e-3, Centred{}), Bdf2{});
  check(slow_scheme(grid, 3e-3, Upwind{}), BackwardEuler{});
  check(Scheme(grid, Isentropic{}, Viscosity{.mu = 1e-2}), BackwardEuler{});
}

TEST_CASE("a short step of a slow flow is solved before it reaches the policy, and a long one is not") {
  const Grid<2> grid({.cells = {32, 32}});
  const auto scheme = slow_scheme(grid, GENERATE(1e-3, 0.1), Centred{});
  int calls = 0;
  const Sabotaged counting{[&](double) -> std::optional<StopReason> {
    ++calls;
    return std::nullopt;
  }};
  Stepper stepper(scheme, counting, Bdf2{}, automatic);
  State<2> state = eddies(grid);
  stepper.advance(state, {.steps = 20, .dt = 0.005}, [&](const State<2>& now, const StepReport& report) {
    CHECK(report.residuals.norms().back() <= report.reference_residual / 2);
    CHECK(std::abs(momentum(now)[0]) < 1e-15);
  });
  CHECK(calls == 0);
  stepper.step(state, 0.5);
  CHECK(calls > 0);
}

TEST_CASE("with the automatic tolerance, random flows keep their mass and lose energy in every step") {
  std::mt19937 random(15);
  for (int flow = 0; flow < 24; ++flow) {
    const auto between = [&](double low, double high) {
      return low * std::pow(high / low, static_cast<double>(random()) / 0x1p32);
    };
    const Grid<2> grid({.cells = {12, 9}, .boundaries = flow % 2 == 0 ? Boundaries<2>{} : Boundaries<2>{.y = no_slip}});
    const auto scheme = slow_scheme(grid, between(1e-4, 1), Centred{});
    Unknowns<2> x = noise(grid, random);
    x.density = 1 + between(1e-3, 1) * (x.density - 1);
    State<2> state(x);
    const double dt = between(1e-4, 1);
    CAPTURE(flow, dt);
    const double total = mass(state);
    double last = energy(scheme, state);
    Stepper(scheme, Newton{}, automatic)
        .advance(state, {.steps = 8, .dt = dt}, [&](const State<2>& now, const StepReport&) {
          CHECK(mass(now) == Approx(total).epsilon(1e-14));
          CHECK(minimum(now.density) > 0);
          const double before = std::exchange(last, energy(scheme, now));
          CHECK(last <= before + 1e-12);
        });
  }
}

TEST_CASE("automatic steps and tolerances depend on the state alone, and not on the threads") {
  const Grid<2> grid({.cells = {96, 90}, .boundaries = box_with_lid()});
  const auto scheme = slow_scheme(grid, 1e-3, Centred{});
  const auto advance = [&](State<2>& state, Index steps) {
    Stepper(scheme, Newton{}, Bdf2{}, automatic).advance(state, {.steps = steps, .cfl = 0.5, .accuracy = 1e-3});
  };
  State<2> whole = eddies(grid);
  State<2> pieces = whole;
  {
    const detail::ThreadCount one(1);
    advance(whole, 8);
  }
  const detail::ThreadCount three(3);
  for (const Index steps : {1, 4, 3}) advance(pieces, steps);
  CHECK(gap(contents(whole), contents(pieces)) == 0);
}

TEST_CASE("steps by accuracy have the size at which the truncation error is that accuracy") {
  const Scheme scheme(Grid<2>({.cells = {4, 32}}), Isentropic{}, Viscosity{.mu = 0.1});
  const double rate = 0.1 * std::pow(64 * std::sin(pi / 32), 2);
  const double accuracy = GENERATE(1e-4, 1e-5);
  const auto last_step = [&](auto method) {
    State<2> state = shear(scheme);
    Stepper(scheme, Newton{}, method).advance(state, {.steps = 60, .accuracy = accuracy});
    return rate * state.last_dt();
  };
  CHECK(std::pow(last_step(BackwardEuler{}), 2) / 2 == Approx(0.6 * accuracy).epsilon(0.1));
  CHECK(std::pow(last_step(Bdf2{}), 3) * 2 / 9 == Approx(0.6 * accuracy).epsilon(0.15));
}

TEST_CASE("a settling flow takes long steps by itself, and a sudden change is stepped over again") {
  const auto lid = [](double time, Point<2>) { return Vector<2>{time < 1000 ? 1.0 : -1.0, 0.0}; };
  const Grid<2> grid({.cells = {12, 12}, .boundaries = {.x = no_slip, .y = {no_slip, sliding_wall<2>(lid)}}});
  const auto scheme = slow_scheme(grid, 0.05, Centred{});
  State<2> state = scheme.project([](Point<2>) { return 1.0; }, [](Point<2>) { return Vector<2>{}; });
  Stepper stepper(scheme, Newton{}, Bdf2{}, automatic);
  CHECK(stepper.advance(state, {.until = 900, .accuracy = 1e-2}).steps < 150);
  CHECK(state.last_dt() > 50);
  double first_after = 0;
  stepper.advance(state, {.until = 1100, .accuracy = 1e-2}, [&](const State<2>& now, const StepReport&) {
    if (first_after == 0 && now.time >= 1000) first_after = now.time;
  });
  CHECK(first_after == Approx(1000).margin(0.01));
}

TEST_CASE("an accuracy that is none, or that comes with a fixed step, is refused") {
  const Scheme scheme(Grid<2>({.cells = {4, 4}}), Isentropic{}, Viscosity{});
  State<2> state = shear(scheme);
  Stepper stepper(scheme);
  CHECK_REFUSED("but is 2", stepper.advance(state, {.steps = 1, .accuracy = 2}));
  CHECK_REFUSED("accuracy", stepper.advance(state, {.steps = 1, .dt = 1, .accuracy = 0.1}));
}
