#include <macfd/linear/assembled_jacobian.hpp>

#include <fstream>
#include <sstream>

#include "flows.hpp"

using namespace solver_tests;

namespace {

template <int Dim, class Convection, class Inertia = PaperInertia>
Scheme<Dim, double, Isentropic, Convection, Inertia> scheme_on(const Grid<Dim>& grid, Convection convection,
                                                               Inertia inertia = {}) {
  const auto gravity = [](double, Point<Dim>) { return detail::on_every_axis<double, Dim>(-0.8); };
  return {grid, {}, {.mu = 0.02, .lambda = 0.01}, convection, inertia, {.sources = {.acceleration = gravity}}};
}

/// Compares the matrix with the product for a rough flow and for its reverse.
template <int Dim>
void check_matrix(StepProblem<Dim>&& problem, std::mt19937& random) {
  const Grid<Dim>& grid = problem.grid();
  problem.pose(State(noise(grid, random)), 0.05);
  AssembledJacobian jacobian(problem);
  Unknowns<Dim> x = noise(grid, random);
  Unknowns<Dim> product(grid);
  std::vector<double> by_matrix(jacobian.layout().size());
  for (const Linearisation how : {Linearisation::exact, Linearisation::exact, Linearisation::frozen_transport}) {
    std::vector<double> reversed = flat(x);
    for (Index k = grid.cell_count(); k < std::ssize(reversed); ++k) reversed[k] *= -1;
    jacobian.layout().unflatten(reversed, x);
    problem.linearise(x, how);
    const Unknowns<Dim> v = noise(grid, random);
    problem.jacobian_product(v, product);
    jacobian.assemble().multiply(flat(v), by_matrix);
    CHECK(gap(by_matrix, flat(product)) <= 1e-14 * largest(jacobian.matrix().values()));
  }
}

template <int Dim>
void check_matrices(std::initializer_list<Indices<Dim>> sizes) {
  std::mt19937 random(Dim);
  for (const Indices<Dim>& cells : sizes) {
    for (unsigned walls = 0; walls < 1U << Dim; ++walls) {
      CAPTURE(cells, walls);
      Boundaries<Dim> sides;
      for (int axis = 0; axis < Dim; ++axis) {
        if (detail::is_staggered(walls, axis))
          sides[axis] = {random() % 2 ? slip : no_slip, random() % 2 ? slip : no_slip};
      }
      const Grid<Dim> grid({.cells = cells, .boundaries = sides});
      check_matrix(StepProblem(scheme_on(grid, Upwind{})), random);
      check_matrix(StepProblem(scheme_on(grid, Centred{})), random);
      check_matrix(StepProblem(scheme_on(grid, Limited{})), random);
      check_matrix(StepProblem(scheme_on(grid, Upwind{}, LumpedInertia{})), random);
      check_matrix(StepProblem(scheme_on(grid, Limited{}, LumpedInertia{})), random);
    }
  }
}

}  // namespace

TEST_CASE("the assembled Jacobian equals the matrix-free product") {
  check_matrices<1>({{1}, {2}, {3}, {4}, {5}, {7}, {13}, {17}, {29}, {53}});
  check_matrices<2>({{1, 1}, {1, 7}, {2, 3}, {3, 2}, {11, 1}, {5, 7}, {23, 17}});
  check_matrices<3>({{1, 2, 3}, {5, 7, 3}, {2, 3, 11}});
}

TEST_CASE("the colouring holds on a 3D grid with several blocks along each axis") {
  std::mt19937 random(4);
  check_matrix(StepProblem(scheme_on(Grid<3>({.cells = {13, 11, 11}}), Upwind{})), random);
}

TEST_CASE("the pattern has no entry that no flow fills") {
  const Grid<2> grid({.cells = {9, 8}});
  const auto check = [&](StepProblem<2>&& problem) {
    std::mt19937 random(5);
    problem.pose(State(noise(grid, random)), 0.05);
    AssembledJacobian jacobian(problem);
    std::vector<bool> filled(jacobian.matrix().values().size());
    for (int trial = 0; trial < 200; ++trial) {
      const Unknowns<2> x = noise(grid, random);
      problem.linearise(x);
      const std::span<const double> values = jacobian.assemble().values();
      for (std::size_t k = 0; k < values.size(); ++k) filled[k] = filled[k] || values[k] != 0;
    }
    CHECK(std::count(filled.begin(), filled.end(), false) == 0);
  };
  check(StepProblem(scheme_on(grid, Upwind{})));
  check(StepProblem(scheme_on(grid, Limited{})));
}

TEST_CASE("the colours are few, on any number of cells") {
  const Index cells = GENERATE(16, 23, 60, 509);
  const StepProblem problem(scheme_on(Grid<2>({.cells = {cells, cells}}), Upwind{}));
  const int box = 3 * 5 * 5;  // what the full stencil needs on the best of sizes
  CHECK(detail::Sparsity<2>(problem).colours() < box);
}

TEST_CASE("flat vectors hold the density, then each velocity, without wall faces") {
  const Grid<2> grid({.cells = {3, 2}, .boundaries = {.x = no_slip}});
  const FlatLayout layout(grid);
  REQUIRE(layout.size() == 6 + 4 + 6);
  std::vector<double> values(16);
  std::iota(values.begin(), values.end(), 0.0);
  Unknowns<2> x(grid);
  x.velocity = 9;
  layout.unflatten(values, x);
  CHECK(x.density[{2, 1}] == 5);
  CHECK(x.velocity[x_axis][{1, 0}] == 6);
  CHECK(x.velocity[x_axis][{2, 1}] == 9);
  CHECK(x.velocity[y_axis][{1, 1}] == 14);
  CHECK(x.velocity[x_axis][{0, 1}] == 0);
  CHECK(x.velocity[x_axis][{3, 1}] == 0);
  CHECK(layout.number(2, {1, 1}) == 14);
  CHECK(layout.number(1, {0, 1}) == -1);
  CHECK(layout.number(1, {3, 1}) == -1);
  CHECK(flat(x) == values);

  values.pop_back();
  CHECK_THROWS_WITH(layout.unflatten(values, x), ContainsSubstring("16 entries, but has 15"));
  CHECK_THROWS_WITH(layout.flatten(Unknowns<2>(Grid<2>({.cells = {3, 2}})), values), ContainsSubstring("mismatched"));
}

TEST_CASE("Matrix Market export counts from 1 and keeps every digit") {
  CsrMatrix matrix(3, {0, 2, 3}, {0, 2, 1});
  std::ranges::copy(std::array{1.0 / 3, 0.0, -2.5e-300}, matrix.values().begin());
  std::ostringstream text;
  text << std::hex << std::fixed;
  write_matrix_market(text, matrix);
  CHECK(text.str() ==
        "%%MatrixMarket matrix coordinate real general\n2 3 3\n1 1 0.3333333333333333\n1 3 0\n2 2 -2.5e-300\n");
  std::ofstream closed;
  CHECK_THROWS_AS(write_matrix_market(closed, matrix), OutputError);
}

TEST_CASE("a matrix refuses a broken pattern and vectors that do not fit") {
  CHECK_THROWS_WITH(CsrMatrix(2, {0, 2}, {0}), ContainsSubstring("row_starts"));
  CHECK_THROWS_WITH(CsrMatrix(2, {0, 2}, {1, 0}), ContainsSubstring("row 0"));
  CHECK_THROWS_WITH(CsrMatrix(2, {0, 1}, {2}), ContainsSubstring("one is 2"));
  std::vector<double> x(3);
  std::vector<double> y(1);
  CHECK_THROWS_WITH(CsrMatrix(2, {0, 1}, {1}).multiply(x, y), ContainsSubstring("vector of 3"));
}
