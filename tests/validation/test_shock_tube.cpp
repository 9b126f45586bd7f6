#include <support/catch.hpp>

#include "figures.hpp"
#include "shock_tube.hpp"

using namespace macfd;
using testing::figure;
using testing::ShockTube;

namespace {

const ShockTube tube(1, 0.125);

/// Of the density and of the velocity, in L¹.
std::array<double, 2> errors(const State<1>& state) {
  Unknowns<1> exact(state.grid());
  project(exact.density, [](Point<1> x) { return tube.density(x[0]); });
  sample(exact.velocity, [](Point<1> x) { return Vector<1>{tube.velocity(x[0])}; });
  return {l1_norm(state.density - exact.density), l1_norm(state.velocity - exact.velocity)};
}

/// The most by which the density rises from a cell to any later one, to the right of `from`. The exact one only falls,
/// so this measures overshoots and undershoots alike.
double largest_rise(const State<1>& state, double from) {
  double least = std::numeric_limits<double>::infinity();
  double rise = 0;
  for (Index k = 0; k < state.grid().cells()[0]; ++k) {
    if (state.density.position({k})[0] < from) continue;
    least = std::min(least, state.density[{k}]);
    rise = std::max(rise, state.density[{k}] - least);
  }
  return rise;
}

constexpr double near_the_shock = 0.75;

}  // namespace

TEST_CASE("The shock tube's exact solution conserves mass and momentum", "[riemann]") {
  CellField<1> density(Grid<1>({.cells = {20000}}));
  CellField<1> momentum(density.grid());
  sample(density, [](Point<1> x) { return tube.density(x[0]); });
  sample(momentum, [](Point<1> x) { return tube.density(x[0]) * tube.velocity(x[0]); });
  CHECK(integral(density) == Approx(1.125 / 2).margin(2e-5));
  CHECK(integral(momentum) == Approx(ShockTube::end_time * (1 - std::pow(0.125, 1.4))).margin(2e-5));
}

TEMPLATE_TEST_CASE("A shock and a rarefaction converge to the exact ones", "[riemann]", Upwind, Centred, Limited) {
  const std::array coarse = errors(tube.solve(200, TestType{}, BackwardEuler{}, 1e-6, 0.5));
  const std::array fine = errors(tube.solve(800, TestType{}, BackwardEuler{}, 1e-6, 0.5));
  const std::string name = Catch::getResultCapture().getCurrentTestName();
  for (const std::size_t k : {0U, 1U}) {
    const std::string what = name.substr(name.rfind(' ') + 1) + (k == 0 ? ", density" : ", velocity");
    const double ratio = figure(coarse[k], what, ", 200 cells") / figure(fine[k], what, ", 800 cells");
    CHECK(std::log2(ratio) / 2 > 2.0 / 3);  // the corners of the fan cost a first-order method a logarithm
    CHECK(fine[k] < 0.01);
  }
}

TEST_CASE("Limited fluxes sharpen the shock, and the density does not oscillate", "[riemann]") {
  const Index cells = GENERATE(200, 800);
  const State<1> limited = tube.solve(cells, Limited{}, BackwardEuler{}, 1e-6, 0.5);
  CHECK(errors(limited)[0] < 0.75 * errors(tube.solve(cells, Upwind{}, BackwardEuler{}, 1e-6, 0.5))[0]);
  CHECK(figure(largest_rise(limited, near_the_shock), "limited, rise at the shock, ", cells, " cells") < 1e-3);
  CHECK(figure(largest_rise(limited, 0), "limited, rise anywhere, ", cells, " cells") < 2e-3);
  CHECK(maximum(limited.density) < 1 + 1e-8);
}

// Short steps and BDF2 damp less, and no flux damps the velocity's checkerboard: only viscosity does.
TEST_CASE("A viscosity that resolves the shock keeps it smooth with any step", "[riemann]") {
  const double courant = GENERATE(0.5, 0.1);
  const auto rises = [&](const char* name, auto convection, auto method) {
    const auto rise = [&](double mu) {
      return figure(largest_rise(tube.solve(400, convection, method, mu, courant), near_the_shock), name,
                    ", dt/h = ", courant, ", mu = ", mu, ", rise at the shock");
    };
    CHECK(rise(1e-6) < 0.1);
    CHECK(rise(1e-3) < 1e-3);
  };
  rises("upwind, Euler", Upwind{}, BackwardEuler{});
  rises("limited, Euler", Limited{}, BackwardEuler{});
  rises("limited, BDF2", Limited{}, Bdf2{});
}
