#include "flows.hpp"

using namespace macfd;
using namespace macfd::testing;

namespace {

/// The L² error in the velocity of Kovasznay's flow at Re = 40, with the exact velocity on both sides.
double kovasznay_error(Index cells) {
  constexpr double mu = 1.0 / 40;
  constexpr double mach = 1e-3;
  const double decay = 20 - std::sqrt(400 + 4 * pi * pi);
  const auto exact = [=](double, Point<2> x) {
    const double size = std::exp(decay * x[0]);
    return Vector<2>{1 - size * std::cos(2 * pi * x[1]), decay / (2 * pi) * size * std::sin(2 * pi * x[1])};
  };
  const auto given = inflow<2>(exact, 1.0);
  const auto scheme =
      scheme_on({.boundaries = {.x = {given, given}},
                 .faces = {graded_to_walls({.cells = cells, .from = -0.5, .to = 1, .strength = 1.2, .upper = false}),
                           graded_to_walls({.cells = cells, .strength = 0.8})}},
                mach, mu);
  const State<2> state = steady_state(scheme, 1e-7, {1, 0});
  FaceVector<2> error(scheme.grid());
  sample(error, [&](Point<2> x) { return exact(0, x); });
  return l2_norm(error - state.velocity);
}

}  // namespace

TEST_CASE("The gradings give ascending faces from end to end") {
  const std::vector<double> walls = graded_to_walls({.cells = 64, .strength = 1.4});
  for (const int k : {0, 5, 32, 64})
    CHECK(std::abs(walls[k] - (0.5 + 0.5 * std::tanh(1.4 * (k / 32.0 - 1)) / std::tanh(1.4))) <= 1e-15);
  CHECK_FALSE(Grid<1>({.faces = {graded_to_walls({.cells = 7, .from = 1, .to = 3, .strength = 0})}}).is_stretched());

  const Grid<1> grid(
      {.faces = {graded_from_window(
           {.from = -1, .to = 9, .window = {0, 1}, .spacing = 0.03, .growth = 1.1, .max_spacing = 0.3})}});
  CHECK(grid.origin()[0] == -1);
  CHECK(grid.length()[0] == 10);
  CHECK(grid.max_spacing() <= 0.3 + 1e-14);
  const std::vector<double> faces = grid.faces(0);
  for (Index k = 1; k < grid.cells()[0]; ++k) {
    CHECK(std::abs(std::log(grid.width(0, k) / grid.width(0, k - 1))) <= std::log(1.1) + 1e-12);
    if (faces[k] >= 0 && faces[k + 1] <= 1) CHECK(std::abs(grid.width(0, k) - 1.0 / 34) <= 1e-15);
  }
}

TEST_CASE("Faces that cannot be used are refused by their cause") {
  CHECK_REFUSED("number 2 (0.5) lies below number 1 (1)", Grid<1>({.faces = {{0, 1, 0.5}}}));
  CHECK_REFUSED("along y must ascend, but number 2 (1) repeats", Grid<2>({.cells = {4, 0}, .faces = {.y = {0, 1, 1}}}));
  CHECK_REFUSED("must be finite", Grid<1>({.faces = {{0, std::nan("")}}}));
  CHECK_REFUSED("at least 2", Grid<1>({.faces = {{0.0}}}));
  CHECK_REFUSED("cells along x is 5, but the faces give 2", Grid<1>({.cells = {5}, .faces = {{0, 1, 3}}}));
  CHECK_REFUSED("has no y axis", Grid<1>({.cells = {5}, .faces = {.y = {0, 1, 3}}}));
  CHECK_REFUSED("is stretched", Grid<1>({.faces = {{0, 1, 3}}}).spacing(0));
  CHECK_REFUSED("must ascend", graded_from_window({.window = {0.5, 2}, .spacing = 0.1}));
  CHECK_REFUSED("mismatched grids",
                CellField<1>(Grid<1>({.faces = {{0, 1, 3}}}), 1 * CellField<1>(Grid<1>({.faces = {{0, 2, 3}}}))));
}

TEST_CASE("Operators, projections, integrals, restriction and probes follow the metric") {
  const auto grid_of = [](Index cells) {
    return Grid<2>(
        {.boundaries = {.x = slip, .y = slip},
         .faces = {graded_to_walls({.cells = cells}), graded_to_walls({.cells = cells, .to = 2, .lower = false})}});
  };
  const Grid<2> grid = grid_of(8);
  const auto cubic = [](Point<2> x) { return x[0] * x[0] * x[0] * x[1]; };
  CellField<2> fine(grid);
  CellField<2> coarse(grid_of(4));
  project(fine, cubic);
  project(coarse, cubic);
  CHECK(std::abs(integral(fine) - 0.5) <= 1e-15);
  CHECK(max_norm(restriction(fine, coarse.grid()) - coarse) <= 1e-15);

  CellField<2> plane(grid);
  sample(plane, [](Point<2> x) { return 3 * x[0] - x[1]; });
  const FaceVector<2> slope(grid, gradient(plane));
  CHECK(std::abs(slope[x_axis][{3, 5}] - 3) <= 1e-14);
  CHECK(std::abs(slope[y_axis][{3, 5}] + 1) <= 1e-14);
  CHECK(std::abs(probe(plane, {0.31, 1.2}) + 0.27) <= 1e-14);
  CHECK(std::abs(inner_product(face_average(fine), slope) - inner_product(fine, cell_average(slope))) <= 1e-14);
  CHECK(std::abs(inner_product(gradient(fine), slope) + inner_product(fine, laplacian(plane))) <= 1e-13);
  CHECK(CellField<2>(grid, widths(fine)[y_axis])[{2, 6}] == grid.width(1, 6));
  CHECK(std::abs(crossing_rate(uniform_state(grid, {2, 0})) * grid.width(0, 0) - 2) <= 1e-14);
  CHECK_REFUSED("outside the box", probe(plane, {0.5, 2.1}));
}

TEST_CASE("Kovasznay's flow converges at second order on a stretched grid") {
  const std::array errors{kovasznay_error(16), kovasznay_error(32), kovasznay_error(64)};
  std::printf("Kovasznay: L2 errors %.3e, %.3e, %.3e on 16, 32 and 64 cells a side\n", errors[0], errors[1], errors[2]);
  CHECK(std::log2(errors[0] / errors[1]) >= 1.9);
  CHECK(std::log2(errors[1] / errors[2]) >= 1.9);
}

TEST_CASE("The walls of a channel take the force that drives it, and bear the fluid's weight") {
  Sources<2> sources = pushing({0.3, 0});
  sources.acceleration = [](double, Point<2>) { return Vector<2>{0, -2}; };
  const auto scheme = scheme_on(
      {.cells = {4, 0}, .boundaries = {.y = no_slip}, .faces = {.y = graded_to_walls({.cells = 24, .to = 2})}}, 0.1,
      0.1, sources);
  const State<2> state = steady_state(scheme);
  const Vector<2> lower = wall_force(scheme, state, 1, 0);
  const Vector<2> upper = wall_force(scheme, state, 1, 1);
  CHECK(std::abs(lower[0] + upper[0] - 0.3 * 2) <= 1e-8);
  CHECK(std::abs(lower[0] - upper[0]) <= 1e-8);
  CHECK(std::abs(lower[1] + upper[1] + 2 * mass(state)) <= 1e-8);
  CHECK_REFUSED("is periodic", wall_force(scheme, state, 0, 0));
}
