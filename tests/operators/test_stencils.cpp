// Each operator against values worked out by hand, which both precisions hold exactly, and its order of accuracy.

#include "values.hpp"

using namespace macfd;
using namespace macfd::testing;

TEMPLATE_TEST_CASE("Operators on a periodic line", "", float, double) {
  using T = TestType;
  const Grid<1> grid({.cells = {4}, .length = {2}});
  const auto r = field_of<Cell, T>(grid, {1, 2, 4, 8});
  FaceVector<1, T> v(grid);
  v[x_axis] = field_of<Face<0>, T>(grid, {1, -2, 0, 3});
  const auto on_faces = [&](const auto& e) { return values_at<Face<0>, T>(grid, e); };
  const auto in_cells = [&](const auto& e) { return values_at<Cell, T>(grid, e); };

  CHECK(on_faces(face_difference<0>(r)) == Values{-14, 2, 4, 8});
  CHECK(on_faces(gradient(r)[x_axis]) == Values{-14, 2, 4, 8});
  CHECK(in_cells(cell_difference<0>(v[x_axis])) == Values{-6, 4, 6, -4});
  CHECK(in_cells(divergence(v)) == Values{-6, 4, 6, -4});
  CHECK(on_faces(face_average(r)[x_axis]) == Values{4.5, 1.5, 3, 6});
  CHECK(in_cells(cell_average(v)[x_axis]) == Values{-0.5, -1, 1.5, 2});
  CHECK(in_cells(laplacian(r)) == Values{32, 4, 8, -44});
  CHECK(in_cells(compose(divergence, gradient)(r)) == Values{32, 4, 8, -44});
  CHECK(on_faces(laplacian(v)[x_axis]) == Values{-4, 20, 4, -20});
  CHECK(on_faces(upwind_value(r, v)[x_axis]) == Values{8, 2, 2, 4});
  CHECK(on_faces(upwind_flux(r, v)[x_axis]) == Values{8, -4, 0, 12});
  CHECK(in_cells(upwind_divergence(r, v)) == Values{-24, 8, 24, -8});
  CHECK(in_cells(8 / r - square(r) * 2 + -r) == Values{5, -6, -34, -135});

  CHECK(integral(r) == 7.5);
  CHECK(l1_norm(v) == 3);
  CHECK(l2_norm(v) == std::sqrt(7.0));
  CHECK(max_norm(2 - r) == 6);
  CHECK(minimum(r) == 1);
  CHECK(maximum(v) == 3);
}

TEMPLATE_TEST_CASE("Operators on a periodic plane with unequal spacings", "", float, double) {
  using T = TestType;
  const Grid<2> grid({.cells = {3, 2}, .length = {3, 1}});
  const auto r = field_of<Cell, T>(grid, {1, 2, 4, 8, 16, 32});
  FaceVector<2, T> v(grid);
  v[x_axis] = field_of<Face<0>, T>(grid, {1, 0, -1, 2, 4, 7});
  v[y_axis] = field_of<Face<1>, T>(grid, {1, -1, 2, -2, 0, 3});

  CHECK(values_at<Face<1>, T>(grid, gradient(r)[y_axis]) == Values{-14, -28, -56, 14, 28, 56});
  CHECK(values_at<Cell, T>(grid, divergence(v)) == Values{-7, 1, 4, 8, 1, -7});
  CHECK(values_at<Cell, T>(grid, laplacian(r)) == Values{60, 113, 219, -24, -104, -264});
  CHECK(values_at<Cell, T>(grid, bidual_gradient(v)[x_axis][x_axis]) == Values{-1, -1, 2, 2, 3, -5});
  CHECK(values_at<Bidual<0, 1>, T>(grid, bidual_gradient(v)[x_axis][y_axis]) == Values{-2, -8, -16, 2, 8, 16});
  CHECK(values_at<Bidual<1, 0>, T>(grid, bidual_gradient(v)[y_axis][x_axis]) == Values{-1, -2, 3, -5, 2, 3});
  CHECK(values_at<Face<1>, T>(grid, upwind_flux(r, v)[y_axis]) == Values{8, -2, 64, -16, 0, 12});
  CHECK(values_at<Cell, T>(grid, component_sum(cell_average(v))) == Values{0, -1, 2.5, 2.5, 5, 7});
}

TEST_CASE("Operators at walls") {
  const Grid<2> grid(
      {.cells = {1, 3}, .length = {1, 3}, .boundaries = {.y = {slip, sliding_wall<2>(Vector<2>{5, 0})}}});
  Unknowns<2> x(grid);
  x.density = field_of<Cell>(grid, {1, 2, 4});
  x.velocity[x_axis] = field_of<Face<0>>(grid, {1, 3, 2});
  x.velocity[y_axis] = field_of<Face<1>>(grid, {0, 1, -2, 0});

  CHECK(values_at<Face<1>>(grid, gradient(x.density)[y_axis]) == Values{0, 1, 2, 0});
  CHECK(values_at<Cell>(grid, divergence(x.velocity)) == Values{1, -3, 2});
  CHECK(integral(face_average(x.density)[y_axis]) == 7);

  // The wall slides for a state's velocity, and rests for any other field.
  CHECK(values_at<Bidual<0, 1>>(grid, difference<1>(x.velocity[x_axis])) == Values{0, 2, -1, -4});
  const State<2> state(x);
  CHECK(values_at<Bidual<0, 1>>(grid, difference<1>(state.velocity[x_axis])) == Values{0, 2, -1, 6});
  CHECK(values_at<Face<0>>(grid, laplacian(state.velocity[x_axis])) == Values{2, -3, 7});
}

namespace {

/// The product of sin(2πx_j + j + phase) over the axes, differentiated along those given.
double wave(const Point<3>& x, double phase, int first = -1, int second = -1) {
  double product = 1;
  for (int j = 0; j < 3; ++j) {
    const int times = (j == first ? 1 : 0) + (j == second ? 1 : 0);
    product *= std::pow(2 * pi, times) * std::sin(2 * pi * x[j] + j + phase + times * pi / 2);
  }
  return product;
}

template <Location L>
Field<3, L> sampled(const Grid<3>& grid, const std::function<double(Point<3>)>& f) {
  Field<3, L> field(grid);
  sample(field, f);
  return field;
}

/// The largest error of an expression at L.
template <Location L, Expression E>
double error(const Grid<3>& grid, const E& expression, const std::function<double(Point<3>)>& exact) {
  const Values computed = values_at<L>(grid, expression);
  const Values expected = values_of(sampled<L>(grid, exact));
  double largest = 0;
  for (std::size_t k = 0; k < computed.size(); ++k) largest = std::max(largest, std::abs(computed[k] - expected[k]));
  return largest;
}

struct Accuracy {
  std::string name;
  double order;
  double error;
};

std::vector<Accuracy> accuracies(Index refinement) {
  using X = Point<3>;
  const Grid<3> grid({.cells = {8 * refinement, 7 * refinement, 9 * refinement}});
  const auto r = sampled<Cell>(grid, [](X x) { return wave(x, 0); });
  FaceVector<3> v(grid);
  sample(v, [](X x) { return Vector<3>{wave(x, 1), wave(x, 2), wave(x, 3)}; });
  const auto div_v = [](X x) { return wave(x, 1, 0) + wave(x, 2, 1) + wave(x, 3, 2); };
  const auto div_rv = [&](X x) {
    return wave(x, 0) * div_v(x) + wave(x, 0, 0) * wave(x, 1) + wave(x, 0, 1) * wave(x, 2) + wave(x, 0, 2) * wave(x, 3);
  };
  return {
      {"gradient", 2, error<Face<2>>(grid, gradient(r)[z_axis], [](X x) { return wave(x, 0, 2); })},
      {"divergence", 2, error<Cell>(grid, divergence(v), div_v)},
      {"cell laplacian", 2, error<Cell>(grid, laplacian(r), [](X x) { return -12 * pi * pi * wave(x, 0); })},
      {"face laplacian", 2, error<Face<1>>(grid, laplacian(v)[y_axis], [](X x) { return -12 * pi * pi * wave(x, 2); })},
      {"bidual gradient", 2,
       error<Bidual<2, 0>>(grid, bidual_gradient(v)[z_axis][x_axis], [](X x) { return wave(x, 3, 0); })},
      {"face average", 2, error<Face<1>>(grid, face_average(r)[y_axis], [](X x) { return wave(x, 0); })},
      {"cell average", 2, error<Cell>(grid, cell_average(v)[z_axis], [](X x) { return wave(x, 3); })},
      {"upwind value", 1, error<Face<2>>(grid, upwind_value(r, v)[z_axis], [](X x) { return wave(x, 0); })},
      {"upwind divergence", 1, error<Cell>(grid, upwind_divergence(r, v), div_rv)}};
}

}  // namespace

TEST_CASE("Centred operators are of second order, and upwind ones of first") {
  const std::vector<Accuracy> coarse = accuracies(3);
  const std::vector<Accuracy> fine = accuracies(6);
  for (std::size_t k = 0; k < coarse.size(); ++k) {
    CAPTURE(coarse[k].name);
    CHECK(std::log2(coarse[k].error / fine[k].error) == Approx(coarse[k].order).margin(0.1));
  }
}

TEST_CASE("A projection is the mean over the cell or the face, and a sample the value at its centre") {
  const Grid<2> grid({.cells = {2, 1}, .length = {2, 2}, .origin = {1, 0}});
  const auto f = [](Point<2> x) { return std::pow(x[0], 5) * x[1] * x[1]; };
  CellField<2> cells(grid);
  FaceField<2, 0> faces(grid);
  project(cells, f);
  project(faces, f);
  CHECK(cells[{0, 0}] == Approx(63.0 / 6 * 4 / 3).epsilon(1e-15));
  CHECK(faces[{1, 0}] == Approx(32.0 * 4 / 3).epsilon(1e-15));
  sample(faces, f);
  CHECK(values_of(faces) == Values{1, 32});
}
