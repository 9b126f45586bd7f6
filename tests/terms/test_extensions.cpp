#include <macfd/linear/dense_direct.hpp>
#include <solvers/flows.hpp>
#include <support/manufactured.hpp>

#include <complex>
#include <iostream>

using namespace solver_tests;

namespace {

const auto uniform = [](Point<2>) { return 1.0; };
const auto at_rest = [](Point<2>) { return Vector<2>{}; };

/// Adds μ = size · ρ · (2 + sin 2π(x + 2y)), and λ = −μ/2.
struct Varying {
  static constexpr const char* name = "varying";
  double size;

  static double shape(Point<2> x) { return 2 + std::sin(2 * pi * (x[0] + 2 * x[1])); }

  NamedParameters parameters() const { return {{"size", size}}; }
  auto inputs() const {
    return [size = size](double, Point<2> x) { return size * shape(x); };
  }
  static auto shear_viscosity(auto rho, auto /*u*/, auto place) { return rho * place; }
  static auto second_viscosity(auto rho, auto /*u*/, auto place) { return -0.5 * rho * place; }
};

/// The derivative of f along an axis, by central differences of fourth order.
template <class F>
double derivative(const F& f, Point<2> x, int axis) {
  constexpr double h = 1e-3;
  const auto at = [&](double steps) {
    Point<2> moved = x;
    moved[axis] += steps * h;
    return f(moved);
  };
  return (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * h);
}

/// div S of that viscosity, for the manufactured flow.
Vector<2> stress_force(const testing::Manufactured<2>& flow, double size, double t, Point<2> place) {
  const auto slope = [&](int i, int j, Point<2> x) {
    return derivative([&](Point<2> y) { return flow.velocity(t, y)[i]; }, x, j);
  };
  Vector<2> force{};
  for (int k = 0; k < 4; ++k) {
    const int i = k / 2;
    const int j = k % 2;
    const auto stress = [&](Point<2> x) {
      const double mu = size * Varying::shape(x) * flow.density(t, x);
      return mu * (slope(i, j, x) + slope(j, i, x)) - (i == j ? mu / 2 * (slope(0, 0, x) + slope(1, 1, x)) : 0);
    };
    force[i] += derivative(stress, place, j);
  }
  return force;
}

}  // namespace

TEST_CASE("a viscosity that depends on place and state is of second order") {
  constexpr double size = 0.1;
  const testing::Manufactured<2> flow{.walls = GENERATE(false, true)};
  Sources<2> sources = flow.sources();
  sources.force = [&, constant = sources.force](double t, Point<2> x) {
    const Vector<2> f = constant(t, x);
    const Vector<2> s = stress_force(flow, size, t, x);
    return Vector<2>{f[0] - s[0], f[1] - s[1]};
  };
  std::vector<double> errors;
  for (const Index cells : {24, 48}) {
    const Grid<2> grid = flow.grid({cells, cells});
    const auto scheme =
        Scheme(grid, flow.law, flow.viscosity, Limited{}, LumpedInertia{}, {.diffusion = 0, .sources = sources})
            .with(Varying{size});
    State state = flow.initial_state(grid);
    Stepper(scheme, Newton{}, Bdf2{}).advance(state, {.until = 0.125, .dt = 0.25 / static_cast<double>(cells)});
    errors.push_back(l2_norm(state.velocity - flow.exact(grid, state.time).velocity));
  }
  const double order = std::log2(errors[0] / errors[1]);
  std::cout << "variable viscosity, " << (flow.walls ? "walls" : "periodic") << ": order " << order << '\n';
  CHECK(order > 1.9);
}

TEST_CASE("the preconditioner knows added viscosities and drag") {
  const auto iterations = [](const auto& scheme) {
    State state = waves(scheme);
    return Stepper(scheme).advance(state, {.steps = 2, .dt = 0.02}).linear_iterations;
  };
  const Grid<2> grid({.cells = {48, 48}});
  const Scheme thin(grid, Isentropic{}, Viscosity{.mu = 1e-3}, Upwind{}, LumpedInertia{});
  const Index thick = iterations(Scheme(grid, Isentropic{}, Viscosity{.mu = 2}, Upwind{}, LumpedInertia{}));
  CHECK(iterations(thin.with(Varying{1})) <= 3 * thick);
  CHECK(iterations(thin.with(Drag{.linear = 1e4})) <= iterations(thin));
}

TEST_CASE("a uniform flow turns under the Coriolis force and slows under drag, as backward Euler has it") {
  const auto scheme = Scheme<2>(Grid<2>({.cells = {4, 3}}), {}, {}).with(Coriolis{3}, Drag{.linear = 2});
  State state = scheme.project([](Point<2>) { return 1.5; }, [](Point<2>) { return Vector<2>{1, 0}; });
  Stepper(scheme, Newton{}, {.tolerance = 1e-12}).step(state, 0.1);
  const std::complex<double> expected = 1.0 / std::complex(1 + 0.1 * 2, 0.1 * 3);
  CHECK(max_norm(state.velocity - components(expected.real(), expected.imag())) < 1e-12);
  CHECK(energy_budget(scheme, state).term("drag").force[0] == Approx(-1.5 * 2 * expected.real()));

  const auto rough = Scheme<2>(scheme.grid(), {}, {}).with(Drag{.quadratic = 10});
  state = rough.project(uniform, [](Point<2>) { return Vector<2>{1.2, 1.6}; });
  Stepper(rough, Newton{}, {.tolerance = 1e-12}).step(state, 0.1);  // the speed s solves s + s² = 2
  CHECK(max_norm(state.velocity - components(0.6, 0.8)) < 1e-12);
}

TEST_CASE("a held momentum drives Poiseuille flow, with its pressure gradient") {
  constexpr double mu = 0.1;
  constexpr double cells = 32;
  const Grid<2> channel({.cells = {3, 32}, .boundaries = {.y = no_slip}});
  const auto scheme = Scheme<2>(channel, {}, {.mu = mu}).with(HeldMomentum{.x = 0.5});
  State state = scheme.project(uniform, at_rest);
  Stepper stepper(scheme, Newton{}, Bdf2{});
  stepper.advance(state, {.steps = 3, .dt = 0.01},
                  [](const State<2>& now, const StepReport&) { CHECK(momentum(now)[0] == Approx(0.5).epsilon(1e-7)); });
  CHECK(stepper.march_to_steady(state, {.residual = 1e-10}).steady);
  CHECK(momentum(state)[0] == Approx(0.5).epsilon(1e-9));
  // The discrete parabola has the mean G(1 + 2h²)/(12μ).
  CHECK(energy_budget(scheme, state).term("held_momentum").force[0] ==
        Approx(12 * mu * 0.5 / (1 + 2 / (cells * cells))).epsilon(1e-7));

  CHECK_THROWS_WITH(Stepper(scheme, Newton{DenseDirect{}}), ContainsSubstring("HeldMomentum couples all cells"));
  CHECK_THROWS_WITH(Scheme<2>(channel, {}, {}).with(HeldMomentum{.y = 1}), ContainsSubstring("no periodic y axis"));
}

TEST_CASE("a tracer diffuses at its rate, and takes the values that walls give it") {
  const Grid<2> grid({.cells = {16, 4}, .boundaries = {.y = slip}});
  const auto scheme =
      Scheme<2>(grid, {}, {})
          .with(Tracer<2>{.name = "wave", .diffusion = 0.1},
                Tracer<2>{.name = "ramp", .diffusion = 1, .conditions = {.y = {FixedValue{0}, FixedValue{2}}}});
  State state = scheme.project([](Point<2>) { return 3.0; }, at_rest,
                               [](Point<2> x) { return std::sin(2 * pi * x[0]); }, [](Point<2>) { return 0.0; });
  const double before = maximum(state.tracers[0]);
  Stepper stepper(scheme, Newton{}, {.tolerance = 1e-12});
  stepper.step(state, 0.5);
  CHECK(maximum(state.tracers[0]) ==
        Approx(before / (1 + 0.5 * 0.1 * std::pow(32 * std::sin(pi / 16), 2))).epsilon(1e-10));
  CHECK(stepper.march_to_steady(state, {.residual = 1e-10}).steady);
  CHECK(state.tracers[1][{5, 2}] == Approx(1.25).epsilon(1e-9));
}

TEST_CASE("terms and tracers work with every solver, in either precision") {
  const Grid<2> grid({.cells = {7, 6}, .boundaries = box_with_lid()});
  const auto run = [&](const auto& plain, const auto& solver) {
    const auto scheme = plain.with(Coriolis{2}, ShockViscosity{}, Tracer<2>{.diffusion = 0.01});
    auto state = waves(plain);
    state.tracers.push_back(state.density);
    CHECK_THROWS_WITH(Stepper(scheme, solver).step(state, 0.05), ContainsSubstring("restart()"));
    state.restart();
    Stepper(scheme, solver, Bdf2{}, {.tolerance = 1e-12}).advance(state, {.steps = 3, .dt = 0.05});
    return std::array{kinetic_energy(scheme, state), l2_norm(state.tracers[0])};
  };
  const auto full = make_scheme<double>(grid, Isentropic{}, Viscosity{}, Centred{}, LumpedInertia{});
  const auto single = make_scheme<float>(grid, Isentropic{}, Viscosity{}, Centred{}, LumpedInertia{});
  const auto expected = run(full, Newton{DenseDirect{}});
  const auto check = [&](const std::array<double, 2>& found, double bound) {
    for (int k = 0; k < 2; ++k) CHECK(found[k] == Approx(expected[k]).epsilon(bound));
  };
  check(run(full, Newton{}), 1e-10);
  check(run(full, Picard{}), 1e-10);
  check(run(full, Anderson{}), 1e-10);
  check(run(single, Anderson{}), 1e-5);
}

TEST_CASE("bad terms and missing tracers are refused by name") {
  STATIC_REQUIRE(MomentumTerm<Drag, 2>);
  STATIC_REQUIRE_FALSE(MomentumTerm<Viscosity, 2>);
  const Scheme<2> plain(Grid<2>({.cells = {4, 4}}), {}, {});
  CHECK_THROWS_WITH(plain.with(Coriolis{1}, Coriolis{2}),
                    ContainsSubstring("already has a term or tracer named 'coriolis'"));
  CHECK_THROWS_WITH(plain.with(Coriolis{std::nan("")}), ContainsSubstring("Coriolis frequency"));
  CHECK_THROWS_WITH(plain.with(Drag{.linear = -1}), ContainsSubstring("linear drag"));
  CHECK_THROWS_WITH(plain.with(ShockViscosity{-1}), ContainsSubstring("shock viscosity"));
  CHECK_THROWS_WITH(plain.with(Tracer<2>{.diffusion = -1}), ContainsSubstring("diffusion of tracer"));
  CHECK_THROWS_WITH(plain.with(Tracer<2>{.name = "a,b"}), ContainsSubstring("'a,b'"));
  CHECK_THROWS_WITH(plain.with(HeldMomentum{}), ContainsSubstring("needs a value"));

  const auto dyed = plain.with(Tracer<2>{});
  CHECK_THROWS_WITH(dyed.project(uniform, at_rest), ContainsSubstring("1 tracers, but project got 0"));
  State state = plain.project(uniform, at_rest);
  CHECK_THROWS_WITH(Stepper(dyed).step(state, 0.1), ContainsSubstring("4 scalar fields are needed, but there are 3"));
}
