// How a run ends: within a step, and with or without a last checkpoint.

#include <io/files.hpp>
#include <macfd/io/checkpointer.hpp>
#include <macfd/scheme.hpp>

#include <csignal>

using namespace macfd;

namespace {

Scheme<2> cavity_on(const Grid<2>& grid) { return {grid, Isentropic{.a = 50}, Viscosity{}}; }

State<2> resting_cavity(Index cells, const VectorFunction<2>& lid = sliding_wall<2>(Vector<2>{1, 0}).velocity) {
  const Grid<2> grid({.cells = {cells, cells}, .boundaries = {.x = no_slip, .y = {no_slip, sliding_wall<2>(lid)}}});
  return cavity_on(grid).project([](Point<2>) { return 1.0; }, [](Point<2>) { return Vector<2>{}; });
}

struct Impatient {
  int patience;

  void operator()(const State<2>& /*state*/, const StepReport& /*report*/) const {}
  bool cancels_step() { return --patience < 0; }
};

}  // namespace

TEST_CASE("a step that is cancelled in any iteration leaves the state and the stepper as they were") {
  State<2> expected = resting_cavity(8);
  const auto check = [&](auto stepper) {
    expected = resting_cavity(8);
    Impatient counting{1'000'000};
    stepper.advance(expected, {.steps = 2, .dt = 0.5}, counting);
    const int asked = 1'000'000 - counting.patience;
    CHECK(asked > 20);
    for (int patience = 0; patience < asked; patience += 1 + asked / 12) {
      State<2> state = resting_cavity(8);
      const RunReport run = stepper.advance(state, {.steps = 2, .dt = 0.5}, Impatient{patience});
      CHECK(run.interrupted);
      REQUIRE(state.step < 2);
      stepper.advance(state, {.steps = 2 - state.step, .dt = 0.5});
      CHECK(max_norm(state.velocity - expected.velocity) == 0);
    }
  };
  check(Stepper(cavity_on(expected.grid())));
  check(Stepper(cavity_on(expected.grid()), Anderson{}));
}

TEST_CASE("a signal cancels a step after the grace, and the checkpoint has the one before") {
  for (const double grace : {0.0, HUGE_VAL}) {
    const io_test::Folder folder;
    State<2> state = resting_cavity(8, [](double time, Point<2>) {
      if (time > 0.25) std::raise(SIGTERM);
      return Vector<2>{1, 0};
    });
    const Scheme<2> scheme = cavity_on(state.grid());
    Checkpointer checkpointer(folder / "checkpoint", scheme, {.saves_end = false, .grace = grace});
    CHECK(Stepper(scheme).advance(state, {.steps = 9, .dt = 0.1}, checkpointer).interrupted);
    CHECK(checkpointer.signal() == SIGTERM);
    CHECK(state.step == (grace == 0 ? 2 : 3));
    CHECK(Checkpoint(folder / "checkpoint").step() == state.step);
  }
}

TEST_CASE("a start from coarse grids that is cancelled keeps the finest flow so far") {
  State<2> state = resting_cavity(64);
  int grids = 0;
  const auto on = [&](const Grid<2>& grid) {
    ++grids;
    return Stepper(cavity_on(grid));
  };
  const CoarseStart start = start_from_coarse_grids(state, on, {}, [&] { return grids == 2; });
  CHECK(start.interrupted);
  CHECK(start.grids == 1);
  CHECK(max_norm(state.velocity) > 0.5);
}

TEST_CASE("a checkpointer saves a run's end unless it is told not to") {
  for (const bool saves_end : {true, false}) {
    const io_test::Folder folder;
    State<2> state = resting_cavity(4);
    const Scheme<2> scheme = cavity_on(state.grid());
    Checkpointer checkpointer(folder / "checkpoint", scheme, {.every = 2, .saves_end = saves_end});
    Stepper(scheme).advance(state, {.steps = 3, .dt = 0.1}, checkpointer);
    CHECK(Checkpoint(folder / "checkpoint").step() == (saves_end ? 3 : 2));
  }
}
