#include <macfd/linear/dense_direct.hpp>
#ifdef MACFD_HAS_EIGEN
#include <macfd/linear/sparse_direct.hpp>
#endif

#include "flows.hpp"

using namespace solver_tests;

namespace {

template <class SchemeType, class Policy>
std::vector<double> three_steps(const SchemeType& scheme, const Policy& policy, double dt, double amplitude = 0.3) {
  auto state = waves(scheme, amplitude);
  Stepper(scheme, policy, {.tolerance = 1e-12}).advance(state, {.steps = 3, .dt = dt});
  return flat(state);
}

/// The true residual of a linear solve at a smooth flow, beside what the solver reports.
template <class Linear>
std::pair<double, LinearReport> solve_once(const Scheme<2>& scheme, const Linear& linear, double reduction) {
  const State<2> state = waves(scheme);
  StepProblem problem(scheme);
  auto solver = linear.bind(problem);
  Unknowns<2> b = problem.make_vector();
  Unknowns<2> x = problem.make_vector();
  Unknowns<2> left = problem.make_vector();
  problem.pose(state, 0.05);
  problem.residual(state, b);
  problem.linearise(state);
  solver.prepare();
  const LinearReport report = solver.solve(b, x, reduction);
  problem.jacobian_product(x, left);
  combine(left, 1, -1, b);
  return {norm(left) / norm(b), report};
}

template <class Lu>
void check_singular() {
  CsrMatrix matrix(2, {0, 2, 4}, {0, 1, 0, 1});
  detail::RefinedLu<Lu> lu(2);
  std::array<double, 2> x{};
  const auto reduction = [&](const std::array<double, 4>& values) {
    std::ranges::copy(values, matrix.values().begin());
    lu.factorise(matrix);
    return lu.solve(std::array{1.0, 0.0}, x, 1e-10).reduction;
  };
  CHECK(std::isnan(reduction({1, 2, 2, 4})));
  CHECK(std::isnan(reduction({0, 0, 0, 0})));
  CHECK(std::isnan(reduction({1, 0, 0, std::nan("")})));
  CHECK(reduction({0, 1, 2, 0}) == 0);
  CHECK(x == std::array{0.0, 1.0});
}

}  // namespace

TEST_CASE("pairs of policies agree, with and without walls") {
  const bool walls = GENERATE(false, true);
  const Grid<2> grid({.cells = {7, 6}, .boundaries = walls ? box_with_lid() : Boundaries<2>{}});
  const auto check = [](const auto& scheme) {
    const std::vector<double> expected = three_steps(scheme, Newton{}, 0.05);
    CHECK(gap(three_steps(scheme, Anderson{}, 0.05), expected) < 1e-10);
    CHECK(gap(three_steps(scheme, Anderson<>{.depth = 1}, 0.05), expected) < 1e-10);
    CHECK(gap(three_steps(scheme, Anderson{DenseDirect{}}, 0.05), expected) < 1e-10);
    CHECK(gap(three_steps(scheme, Picard{DenseDirect{}}, 0.05), expected) < 1e-10);
#ifdef MACFD_HAS_EIGEN
    CHECK(gap(three_steps(scheme, Newton{SparseDirect{}}, 0.05), expected) < 1e-10);
#endif
  };
  check(Scheme(grid, Isentropic{}, Viscosity{}));
  check(Scheme(grid, Isentropic{}, Viscosity{}, Limited{}));
}

TEST_CASE("the direct solvers and Anderson work at Mach 1e-4") {
  const Scheme scheme(Grid<2>({.cells = {9, 8}}), Isentropic{.a = 1e8}, Viscosity{.mu = 1e-3});
  const std::vector<double> expected = three_steps(scheme, Newton{}, 0.05, 0);
  // Rounding the density leaves ε c² Δt / h in the velocity.
  const double floor = 10 * 2.2e-16 * 1.4e8 * 0.05 * 9;
  CHECK(gap(three_steps(scheme, Anderson{}, 0.05, 0), expected) < floor);
  CHECK(gap(three_steps(scheme, Newton{DenseDirect{}}, 0.05, 0), expected) < floor);
  CHECK(solve_once(scheme, DenseDirect{}, 0).first < 1e-12);
#ifdef MACFD_HAS_EIGEN
  CHECK(solve_once(scheme, SparseDirect{}, 0).first < 1e-12);
#endif
}

TEST_CASE("Newton with a direct solver converges quadratically") {
  const Scheme scheme(Grid<2>({.cells = {11, 7}}), Isentropic{}, Viscosity{});
  State<2> state = waves(scheme);
  const StepReport report = Stepper(scheme, Newton{DenseDirect{}}, {.tolerance = 1e-14}).step(state, 0.1);
  const std::span<const double> norms = report.residuals.norms();
  CAPTURE(report);
  REQUIRE(norms.size() >= 4);
  CHECK(norms.size() <= 7);
  CHECK(norms.back() < 1e-14);
  for (std::size_t k = 1; k < norms.size(); ++k) CHECK(norms[k] <= 10 * norms[k - 1] * norms[k - 1] + 1e-15);
}

TEST_CASE("Anderson needs fewer iterations than Picard, and keeps the density positive") {
  const Scheme scheme(Grid<2>({.cells = {16, 16}}), Isentropic{.a = 0.05}, Viscosity{.mu = 1e-3});
  const auto iterations = [&](const auto& policy) {
    State<2> state = waves(scheme, 0.95);
    const RunReport run = Stepper(scheme, policy).advance(state, {.steps = 4, .dt = 0.1});
    CHECK(std::ranges::min(std::span<const double>(flat(state)).first(256)) > 0);
    return run.nonlinear_iterations;
  };
  CHECK(iterations(Anderson{}) < 0.8 * iterations(Picard{}));
}

TEST_CASE("Anderson remembers nothing from one solve to the next") {
  const Scheme scheme(Grid<2>({.cells = {8, 8}}), Isentropic{}, Viscosity{});
  Stepper used(scheme, Anderson{});
  State<2> state = waves(scheme);
  used.advance(state, {.steps = 2, .dt = 0.1});
  State<2> copy = state;
  used.step(state, 0.02);
  Stepper(scheme, Anderson{}).step(copy, 0.02);
  CHECK(contents(state) == contents(copy));
}

TEST_CASE("results do not depend on the number of threads, which the solvers leave as it was") {
  const auto check = [](const Indices<2>& cells, const auto& policy) {
    const Scheme scheme(Grid<2>({.cells = cells}), Isentropic{}, Viscosity{});
    const auto run = [&](int count) {
      const detail::ThreadCount threads(count);
      const int before = thread_count();
      std::vector<double> result = three_steps(scheme, policy, 0.01);
      CHECK(thread_count() == before);
      return result;
    };
    CHECK(gap(run(1), run(3)) == 0);
  };
  check({96, 96}, Anderson{});
  check({12, 12}, Newton{DenseDirect{}});
}

TEST_CASE("GMRES reports the true reduction, across restarts") {
  const Scheme scheme(Grid<2>({.cells = {24, 19}, .boundaries = box_with_lid()}), Isentropic{}, Viscosity{.mu = 1e-3});
  const int restart = GENERATE(2, 5, 0);
  const double wanted = GENERATE(1e-2, 1e-5);
  const auto [reached, report] = solve_once(scheme, MultigridGmres{.restart = restart}, wanted);
  CAPTURE(restart, wanted, report.iterations);
  CHECK(report.reduction <= wanted);
  CHECK(reached == Approx(report.reduction).epsilon(0.02));
  if (wanted < 1e-3) CHECK(report.iterations > 2 * restart);

  const auto [partly, cut_short] = solve_once(scheme, MultigridGmres{.restart = restart, .max_iterations = 3}, 1e-6);
  CHECK(cut_short.iterations == 3);
  CHECK(partly == Approx(cut_short.reduction).epsilon(1e-3));
}

TEST_CASE("a singular matrix gives a NaN reduction, and the solver can be used again") {
  check_singular<detail::DenseLu>();
#ifdef MACFD_HAS_EIGEN
  check_singular<detail::SparseLu>();
#endif
}

#ifdef __linux__
TEST_CASE("a dense matrix that memory cannot hold is refused before anything is allocated") {
  const StepProblem problem(Scheme(Grid<2>({.cells = {1000, 1000}}), Isentropic{}, Viscosity{}));
  const std::size_t blocks = detail::allocated.blocks;
  CHECK_THROWS_WITH(DenseDirect{}.bind(problem), ContainsSubstring("a dense matrix of 3000000 unknowns needs 72 TB"));
  CHECK(detail::allocated.blocks == blocks);
}
#endif

TEST_CASE("Anderson's options are checked") {
  const Scheme scheme(Grid<2>({.cells = {4, 4}}), Isentropic{}, Viscosity{});
  CHECK_THROWS_WITH(Stepper(scheme, Anderson<>{.depth = 0}), ContainsSubstring("depth must be between 1 and 50"));
  CHECK_THROWS_WITH(Stepper(scheme, Anderson<>{.max_iterations = 0}), ContainsSubstring("max_iterations"));
}
