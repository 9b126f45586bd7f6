#include <support/refusals.hpp>

#include "systems.hpp"

using namespace system_tests;

namespace {

/// The porous medium equation with two parts of its own, from public names only.
struct Watched : Porous<2> {
  bool allows_decay = true;

  struct Pace : MotionPace<2> {
    double crossing_rate(const StateType& /*state*/) const override { return 1000; }
  };

  struct Monotone : StepInequality<2> {
    bool falls;

    explicit Monotone(bool downwards) : falls(downwards) {}
    StepVerdict judge(const StateType& old, Vector& x, std::span<double> /*growth*/, double /*norm*/,
                      Vector& /*spare*/) override {
      return (l2_norm(x.cells(0)) < l2_norm(old.fields().cells(0))) == falls ? StepVerdict::kept : StepVerdict::broken;
    }
  };

  void step_parts(PosedStep<2>& /*step*/, StepParts<2>& parts) const {
    parts.pace = std::make_unique<Pace>();
    parts.inequality = std::make_unique<Monotone>(allows_decay);
  }
};

template <int Fault>
struct FaultyPolicy {
  static BackwardDifference difference(double dt, double previous) {
    if (Fault == 0) return {2 * dt};
    if (Fault == 1) return {dt, previous > 0 ? 0 : 0.5};
    static int calls = 0;
    return {dt * (1 + 1e-9 * ++calls)};
  }
};

}  // namespace

TEST_CASE("a system's own parts choose its steps and judge them") {
  Watched system{{Grid<2>({.cells = {8, 8}})}};
  SystemState state = hump<2, double>(system);
  Stepper(system).advance(state, {.steps = 1, .cfl = 2});
  CHECK(state.last_dt() == Approx(0.002));

  system.allows_decay = false;
  const SystemState before = state;
  CHECK_THROWS_AS(Stepper(system).step(state, 0.002), StepFailure);
  CHECK(distance<2>(state, before) == 0);
}

TEST_CASE("a copy of a posed problem is independent of it") {
  const Scheme scheme(Grid<2>(box), Isentropic{}, Viscosity{.mu = 0.1});
  const State<2> state = scheme.project([](Point<2> x) { return 1 + x[0]; }, [](Point<2> x) { return x; });
  auto problem = std::make_unique<StepProblem<2>>(scheme);
  problem->pose(state, 0.1);
  Unknowns<2> rows = problem->make_vector();
  const double size = problem->residual(state, rows);
  const double round_off = problem->round_off();
  const StepProblem<2> copy = *problem;
  problem->pose(state, 5);
  problem.reset();
  CHECK(copy.residual(state, rows) == size);
  CHECK(copy.round_off() == round_off);
}

TEST_CASE("a time policy that breaks a rule is named") {
  const Porous<2> system{Grid<2>({.cells = {4, 4}})};
  const auto run = [&](auto policy) {
    SystemState state = hump(system);
    Stepper(system, Newton{}, policy).advance(state, {.steps = 2, .dt = 0.01});
  };
  CHECK_REFUSED("time policy", run(FaultyPolicy<0>{}));
  CHECK_REFUSED("time policy", run(FaultyPolicy<1>{}));
  CHECK_REFUSED("time policy", run(FaultyPolicy<2>{}));
}
