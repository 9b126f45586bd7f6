#include <io/files.hpp>
#include <macfd/io/checkpoint.hpp>

#include "flows.hpp"

using namespace macfd;
using namespace macfd::testing;

namespace {

/// A scalar and a vector that diffuse, the second under a uniform force along x.
struct Diffusing : SystemOnGrid<2> {
  Conditions<2> sides{};
  double push = 0;

  NamedParameters parameters() const { return {{"push", push}}; }
  auto unknowns() const { return std::tuple{CellUnknown<2>{.name = "c", .conditions = sides}, FaceUnknown<2>{"v"}}; }
  auto inputs() const {
    return [force = push](Point<2>) { return Vector<2>{force, 0}; };
  }
  auto equations(auto c, auto v, auto force) const {
    return std::tuple{time_derivative(c) - laplacian(c), time_derivative(v) - laplacian(v) - force};
  }
};

}  // namespace

TEST_CASE("A system of one's own sees the widths, the open sides and the bodies") {
  const Grid<2> grid({.boundaries = {.x = {outflow<2>(1.0), outflow<2>(1.0)}, .y = slip},
                      .faces = {graded_to_walls({.cells = 48}), graded_to_walls({.cells = 40, .strength = 1})},
                      .bodies = {cuboid<2>({-1, 0.71}, {2, 2})}});
  const Diffusing system{grid, {.x = {FixedValue{1.0}, FixedGradient{2.0}}}, 2};
  SystemState state(system);
  const RunReport run = Stepper(system).advance(state, {.steps = 4, .dt = 1e3});
  CHECK(run.linear_iterations <= 120);
  for (const double x : {0.05, 0.5, 0.95}) {
    CHECK(std::abs(probe(state.scalar("c"), {x, 0.3}) - (1 + 2 * x)) <= 1e-7);
    CHECK(std::abs(probe(state.vector("v"), {x, 0.3})[0] - (0.71 * 0.71 - 0.09)) <= 1e-3);
  }
  CHECK(state.vector("v")[x_axis][{48, 5}] > 0.4);
  CHECK(std::abs(probe(state.scalar("c"), {0.5, 0.95})) <= 1e-7);  // nothing diffuses into the body

  const io_test::Folder folder;
  save_checkpoint(folder / "saved", system, state);
  const auto loaded = load_checkpoint(folder / "saved", system);
  CHECK(max_norm(loaded.vector("v") - state.vector("v")) == 0);
  GridOptions<2> other = Checkpoint(folder / "saved").grid_options<2>();
  CHECK(other.faces.x == grid.faces(0));
  CHECK_REFUSED("with bodies, but the grid has none",
                load_checkpoint(folder / "saved", Diffusing{Grid<2>(other), system.sides, 2}));
  other.bodies = {cuboid<2>({-1, 0.712}, {2, 2})};
  CHECK_REFUSED("with other bodies", load_checkpoint(folder / "saved", Diffusing{Grid<2>(other), system.sides, 2}));
}

TEST_CASE("Statistics weigh each step by its length, from the time that was asked for") {
  const Diffusing system{Grid<2>({.cells = {4, 4}}), {}, 1};  // so v is the time
  SystemState state(system);
  CHECK_REFUSED("start_statistics", statistics(state));
  start_statistics(state, 0.5);
  Stepper stepper(system, Newton{}, {.tolerance = 1e-14});
  for (const double dt : {0.25, 0.75, 1.5}) stepper.step(state, dt);
  const double mean = (0.5 * 1 + 1.5 * 2.5) / 2;
  CHECK(statistics(state).duration == 2);
  CHECK(std::abs(statistics(state).mean.vector("v")[x_axis][{1, 2}] - mean) <= 1e-12);
  CHECK(std::abs(statistics(state).variance.vector("v")[x_axis][{1, 2}] - ((0.5 * 1 + 1.5 * 6.25) / 2 - mean * mean)) <=
        1e-12);
  CHECK_REFUSED("cannot start before", start_statistics(state, 1));
}

TEST_CASE("The last period of a signal gives its frequency and its peak") {
  std::vector<double> times;
  std::vector<double> values;
  for (int k = 0; k <= 5000; ++k) {
    times.push_back(k * 1e-3);
    values.push_back(2 + std::tanh(3 * times.back()) * std::sin(2 * pi * 3.1 * times.back()));
  }
  const Period period = last_period(times, values).value();
  CHECK(std::abs(period.frequency() - 3.1) <= 1e-5);
  CHECK(std::abs(peak_in(period, times, values) - 3) <= 1e-4);
  CHECK_FALSE(last_period(times, times));
}
