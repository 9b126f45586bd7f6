#include <macfd/scheme.hpp>
#include <support/catch.hpp>
#include <support/manufactured.hpp>

using namespace macfd;
using Catch::Matchers::ContainsSubstring;

TEST_CASE("Restriction turns the means on a fine grid into those on a coarse one") {
  const Boundaries<3> walls{.x = no_slip, .z = slip};
  const Grid<3> fine({.cells = {6, 4, 5}, .length = {1, 2, 3}, .boundaries = walls});
  const Grid<3> coarse({.cells = {2, 2, 5}, .length = {1, 2, 3}, .boundaries = walls});
  const auto projected = [](const Grid<3>& grid) {
    const auto polynomial = [](Point<3> x) { return std::pow(x[0] + 1, 3) * (x[1] * x[1] + x[2]); };
    FaceVector<3> v(grid);
    CellField<3> r(grid);
    project(r, polynomial);
    project(v, [&](Point<3> x) { return Vector<3>{polynomial(x), x[0] * polynomial(x), x[1] * polynomial(x)}; });
    return std::pair(r, v);
  };
  const auto [fine_r, fine_v] = projected(fine);
  const auto [r, v] = projected(coarse);
  CHECK(max_norm(restriction(fine_r, coarse) - r) <= 1e-13);
  CHECK(max_norm(restriction(fine_v, coarse) - v) <= 1e-13);

  const auto from = [&](const GridOptions<3>& options) { restriction(CellField<3>(Grid<3>(options)), coarse); };
  CHECK_THROWS_WITH(from({.cells = {5, 4, 5}, .length = {1, 2, 3}, .boundaries = walls}), ContainsSubstring("5x4x5"));
  CHECK_THROWS_WITH(from({.cells = {1, 4, 5}, .length = {1, 2, 3}, .boundaries = walls}), ContainsSubstring("1x4x5"));
  CHECK_THROWS_WITH(from({.cells = {6, 4, 5}, .boundaries = walls}), ContainsSubstring("on 1x1x1"));
  CHECK_THROWS_AS(from({.cells = {6, 4, 5}, .length = {1, 2, 3}}), InvalidInput);
}

TEST_CASE("The relative energy of uniform flows") {
  // For γ = 2, B(ρ | r) = a(ρ − r)².
  const Scheme scheme(Grid<2>({.cells = {5, 3}, .length = {2, 1}}), Isentropic{.gamma = 2, .a = 3}, Viscosity{});
  const auto uniform = [&](double rho, Vector<2> u) {
    return scheme.project([=](Point<2>) { return rho; }, [=](Point<2>) { return u; });
  };
  const State state = uniform(2, {1, 3});
  const State other = uniform(0.5, {0, 1});
  CHECK(relative_energy(scheme, state, other) == Approx(2 * (5 + 3 * 2.25)).epsilon(1e-14));
  CHECK(relative_energy(scheme, other, Unknowns<2>(state)) == Approx(2 * (1.25 + 3 * 2.25)).epsilon(1e-14));
  CHECK_THROWS_WITH(relative_energy(scheme, state, Unknowns<2>(scheme.grid())), ContainsSubstring("must be positive"));

  // Before the first step ū is the data in cells, which no average of faces gives back.
  const State rough = scheme.project([](Point<2>) { return 1.0; }, [](Point<2> x) { return x; });
  CHECK(relative_energy(scheme, rough, rough) == 0);
}

TEST_CASE("The error norms of a known error") {
  // The state stays at rest with density 2, so the errors are the reference's own terms at t = 1/2 and 1.
  const Scheme scheme(Grid<2>({.cells = {1, 2}}), Isentropic{.gamma = 2}, Viscosity{});
  State state = scheme.project([](Point<2>) { return 2.0; }, [](Point<2>) { return Vector<2>{}; });
  ErrorObserver errors(
      scheme, [](double t, Point<2>) { return 3.5 - t; },
      [](double t, Point<2> x) {
        return Vector<2>{x[1] < 0.5 ? t : -t, 0};
      });
  Stepper(scheme).advance(state, {.until = 1, .dt = 0.5}, errors);
  const ErrorNorms norms = errors.norms();
  CHECK(norms.energy == Approx(1.25));
  CHECK(norms.grad_u == Approx(4 * std::sqrt(0.625)));
  CHECK(norms.density == Approx(0.75));
  CHECK(norms.velocity == Approx(std::sqrt(0.625)));
  CHECK(norms.pressure == Approx(5));
  CHECK_THROWS_WITH(ErrorObserver(scheme, nullptr), ContainsSubstring("empty function"));
}

TEST_CASE("A table gives orders for any ratio of grids") {
  ConvergenceTable table;
  table.add(10, {9, 3, 1, 1, 0});
  table.add(30, {1, 1, 1, 3, 0});
  CHECK(table.orders(1).energy == Approx(2));
  std::ostringstream text;
  text << std::hex << table;
  CHECK(text.str() ==
        " cells    e_energy  order    e_grad_u  order   e_density  order  e_velocity  order  e_pressure  order\n"
        "    10   9.000e+00      -   3.000e+00      -   1.000e+00      -   1.000e+00      -   0.000e+00      -\n"
        "    30   1.000e+00   2.00   1.000e+00   1.00   1.000e+00   0.00   3.000e+00  -1.00   0.000e+00      -\n");
  CHECK_THROWS_WITH(table.add(30, {}), ContainsSubstring("more than 30 cells"));
  CHECK_THROWS_WITH(table.orders(0), ContainsSubstring("row 0"));
  CHECK_THROWS_WITH(table.orders(2), ContainsSubstring("row 2"));
}

TEST_CASE("A manufactured solution with varying density converges at first order in 3D") {
  const testing::Manufactured<3> flow;
  ConvergenceTable table;
  for (const Index cells : {16, 32, 48}) {
    const Grid<3> grid = flow.grid({cells, cells, cells});
    const Scheme scheme(grid, flow.law, flow.viscosity, {.sources = flow.sources()});
    State state = flow.initial_state(grid);
    ErrorObserver errors(scheme, [&](double time) { return flow.exact(grid, time); });
    Stepper(scheme).advance(state, {.until = 0.0625, .dt = 0.25 / static_cast<double>(cells)}, errors);
    table.add(cells, errors.norms());
  }
  INFO(table);
  const ErrorNorms orders = table.orders(2);
  CHECK(orders.energy >= 1.8);
  for (const double order : {orders.grad_u, orders.density, orders.velocity, orders.pressure}) {
    CHECK(order >= 0.9);
    CHECK(order <= 1.5);
  }
}
