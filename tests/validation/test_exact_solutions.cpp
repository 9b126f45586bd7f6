#include <macfd/scheme.hpp>

#include <complex>
#include <support/catch.hpp>

#include "figures.hpp"

using namespace macfd;
using testing::figure;

namespace {

using Complex = std::complex<double>;

template <class SchemeType>
State<SchemeType::dim> at_rest(const SchemeType& scheme, double density) {
  constexpr int dim = SchemeType::dim;
  return scheme.project([=](Point<dim>) { return density; }, [](Point<dim>) { return Vector<dim>{}; });
}

/// The largest difference on any face.
template <int Dim, class Velocity>
double velocity_error(const State<Dim>& state, const Velocity& velocity) {
  FaceVector<Dim> exact(state.grid());
  sample(exact, velocity);
  return max_norm(state.velocity - exact);
}

/// Stokes's second problem in a gap: the lower wall slides at cos 2πt, and the error is taken after one period.
double oscillating_wall_error(Index cells) {
  constexpr double density = 2;
  constexpr double mu = 0.2;
  const Complex k = std::sqrt(Complex(0, 2 * pi * density / mu));
  const auto exact = [=](double t, Point<2> x) {
    return Vector<2>{std::real(std::sinh(k * (1 - x[1])) / std::sinh(k) * std::polar(1.0, 2 * pi * t)), 0};
  };
  const Grid<2> grid({.cells = {3, cells}, .boundaries = {.y = {sliding_wall<2>(exact), no_slip}}});
  const Scheme scheme(grid, Isentropic{}, Viscosity{.mu = mu});
  auto state = scheme.project([](Point<2>) { return density; }, [&](Point<2> x) { return exact(0, x); });
  Stepper(scheme, Newton{}, Bdf2{}).advance(state, {.until = 1, .dt = grid.spacing(1) / 2});
  return velocity_error(state, [&](Point<2> x) { return exact(1, x); });
}

/// A gas whose weight on each face balances the difference in pressure: (p_L − p_K)/h = −g(ρ_K + ρ_L)/2.
State<2> balanced_column(const Grid<2>& grid, const Isentropic& law, double g) {
  Unknowns<2> fields(grid);
  double rho = 1;
  for (Index j = 0; j < grid.cells()[1]; ++j) {
    for (Index i = 0; i < grid.cells()[0]; ++i) fields.density[{i, j}] = rho;
    const double below = rho;
    for (int sweep = 0; sweep < 100; ++sweep)
      rho = std::pow((law.pressure(below) - g * grid.spacing(1) * (below + rho) / 2) / law.a, 1 / law.gamma);
  }
  return State<2>(std::move(fields));
}

}  // namespace

TEMPLATE_TEST_CASE("Couette flow is exact", "[exact]", Upwind, Centred, Limited) {
  const Boundary<2> lower = sliding_wall<2>({-0.5, 0});
  const Grid<2> grid({.cells = {4, 13}, .length = {1, 2}, .boundaries = {.y = {lower, sliding_wall<2>({1, 0})}}});
  const Scheme scheme(grid, Isentropic{}, Viscosity{.mu = 0.1}, TestType{});
  auto state = at_rest(scheme, 1);
  REQUIRE(Stepper(scheme).march_to_steady(state, {.residual = 1e-13}).steady);
  CHECK(figure(velocity_error(state, [](Point<2> x) { return Vector<2>{0.75 * x[1] - 0.5, 0}; }), "Couette") < 1e-11);
}

TEST_CASE("Poiseuille flow is the parabola, raised by the mirror value's known h^2 term", "[exact]") {
  constexpr double mu = 0.25;
  constexpr double density = 2;
  const bool by_gravity = GENERATE(false, true);
  const bool half_channel = GENERATE(false, true);  // a free-slip wall stands for the plane of symmetry
  Sources<3> sources;
  if (by_gravity) sources.acceleration = [](double, Point<3>) { return Vector<3>{0, 8 * mu / density, 0}; };
  if (!by_gravity) sources.force = [](double, Point<3>) { return Vector<3>{0, 8 * mu, 0}; };
  const Grid<3> grid({.cells = {2, 3, 11},
                      .length = {1, 1, half_channel ? 0.5 : 1},
                      .boundaries = {.z = {no_slip, half_channel ? slip : no_slip}}});
  const Scheme scheme(grid, Isentropic{}, Viscosity{.mu = mu}, {.sources = sources});
  auto state = at_rest(scheme, density);
  REQUIRE(Stepper(scheme).march_to_steady(state, {.residual = 1e-12}).steady);
  const double h = grid.spacing(2);
  const auto exact = [&](Point<3> x) { return Vector<3>{0, 4 * x[2] * (1 - x[2]) + h * h, 0}; };
  CHECK(figure(velocity_error(state, exact), "Poiseuille") < 1e-11);
}

TEST_CASE("The flow over an oscillating wall converges at second order", "[exact]") {
  const double coarse = figure(oscillating_wall_error(64), "oscillating wall, 64 cells");
  const double fine = figure(oscillating_wall_error(128), "oscillating wall, 128 cells");
  CHECK(figure(std::log2(coarse / fine), "oscillating wall, order") > 1.9);
  CHECK(fine < 1e-3);
}

TEST_CASE("A weak sound wave has the frequency and the decay of linear theory", "[exact]") {
  constexpr double density = 1.5;
  constexpr double amplitude = 1e-6;
  constexpr double k = 2 * pi;
  const Isentropic law{.gamma = 1.4, .a = 2};
  const Viscosity viscosity{.mu = 0.02, .lambda = 0.01};
  const double decay = (2 * viscosity.mu + viscosity.lambda) / density * k * k / 2;
  const double frequency = std::sqrt(law.sound_speed_squared(density) * k * k - decay * decay);

  const Grid<1> grid({.cells = {128}});
  const Scheme scheme(grid, law, viscosity, {.diffusion = 0});
  const auto wave = [&](Point<1> x) { return std::polar(amplitude, k * x[0]); };  // it runs to the right
  auto state =
      scheme.project([&](Point<1> x) { return density * (1 + wave(x).real()); },
                     [&](Point<1> x) { return Vector<1>{std::real(Complex(frequency, -decay) / k * wave(x))}; });
  const auto fourier_coefficient = [&] {
    Complex sum;
    for (Index i = 0; i < grid.cells()[0]; ++i) sum += (state.density[{i}] - density) / wave(grid.position({i}));
    return sum;
  };

  Complex before = fourier_coefficient();
  Complex exponent;
  Stepper(scheme, Newton{}, Bdf2{}).advance(state, {.until = 1, .dt = 1e-3}, [&](const State<1>&, const StepReport&) {
    const Complex now = fourier_coefficient();
    exponent += std::log(now / std::exchange(before, now));
  });
  CHECK(std::abs(figure(-exponent.imag() / frequency - 1, "sound, relative error in frequency")) < 1e-3);
  CHECK(std::abs(figure(-exponent.real() / decay - 1, "sound, relative error in decay")) < 1e-3);
}

TEMPLATE_TEST_CASE("A balanced column stays at rest without density diffusion", "[exact]", Upwind, Centred, Limited) {
  constexpr double g = 2.5;
  const Grid<2> grid({.cells = {5, 24}, .boundaries = {.x = slip, .y = no_slip}});
  const State<2> start = balanced_column(grid, Isentropic{}, g);
  REQUIRE(minimum(start.density) < 0.1);
  const auto after_100_steps = [&](double diffusion) {
    const Sources<2> gravity{.acceleration = [](double, Point<2>) { return Vector<2>{0, -g}; }};
    const Scheme scheme(grid, Isentropic{}, Viscosity{}, TestType{}, {.diffusion = diffusion, .sources = gravity});
    State<2> state = start;
    Stepper(scheme).advance(state, {.steps = 100, .dt = 0.1});
    return state;
  };
  const State<2> still = after_100_steps(0);
  CHECK(figure(max_norm(still.velocity), "column, largest speed") < 1e-13);
  CHECK(max_norm(still.density - start.density) < 1e-13);
  CHECK(figure(max_norm(after_100_steps(1e-3).velocity), "column, largest speed with diffusion 1e-3") > 1e-3);
}
