#include <macfd/linear/dense_direct.hpp>
#include <support/catch.hpp>
#include <support/random.hpp>

#include "systems.hpp"

using namespace system_tests;
using Catch::Matchers::ContainsSubstring;

namespace {

Grid<2> walled(Index cells) { return Grid<2>({.cells = {cells, cells}, .boundaries = {.x = slip, .y = slip}}); }

/// A heat equation that brings a preconditioner, from public names only.
struct Heat : SystemOnGrid<2> {
  int* applications;

  static CellUnknown<2> unknowns() { return {.name = "theta", .conditions = {.x = FixedValue{1}}}; }
  static auto equations(auto theta) { return time_derivative(theta) - laplacian(theta); }

  struct Cycle : Preconditioner<FieldSet<2, float>> {
    const StepProblem<2, double, FieldSet<2>>& problem;
    int* applications;
    ScalarMultigrid<2> multigrid{problem.grid(), unknowns().conditions};

    Cycle(const StepProblem<2, double, FieldSet<2>>& of, int* count) : problem(of), applications(count) {}
    void prepare() override { multigrid.set(problem.row_scale(0) / problem.dt(), problem.row_scale(0)); }
    void apply(const FieldSet<2, float>& r, FieldSet<2, float>& z) override {
      ++*applications;
      multigrid.apply(r.scalar("theta"), z.scalar("theta"));
    }
  };
  auto preconditioner(const auto& problem) const { return std::make_unique<Cycle>(problem, applications); }
};

/// An equation that makes or destroys what it declares to be conserved.
struct Leaky : SystemOnGrid<1> {
  static auto unknowns() { return CellUnknown<1>{.name = "c", .conserved = true}; }
  static auto equations(auto c) { return time_derivative(c) + c; }
};

/// dc/dt = c², whose backward Euler step from c has a solution only if dt <= 1/4c. It has no crossing rate.
struct BlowUp : SystemOnGrid<1> {
  static auto unknowns() { return CellUnknown<1>{.name = "c"}; }
  static auto equations(auto c) { return time_derivative(c) - c * c; }
};

/// A charge q that relaxes through its own potential. The equation of that potential leaves a constant open.
struct Charge : SystemOnGrid<2> {
  static auto unknowns() { return std::tuple{CellUnknown<2>{"q"}, CellUnknown<2>{"phi"}}; }
  static auto equations(auto q, auto phi) { return std::tuple{time_derivative(q) + 10 * phi, laplacian(phi) + q}; }
};

}  // namespace

TEST_CASE("Poisson's equation is solved to second order, in as many iterations on any grid") {
  std::vector<double> errors;
  const std::array<Index, 5> sizes{16, 32, 64, 127, 256};
  for (const Index cells : sizes) {
    const Poisson system{walled(cells)};
    SystemState state(system);
    const SolveReport report = solve_steady(system, state, Newton{}, {.tolerance = 1e-11});
    CellField<2> exact(system.grid());
    sample(exact, [](Point<2> x) { return Poisson::exact(0, x); });
    errors.push_back(max_norm(state.scalar("phi") - exact));
    CAPTURE(cells);
    CHECK(report.linear_iterations <= 16);
    CHECK(state.time == 0);
    // Under its conditions, the solution's Laplacian is the source, at the walls too.
    CHECK(max_norm(laplacian(with_conditions(state.scalar("phi"), Poisson::conditions())) + 3 * exact) < 1e-3);
  }
  // The order is 2 − O(h).
  for (std::size_t k = 1; k < errors.size(); ++k) {
    const auto coarse = static_cast<double>(sizes[k - 1]);
    const double order = std::log(errors[k - 1] / errors[k]) / std::log(static_cast<double>(sizes[k]) / coarse);
    CHECK(std::abs(order - 2) < 2.5 / coarse);
  }
}

TEST_CASE("the porous medium equation follows Barenblatt's solution") {
  const auto barenblatt = [](double t, double x) {
    const double width = std::cbrt(t);
    return std::max(1e-12, (1 - x * x / (12 * width * width)) / width);
  };
  std::vector<double> errors;
  for (const Index cells : {50, 200}) {
    const Porous<1> system{Grid<1>({.cells = {cells}, .length = {12}, .origin = {-6}})};
    SystemState state(system);
    state.time = 1;
    project(state.scalar("c"), [&](Point<1> x) { return barenblatt(1, x[0]); });
    Stepper(system, Newton{}, Bdf2{}).advance(state, {.until = 2, .dt = 2.0 / static_cast<double>(cells)});
    CellField<1> exact(system.grid());
    project(exact, [&](Point<1> x) { return barenblatt(2, x[0]); });
    errors.push_back(l1_norm(state.scalar("c") - exact));
  }
  CHECK(errors[0] < 0.02);
  CHECK(errors[1] < errors[0] / 6);
}

TEMPLATE_TEST_CASE_SIG("what is positive or conserved stays so, at any step and tolerance", "", ((int Dim), Dim), 1, 2,
                       3) {
  testing::Random random(Dim);
  for (int trial = 0; trial < 12; ++trial) {
    GridOptions<Dim> options;
    for (int axis = 0; axis < Dim; ++axis) {
      options.cells[axis] = 1 + random.below(Dim == 3 ? 9 : 40);
      options.boundaries[axis] = random.below(2) == 0 ? periodic : slip;
    }
    const double dt = random.log_uniform(1e-5, 1e3);
    const double tolerance = random.log_uniform(1e-10, 0.5);
    CAPTURE(options.cells, dt, tolerance);
    const Porous<Dim> system{Grid<Dim>(options)};
    SystemState state = hump(system);
    const double total = integral(state.scalar("c"));
    Stepper(system, Newton{}, Bdf2{}, {.tolerance = tolerance}).advance(state, {.steps = 3, .dt = dt});
    CHECK(minimum(state.scalar("c")) > 0);
    CHECK(integral(state.scalar("c")) == Approx(total).epsilon(1e-13));
  }
}

TEST_CASE("the result and its cost depend neither on the units nor on the threads") {
  const auto run = [](double length, double time, double height, int threads) {
    const int before = thread_count();
    set_thread_count(threads);
    const Porous<2> system{Grid<2>({.cells = {96, 96}, .length = {length, length}}), length * length / time / height};
    SystemState state = hump(system, height);
    const RunReport report = Stepper(system).advance(state, {.steps = 2, .dt = 0.01 * time});
    set_thread_count(before);
    return std::pair(l2_norm(state.scalar("c")) / height / length, static_cast<double>(report.linear_iterations));
  };
  const auto plain = run(1, 1, 1, 1);
  CHECK(plain.second <= 60);
  CHECK(run(1, 1, 1, 2) == plain);
  for (const double unit : {1e-12, 1e12}) {
    const auto scaled = run(unit, 1 / unit, unit * unit, 1);
    CHECK(scaled.first == Approx(plain.first).epsilon(1e-9));
    CHECK(scaled.second == Approx(plain.second).margin(2));
  }
}

TEST_CASE("every solver gives a system the same steps") {
  const Waves system{Grid<2>(box)};
  const auto run = [&](const auto& solver) {
    SystemState state = ripple(system);
    Stepper(system, solver, Bdf2{}, {.tolerance = 1e-12}).advance(state, {.steps = 3, .dt = 0.05});
    return state;
  };
  const SystemState expected = run(Newton{DenseDirect{}});
  CHECK(max_norm(expected.vector("v")) > 0.05);
  CHECK(distance<2>(run(Newton{}), expected) < 1e-11);
  CHECK(distance<2>(run(Picard{}), expected) < 1e-11);
  CHECK(distance<2>(run(Anderson{}), expected) < 1e-11);
}

TEST_CASE("a system's product is the derivative of its residual, and its matrix is that product") {
  testing::Random random(3);
  for (const Indices<2> cells : {Indices<2>{9, 8}, {1, 2}, {2, 5}, {17, 3}}) {
    const bool walls = GENERATE(false, true);
    CAPTURE(cells, walls);
    const Waves system{Grid<2>({.cells = cells, .boundaries = walls ? box.boundaries : Boundaries<2>{}})};
    StepProblem problem(system);
    AssembledJacobian jacobian(problem);
    const FlatLayout<2>& layout = jacobian.layout();
    std::vector<double> flat(layout.size());
    const auto draw = [&] {
      FieldSet<2> drawn = problem.make_vector();
      for (double& value : flat) value = random.between(-1, 1);
      layout.unflatten(flat, drawn);
      return drawn;
    };
    const FieldSet<2> x = draw();
    const FieldSet<2> v = draw();
    FieldSet<2> product = x;
    FieldSet<2> other = x;
    problem.pose(ripple(system), 0.1);
    const auto residual_at = [&](double step) {
      FieldSet<2> moved = x;
      combine(moved, 1, step, v);
      problem.residual(moved, other);
      return other;
    };
    FieldSet<2> quotient = residual_at(1e-6);
    combine(quotient, 0.5e6, -0.5e6, residual_at(-1e-6));
    problem.linearise(x);
    problem.jacobian_product(v, product);
    CHECK(distance(quotient, product) < 1e-8 * norm(product));

    std::vector<double> by_matrix(flat.size());
    jacobian.assemble().multiply(flat, by_matrix);
    layout.unflatten(by_matrix, other);
    CHECK(distance(other, product) < 1e-14 * norm(product));
  }
}

TEST_CASE("a system's own preconditioner is the one that is used") {
  int applications = 0;
  const Heat system{walled(48), &applications};
  SystemState state(system);
  const SteadyReport report = Stepper(system).march_to_steady(state, {.residual = 1e-8, .dt = 0.1});
  CHECK(report.steady);
  CHECK(max_norm(state.scalar("theta") - 1) < 1e-8);
  CHECK(applications == report.linear_iterations);
  CHECK(applications <= 3 * report.steps);
}

TEST_CASE("by default a system's march does not depend on the size of its unknown") {
  for (const double height : {1e-9, 1.0, 1e9}) {
    const Porous<1> system{Grid<1>({.cells = {24}}), 1 / height};
    SystemState state = hump(system, height);
    CHECK(Stepper(system).march_to_steady(state).steady);
    CHECK(max_norm(state.scalar("c") - height) < 1e-6 * height);
  }
}

TEST_CASE("a system runs in single precision, and with adaptive steps") {
  const Grid<1> grid({.cells = {32}});
  const auto run = [](const auto& system) {
    SystemState state = hump(system);
    const RunReport report = Stepper(system).advance(state, {.until = 0.01, .cfl = 4});
    return std::pair(maximum(state.scalar("c")), report.steps);
  };
  const auto [single, single_steps] = run(Porous<1, float>{grid});
  const auto [full, steps] = run(Porous<1>{grid});
  CHECK(single == Approx(full).epsilon(1e-5));
  CHECK(single_steps == steps);
  CHECK(steps > 3);
}

TEST_CASE("what a system cannot do is refused by name, and leaves the state alone") {
  const Leaky leaky{Grid<1>({.cells = {8}})};
  SystemState state(leaky);
  state.scalar("c") = 1;
  CHECK_THROWS_WITH(Stepper(leaky).step(state, 0.1), ContainsSubstring("c is declared conserved, but its equation"));
  CHECK_THROWS_WITH(solve_steady(leaky, state), ContainsSubstring("march_to_steady"));
  CHECK_THROWS_WITH(Stepper(leaky).advance(state, {.steps = 1, .cfl = 1}), ContainsSubstring("crossing_rate"));
  CHECK_THROWS_WITH(Stepper(leaky).advance(state, {.steps = 1, .accuracy = 0.01}), ContainsSubstring("needs max_dt"));
  CHECK(minimum(state.scalar("c")) == 1);
  CHECK(state.step == 0);
  CHECK_THROWS_WITH(state.scalar("d"), ContainsSubstring("no unknown 'd' in cells; the fields are c"));
  CHECK_THROWS_WITH(state.vector("c"), ContainsSubstring("on faces"));

  state.scalar("c")[{3}] = -1;
  CHECK_THROWS_WITH(Stepper(Porous<1>{leaky.grid()}).step(state, 0.1), ContainsSubstring("c must be positive"));
  CHECK_THROWS_WITH(SystemState(Poisson{Grid<2>({.cells = {4, 4}})}), ContainsSubstring("the grid has no wall there"));
  SystemState other = ripple(Waves{walled(4)});
  CHECK_THROWS_WITH(Stepper(Poisson{walled(4)}).step(other, 1), ContainsSubstring("mismatched unknowns"));
}

TEST_CASE("a step without a solution is a StepFailure, for a system without a crossing rate too") {
  const BlowUp system{Grid<1>({.cells = {8}})};
  SystemState state(system);
  state.scalar("c") = 1;
  Stepper stepper(system);
  CHECK_THROWS_AS(stepper.step(state, 1), StepFailure);
  CHECK_THROWS_AS(stepper.advance(state, {.steps = 1, .min_dt = 1, .max_dt = 1, .accuracy = 0.1}), StepFailure);
  stepper.step(state, 0.16);
  CHECK(max_norm(state.scalar("c") - 1.25) < 1e-8);
}

TEST_CASE("a coupled Poisson equation is solved where no side holds its value") {
  const BoundaryKind sides = GENERATE(periodic, slip);
  const Index cells = GENERATE(16, 45, 128);
  CAPTURE(sides, cells);
  const Charge system{Grid<2>({.cells = {cells, cells}, .boundaries = {.x = sides, .y = sides}})};
  SystemState state(system);
  sample(state.scalar("q"), [](Point<2> x) { return std::cos(2 * pi * x[0]); });
  const CellField<2> start = state.scalar("q");
  constexpr double dt = 0.5;
  const StepReport report = Stepper(system).step(state, dt);

  const auto n = static_cast<double>(cells);
  const double eigenvalue = std::pow(2 * n * std::sin(pi / n), 2);
  CHECK(max_norm(state.scalar("q") - start / (1 + 10 * dt / eigenvalue)) < 1e-6);
  CHECK(report.linear_iterations <= 30);
  CHECK(report.continuation_solves == 0);
}

TEST_CASE("a system's steps follow an accuracy, and the error falls with it") {
  const Porous<1> system{Grid<1>({.cells = {32}})};
  const auto solution = [&](double accuracy, double tolerance) {
    SystemState state = hump(system);
    Stepper(system, Newton{}, Bdf2{}, {.tolerance = tolerance}).advance(state, {.until = 0.02, .accuracy = accuracy});
    return state;
  };
  const SystemState exact = solution(1e-7, 1e-10);
  const double rough = distance<1>(solution(1e-3, StepperOptions::automatic), exact);
  CHECK(rough < 1e-2);
  CHECK(distance<1>(solution(1e-5, StepperOptions::automatic), exact) < rough / 10);
}

TEST_CASE("a conserved unknown keeps its total in each compartment, at any tolerance") {
  const Porous<2> system{
      {Grid<2>({.cells = {12, 6}, .boundaries = {.x = slip}, .bodies = {cuboid<2>({0.5, -1}, {0.5, 2})}})}};
  SystemState state = hump(system);
  const auto on_left = [&] {
    double sum = 0;
    for_each_index(Box<2>{.count = {6, 6}}, [&](const Indices<2>& cell) { sum += state.scalar("c")[cell]; });
    return sum;
  };
  const std::array before{on_left(), integral(state.scalar("c"))};
  Stepper(system, Newton{}, {.tolerance = 0.3}).advance(state, {.steps = 3, .dt = 0.01});
  CHECK(on_left() == Approx(before[0]).epsilon(1e-13));
  CHECK(integral(state.scalar("c")) == Approx(before[1]).epsilon(1e-14));
}
