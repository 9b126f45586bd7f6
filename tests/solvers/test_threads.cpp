#include <macfd/scheme.hpp>
#include <support/catch.hpp>

#include <atomic>

using namespace macfd;

namespace {

/// 1, unless its loop is shared with threads that do not run it.
double one_by_orphaned_loop() {
  int count = 0;
#ifdef _OPENMP
#pragma omp for schedule(static) nowait
#endif
  for (int k = 0; k < 8; ++k) ++count;
  return count / 8.0;
}

}  // namespace

TEST_CASE("an orphaned omp for runs whole in a step, and with isolated threads in a function of place") {
  const detail::ThreadCount two(2);
  const bool isolated = GENERATE(false, true);
  std::atomic<int> halved = 0;
  const auto push = [&](double, Point<2>) {
    if (one_by_orphaned_loop() != 1) ++halved;
    return Vector<2>{1, 0};
  };
  // The thread that leads a step fills the ghost cells of the upper wall, and all of them sample a force.
  const Scheme scheme(Grid<2>({.cells = {96, 96}, .boundaries = {.y = {no_slip, sliding_wall<2>(push)}}}), Isentropic{},
                      Viscosity{}, {.sources = {.force = isolated ? push : VectorFunction<2>{}}});
  State state = scheme.project([](Point<2>) { return 1.0; }, [](Point<2>) { return Vector<2>{}; });
  isolate_threads(isolated);
  detail::Payoff::own() = {};
  Stepper(scheme).step(state, 1e-3);
  isolate_threads(false);
  CHECK(halved == 0);
  CHECK(max_norm(state.velocity) > 0);
}

TEST_CASE("threads that lose time rest ever longer, and a passing delay does not stop them") {
  detail::Payoff payoff;
  for (int loop = 0; loop < 1000; ++loop) payoff.add(1e-4, 2, 1);
  payoff.add(-0.01, 2, 1);
  CHECK(payoff.pays(1));

  double lost = 0;
  double now = 1;
  for (int loop = 0; loop < 100'000; ++loop, now += 1e-4) {
    if (!payoff.pays(now)) continue;
    lost += 4e-3;
    payoff.add(-4e-3, 2, now += 4e-3);
  }
  CHECK(lost < 0.01 * now);
  CHECK(payoff.pays(now + 2));
}
