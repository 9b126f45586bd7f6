#include "values.hpp"

using namespace macfd;
using namespace macfd::testing;

namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double infinity = std::numeric_limits<double>::infinity();

/// Checks that `action` throws InvalidInput, with each of these parts in its message.
void check_refused(const std::function<void()>& action, const std::vector<std::string>& parts) {
  std::string message = "(accepted)";
  try {
    action();
  } catch (const InvalidInput& error) {
    message = error.what();
  }
  for (const std::string& part : parts) CHECK_THAT(message, Catch::Matchers::ContainsSubstring(part));
}

void check_refused(const GridOptions<2>& options, const std::vector<std::string>& parts) {
  check_refused([&] { const Grid<2> grid(options); }, parts);
}

Grid<2> small_grid() { return Grid<2>({.cells = {4, 2}}); }

void check_refused(const Isentropic& law, const Viscosity& viscosity, const SchemeOptions<2>& options,
                   const std::vector<std::string>& parts) {
  check_refused([&] { const Scheme scheme(small_grid(), law, viscosity, options); }, parts);
}

}  // namespace

TEST_CASE("An invalid grid is refused by name") {
  using Options = GridOptions<2>;
  check_refused(Options{.cells = {4, 0}}, {"cells along y", "is 0"});
  check_refused(Options{.cells = {-3, 4}}, {"cells along x", "is -3"});
  check_refused(Options{.cells = {Index{1} << 32, Index{1} << 32}}, {"4294967296x4294967296", "overflows"});
  check_refused(Options{.cells = {std::numeric_limits<Index>::max(), 1}}, {"9223372036854775807x1", "overflows"});
  check_refused(Options{.cells = {4, 4}, .length = {1, -2}}, {"length along y", "is -2"});
  check_refused(Options{.cells = {4, 4}, .length = {not_a_number, 1}}, {"length along x", "nan"});
  check_refused(Options{.cells = {4, 4}, .length = {1e-200, 1}}, {"1e-200", "underflows"});
  check_refused(Options{.cells = {4, 4}, .origin = {0, infinity}}, {"origin along y", "inf"});
}

TEST_CASE("Contradictory boundaries are refused by name") {
  const auto with = [](const Boundaries<2>& sides) { return GridOptions<2>{.cells = {4, 4}, .boundaries = sides}; };
  const Boundary<2> lid = sliding_wall<2>(Vector<2>{1, 0});
  check_refused(with({.x = {periodic, slip}}), {"x axis", "periodic on its lower side only"});
  check_refused(with({.y = {periodic, lid}}), {"y axis", "periodic on its lower side only"});
  check_refused(with({.y = {no_slip, sliding_wall<2>(Vector<2>{1, 0.25})}}), {"upper y wall", "normal part 0.25"});
  check_refused(with({.y = {{slip, lid.velocity}, slip}}), {"lower y side", "no no-slip wall"});
  check_refused(with({.y = {slip, sliding_wall<2>(Vector<2>{infinity, 0})}}), {"upper y wall", "inf"});
  check_refused(with({.z = no_slip}), {"no z axis"});
}

TEST_CASE("A wall that starts to leak fails the step, and leaves the state") {
  const Boundary<2> leaking = sliding_wall<2>([](double time, Point<2>) { return Vector<2>{1, time}; });
  const Scheme scheme(Grid<2>({.cells = {4, 4}, .boundaries = {.y = {no_slip, leaking}}}), Isentropic{}, Viscosity{});
  State state = scheme.project([](Point<2>) { return 1.0; }, [](Point<2>) { return Vector<2>{}; });
  check_refused([&] { Stepper(scheme).step(state, 0.5); }, {"upper y wall", "normal part 0.5", "time 0.5"});
  CHECK(state.step == 0);
  CHECK(max_norm(state.velocity) == 0);
}

TEST_CASE("Invalid parameters are refused by name") {
  check_refused({.gamma = 1}, {}, {}, {"gamma", "is 1"});
  check_refused({.gamma = not_a_number}, {}, {}, {"gamma", "nan"});
  check_refused({.a = 0}, {}, {}, {"a must be positive", "is 0"});
  check_refused({}, {.mu = 0}, {}, {"mu", "is 0"});
  check_refused({}, {.mu = infinity}, {}, {"mu", "inf"});
  check_refused({}, {.mu = 1, .lambda = -1.5}, {}, {"lambda", "is -1.5"});
  check_refused({}, {}, {.alpha = not_a_number}, {"alpha", "nan"});
  check_refused({}, {}, {.diffusion = -0.1}, {"diffusion", "is -0.1"});
  check_refused({}, {}, {.alpha = 1.5, .diffusion = 0}, {"alpha or diffusion"});
  check_refused([] { set_thread_count(0); }, {"threads", "is 0"});
  CHECK_NOTHROW(Scheme(small_grid(), Isentropic{}, Viscosity{.mu = 1, .lambda = -1}, {.diffusion = 0}));
}

TEST_CASE("Invalid data are refused with their place") {
  CellField<2> density(small_grid());
  CellVector<2> velocity(small_grid());
  const auto start = [&] { const State<2> state(density, velocity); };
  for (const auto& [value, text] :
       {std::pair{0.0, "is 0"}, {-2.5, "is -2.5"}, {not_a_number, "nan"}, {infinity, "inf"}}) {
    density = 1;
    density[{3, 1}] = value;
    check_refused(start, {"density", text, "(3, 1)"});
  }
  density = 1;
  velocity[y_axis][{2, 0}] = -infinity;
  check_refused(start, {"y velocity", "-inf", "(2, 0)"});
  check_refused([&] { velocity.interior(2); }, {"no component 2"});
}

TEST_CASE("Mismatched grids are refused, and the target keeps its values") {
  CellField<2> a(small_grid());
  a = 1;
  const CellField<2> more_cells(Grid<2>({.cells = {4, 3}}));
  const CellField<2> longer(Grid<2>({.cells = {4, 2}, .length = {2, 1}}));
  const CellField<2> walled(Grid<2>({.cells = {4, 2}, .boundaries = {.x = slip}}));
  check_refused([&] { a = a + more_cells; }, {"mismatched grids", "4x2", "4x3"});
  check_refused([&] { a = a + longer; }, {"mismatched grids", "on 1x1", "on 2x1"});
  check_refused([&] { integral(a + walled); }, {"mismatched grids", "slip/slip"});
  CHECK(integral(a) == 1);
  CHECK(integral(a + CellField<2>(small_grid())) == 1);

  State<2> state(a, CellVector<2>(small_grid()));
  const Scheme scheme(longer.grid(), Isentropic{}, Viscosity{});
  check_refused([&] { Stepper(scheme).step(state, 0.1); }, {"mismatched grids"});
  check_refused([&] { energy(scheme, state); }, {"mismatched grids"});
}

TEST_CASE("The default alpha lies in the range of the convergence proof") {
  const Grid<3> grid({.cells = {2, 4, 8}});
  for (const double gamma : {1.001, 1.1, 1.3, 1.31, 1.4, 1.99, 2.0, 5.0}) {
    CAPTURE(gamma);
    const Scheme scheme(grid, Isentropic{.gamma = gamma}, Viscosity{});
    const double alpha = scheme.alpha().value_or(0);
    CHECK(alpha > 1);
    CHECK((gamma >= 2 || alpha < 2 * gamma - 1));
    CHECK((alpha == 1.6) == (gamma > 1.3));
    CHECK(scheme.diffusion() == std::pow(0.5, alpha));
    CHECK(scheme.warnings().empty());
  }
}

TEST_CASE("An alpha outside that range is used, with a warning") {
  for (const double alpha : {1.0, 1.6}) {
    const Scheme scheme(small_grid(), Isentropic{.gamma = 1.1}, Viscosity{}, {.alpha = alpha});
    CHECK(scheme.diffusion() == std::pow(0.5, alpha));
    REQUIRE(scheme.warnings().size() == 1);
    CHECK_THAT(scheme.warnings()[0], Catch::Matchers::ContainsSubstring(alpha == 1 ? "alpha = 1 " : "alpha = 1.6 "));
  }
  const Scheme direct(small_grid(), Isentropic{}, Viscosity{}, {.diffusion = 0.25});
  CHECK(direct.diffusion() == 0.25);
  CHECK(!direct.alpha());
}
