// What a user must never have to think about: aliasing, lifetimes, halos and padding. And the arithmetic on packs.

#include "values.hpp"

#include <macfd/core/power_table.hpp>

#include <atomic>

using namespace macfd;
using namespace macfd::testing;

namespace {

/// Several packs to a row, and a part of one.
Grid<2> wide_grid() { return Grid<2>({.cells = {37, 3}, .boundaries = {.y = no_slip}}); }

double ripple(Point<2> x) { return 2 + std::sin(40 * x[0] + 7 * x[1]); }

}  // namespace

TEST_CASE("An expression may read the field that it is assigned to") {
  const Grid<2> grid = wide_grid();
  CellField<2> r(grid);
  sample(r, ripple);
  const CellField<2> expected(grid, r + laplacian(r));
  const auto view = r.interior();
  r = r + laplacian(r);
  CHECK(values_of(r) == values_of(expected));
  CHECK(view(36, 2) == expected[{36, 2}]);

  FaceVector<2> v(grid, gradient(r));
  const FaceVector<2> next(grid, gradient(divergence(v)));
  v = gradient(divergence(v));
  CHECK(values_of(v[x_axis]) == values_of(next[x_axis]));
  CHECK(values_of(v[y_axis]) == values_of(next[y_axis]));
}

TEST_CASE("The components of a vector may change places") {
  const Grid<2> grid = wide_grid();
  CellVector<2> w(grid);
  sample(w, [](Point<2> x) { return Vector<2>{ripple(x), x[0]}; });
  const CellVector<2> before = w;
  w = components(w[y_axis], w[x_axis]);
  CHECK(values_of(w[x_axis]) == values_of(before[y_axis]));
  CHECK(values_of(w[y_axis]) == values_of(before[x_axis]));
}

TEST_CASE("An expression keeps its fields and numbers alive") {
  const Grid<1> grid({.cells = {4}, .length = {4}});
  const auto make = [&](double factor) { return factor * laplacian(field_of<Cell>(grid, {1, 2, 4, 8})); };
  const auto expression = make(2);
  const auto in_freed_memory = field_of<Cell>(grid, {9, 9, 9, 9});
  CHECK(values_at<Cell>(grid, expression + in_freed_memory) == Values{25, 11, 13, -13});
}

TEST_CASE("An expression sees each later write, in the halo too") {
  const Grid<1> grid({.cells = {4}, .length = {4}});
  CellField<1> r(grid);
  auto view = r.interior();
  double& last = r[{3}];
  const auto slope = face_difference<0>(r);
  CHECK(values_at<Face<0>>(grid, slope) == Values{0, 0, 0, 0});
  view(3) = 5;
  CHECK(values_at<Face<0>>(grid, slope) == Values{-5, 0, 0, 5});
  last = 7;
  CHECK(values_at<Face<0>>(grid, slope) == Values{-7, 0, 0, 7});

  const auto other = field_of<Cell>(grid, {1, 2, 4, 8});
  r = other;
  CHECK(values_at<Face<0>>(grid, slope) == Values{-7, 1, 2, 4});
  REQUIRE(&last == &r[{3}]);
  CHECK(view(3) == 8);
}

TEST_CASE("A copy has values of its own") {
  const Grid<1> grid({.cells = {2}});
  auto a = field_of<Cell>(grid, {1, 2});
  const CellField<1> b = a;
  a = 3;
  CHECK(values_of(a) == Values{3, 3});
  CHECK(values_of(b) == Values{1, 2});
}

TEST_CASE("map sees the values of the field and nothing else") {
  const Grid<2> grid = wide_grid();
  CellField<2> r(grid);
  sample(r, ripple);
  std::atomic<int> calls = 0;
  std::atomic<int> strays = 0;
  const auto watched = [&](double value) {
    ++calls;
    strays += value >= 1 && value <= 3 ? 0 : 1;
    return std::log(value);
  };
  detail::storage(r).poison_halo();
  const CellField<2> logarithm(grid, map(watched, r));
  CHECK(calls == 37 * 3);
  CHECK(logarithm[{36, 1}] == std::log(r[{36, 1}]));

  // The two components end at different indices, since only one of them lies on the walls.
  detail::storage(r).poison_halo();
  FaceVector<2> v(grid, gradient(map(watched, r)));
  CHECK(max_norm(v - gradient(logarithm)) == 0);
  CHECK(strays == 0);

  v = face_average(r);
  for (int i = 0; i < 2; ++i) detail::storage(v, i).poison_halo();
  v = map(watched, v);
  CHECK(strays == 0);
}

TEST_CASE("An exception from map reaches the caller") {
  CellField<2> r(Grid<2>({.cells = {128, 128}}));
  r[{100, 100}] = 1;
  const auto picky = [](double value) { return value == 0 ? value : throw std::domain_error("not zero"); };
  CHECK_THROWS_AS(integral(map(picky, r)), std::domain_error);
}

TEST_CASE("Reductions keep a NaN of the field, and ignore the padding") {
  CellField<2> r(wide_grid());
  r = -2;
  detail::storage(r).poison_halo();
  CHECK(maximum(r) == -2);
  CHECK(integral(r) == Approx(-2).epsilon(1e-15));
  r[{20, 1}] = std::numeric_limits<double>::quiet_NaN();
  CHECK(std::isnan(maximum(r)));
  CHECK(std::isnan(minimum(r)));
  CHECK(std::isnan(integral(r)));
}

TEST_CASE("Arithmetic is in double precision if any field is, and sums always are") {
  const Grid<1> grid({.cells = {3}, .length = {3}});
  const auto single = field_of<Cell, float>(grid, {1, 0x1p-30, -1});
  const auto twice = field_of<Cell>(grid, {0x1p-40, 0, 0});
  CHECK(values_at<Cell, float>(grid, single + twice - single) == Values{0x1p-40, 0, 0});
  CHECK(integral(single) == 0x1p-30);
}

TEMPLATE_TEST_CASE("power is right to a few units in the last place", "", float, double) {
  using T = TestType;
  const auto packed = [](T base, double exponent) { return detail::to_array(power(Pack<T>(base), exponent))[0]; };
  for (const double exponent : {1.0, 1.0625, 1.375, 1.671875, 2.0, 3.0}) {
    double worst = 0;
    for (int k = -1000; k <= 1000; ++k) {
      const auto base = static_cast<T>(std::exp(0.0173 * k));
      const long double exact = std::pow(static_cast<long double>(base), static_cast<long double>(exponent));
      const auto miss = static_cast<double>(std::abs(packed(base, exponent) / exact - 1));
      if (!(miss <= worst)) worst = miss;
    }
    CAPTURE(exponent);
    CHECK(worst <= 4 * std::numeric_limits<T>::epsilon());
    CHECK(packed(1, exponent) == 1);
    for (const T base : {T{0}, T{-1}, std::numeric_limits<T>::quiet_NaN()}) CHECK(std::isnan(packed(base, exponent)));
  }
  CHECK(std::isinf(packed(std::numeric_limits<T>::max() / 2, 1.4)));
  CHECK(packed(std::numeric_limits<T>::min() * 2, 1.4) == 0);
}

TEST_CASE("the power by table is right to a few units in the last place") {
  for (const double exponent : {1.0, 1.4, 5.0 / 3, 2.0, 7.15, 8.0, 8.5}) {
    const auto packed = [&](double base) {
      return detail::to_array(detail::PowerTable::of(exponent)(Pack<double>(base)))[0];
    };
    double worst = 0;
    for (int k = -2000; k <= 2000; ++k) {
      const double base = std::exp(0.0173 * k);
      const long double exact = std::pow(static_cast<long double>(base), static_cast<long double>(exponent));
      const auto miss = static_cast<double>(std::abs(packed(base) / exact - 1));
      if (!(miss <= worst)) worst = miss;
    }
    CAPTURE(exponent);
    CHECK(worst <= std::max(4.0, exponent) * std::numeric_limits<double>::epsilon());
    CHECK(packed(1) == 1);
    for (const double base : {0.0, -1.0, std::nan("")}) CHECK(std::isnan(packed(base)));
  }
}

TEST_CASE("a field that is written past the cache gets the same values") {
  const Grid<2> grid({.cells = {2531, 2500}, .length = {2531, 2500}});
  CellField<2> r(grid);
  REQUIRE(detail::is_written_past_cache(detail::storage(r)));
  detail::storage(r)[{2530, 7}] = 1;
  const CellField<2> result(grid, laplacian(r));
  CHECK(detail::storage(result)[{2530, 7}] == -4);
  CHECK(detail::storage(result)[{0, 7}] == 1);
  CHECK(integral(square(result)) == 20);
}

TEMPLATE_TEST_CASE("Dual numbers carry exact derivatives", "", float, double) {
  using P = Pack<TestType>;
  using D = detail::Dual<TestType>;
  const auto parts = [](const D& d) { return Values{detail::to_array(d.value)[0], detail::to_array(d.tangent)[0]}; };
  const D a{P(3), P(5)};
  const D b{P(2), P(7)};
  const P c(4);
  CHECK(parts(a + b) == Values{5, 12});
  CHECK(parts(a - b) == Values{1, -2});
  CHECK(parts(a * b) == Values{6, 31});
  CHECK(parts(a / b) == Values{1.5, -2.75});
  CHECK(parts(-a) == Values{-3, -5});
  CHECK(parts(c + a * c) == Values{16, 20});
  CHECK(parts(c - c * a) == Values{-8, -20});
  CHECK(parts(a - c) == Values{-1, 5});
  CHECK(parts(detail::choose(a.value < b.value, a, b)) == Values{2, 7});
}
