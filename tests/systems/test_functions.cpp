#include <support/catch.hpp>

#include <macfd/scheme.hpp>

using namespace macfd;

namespace {

/// The equation f(x) = 0, place by place.
template <class F>
struct Pointwise : SystemOnGrid<1> {
  F f;

  static auto unknowns() { return CellUnknown<1>{"x"}; }
  auto equations(auto x) const { return f(x); }
};

/// Checks the values and the derivatives of `f`, which takes an expression, at these places.
template <class F>
void check(const F& f, double (*value)(double), double (*slope)(double), const std::vector<double>& places,
           double accuracy = 1e-14) {
  const Pointwise<F> system{Grid<1>({.cells = {std::ssize(places)}}), f};
  SystemState state(system);
  std::ranges::copy(places, state.scalar("x").interior().begin());
  StepProblem problem(system);
  FieldSet<1> ones = problem.make_vector();
  FieldSet<1> product = ones;
  ones.scalar("x") = 1;
  problem.pose_steady(state);
  problem.linearise(state);
  problem.jacobian_product(ones, product);
  const CellField<1> values(system.grid(), f(state.scalar("x")));
  for (Index k = 0; k < std::ssize(places); ++k) {
    CAPTURE(places[k]);
    CHECK(values[{k}] == Approx(value(places[k])).epsilon(1e-14).margin(1e-15));
    CHECK(product.scalar("x")[{k}] / problem.row_scale(0) ==
          Approx(slope(places[k])).epsilon(accuracy).margin(accuracy));
  }
}

struct Stiffened {
  static double pressure(double rho) { return rho * rho * rho; }
  static double sound_speed_squared(double rho) { return 3 * rho * rho; }
  static double potential(double rho) { return rho * rho * rho / 2; }
};

const std::vector<double> positive{1e-3, 0.4, 1, 2.5};
const std::vector<double> any{-2, -0.3, 0, 1e-20, 0.7, 3};

}  // namespace

#define OF_X(FORMULA) [](double x) -> double { return FORMULA; }
#define CHECK_FUNCTION(EXPRESSION, VALUE, SLOPE, ...) \
  check([](const auto& x) { return EXPRESSION; }, OF_X(VALUE), OF_X(SLOPE), __VA_ARGS__)

TEST_CASE("the usual functions have their values and their exact derivatives") {
  CHECK_FUNCTION(sqrt(x) + log(x), std::sqrt(x) + std::log(x), 0.5 / std::sqrt(x) + 1 / x, positive);
  CHECK_FUNCTION(exp(x) * tanh(x), std::exp(x) * std::tanh(x),
                 std::exp(x) * (std::tanh(x) + std::pow(std::cosh(x), -2)), any);
  CHECK_FUNCTION(sin(x) - 2 / (2 + cos(x)), std::sin(x) - 2 / (2 + std::cos(x)),
                 std::cos(x) - 2 * std::sin(x) / std::pow(2 + std::cos(x), 2), any);
  CHECK_FUNCTION(pow(x, 3) / 2 + pow(x, 1), x * x * x / 2 + x, 1.5 * x * x + 1, any);
  CHECK_FUNCTION(pow(x, x) + pow(2, x), std::pow(x, x) + std::exp2(x),
                 std::pow(x, x) * (std::log(x) + 1) + std::exp2(x) * std::log(2.0), positive);
  CHECK_FUNCTION(abs(x) + min(x, 0.5) + max(1, 2 * x), std::abs(x) + std::min(x, 0.5) + std::max(1.0, 2 * x),
                 (x < 0 ? -1 : 1) + (x < 0.5 ? 1 : 0) + (x > 0.5 ? 2 : 0), any);
  CHECK_FUNCTION(where_positive(x, sqrt(x * x), sqrt(x * x) * x), x > 0 ? x : -x * x, x > 0 ? 1 : -2 * x, any);
}

TEST_CASE("map is differentiated: exactly for auto, and by differences for double") {
  const auto generic = [](auto y) { return y > 0 ? pow(y, 2) / exp(y) : sin(2 * y); };
  check([&](const auto& x) { return map(generic, x); }, OF_X(x > 0 ? x * x / std::exp(x) : std::sin(2 * x)),
        OF_X(x > 0 ? (2 - x) * x / std::exp(x) : 2 * std::cos(2 * x)), any);
  const auto plain = [](double a, double b) { return 1 + std::atan(a) * b; };
  check([&](const auto& x) { return map(plain, x, x + 1); }, OF_X(1 + std::atan(x) * (x + 1)),
        OF_X((x + 1) / (1 + x * x) + std::atan(x)), any, 1e-8);
}

TEST_CASE("a pressure law is differentiated by its sound speed") {
  CHECK_FUNCTION(pressure(Isentropic{}, x) + potential(Isothermal{}, x), std::pow(x, 1.4) + x * std::log(x),
                 1.4 * std::pow(x, 0.4) + std::log(x) + 1, positive);
  CHECK_FUNCTION(pressure(Stiffened{}, x), x * x * x, 3 * x * x, positive);
}

TEST_CASE("min and max keep a NaN") {
  CellField<1> x(Grid<1>({.cells = {3}}));
  x[{1}] = std::nan("");
  for (const double result : {maximum(min(x, 1)), maximum(min(1, x)), maximum(max(x, 1)), maximum(max(1, x))})
    CHECK(std::isnan(result));
}

namespace {

/// ∂(kc)/∂t = 1 and ∂(Ku)/∂t = 1, with capacities that vary in place.
struct Storing : SystemOnGrid<1> {
  static std::tuple<CellUnknown<1>, FaceUnknown<1>> unknowns() { return {{.name = "c"}, {.name = "u"}}; }
  static auto inputs() {
    return std::tuple([](Point<1> x) { return 1 + x[0]; }, [](Point<1> x) { return Vector<1>{2 + x[0]}; });
  }
  static auto equations(auto c, auto u, auto k, auto on_faces) {
    return std::tuple(time_derivative(k * c) - 1, time_derivative(on_faces * u) - 1);
  }
};

}  // namespace

TEST_CASE("time_derivative takes an input of place alone") {
  const Storing system{{Grid<1>({.cells = {4}})}};
  SystemState state(system);
  Stepper(system, Newton{}, Bdf2{}).advance(state, {.steps = 3, .dt = 0.5});
  CHECK(state.cells(0)[{1}] == Approx(1.5 / 1.375));
  CHECK(state.faces(1)[x_axis][{1}] == Approx(1.5 / 2.25));
}
