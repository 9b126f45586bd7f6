#include <support/catch.hpp>

#include "ranks.hpp"

#include <iostream>

using namespace macfd;
using Catch::Matchers::ContainsSubstring;
using ranks::distributed;
using ranks::session;

namespace {

bool is_last() { return session().rank() + 1 == session().size(); }

/// Three steps, serially and on all ranks, with NaN in every new halo.
template <int Dim, class Convection, class Method>
void check_against_serial(const GridOptions<Dim>& options, const Indices<Dim>& arrangement, Convection convection,
                          Method method, double mu, double dt, const Sources<Dim>& sources = {}) {
  INFO(detail::describe(Grid<Dim>(options)) << " as " << detail::joined(arrangement));
  detail::poison_new_halos = true;
  const auto run = [&](const Grid<Dim>& grid) {
    const Scheme scheme(grid, Isentropic{}, Viscosity{.mu = mu}, convection, {.sources = sources});
    State<Dim> state = ranks::wavy_state(scheme);
    const RunReport report =
        Stepper(scheme, Newton{}, method, {.tolerance = 1e-12}).advance(state, {.steps = 3, .dt = dt});
    const EnergyBudget budget = energy_budget(scheme, state);
    return std::tuple(std::move(state), budget, static_cast<double>(report.linear_iterations));
  };
  const auto [whole, serial_budget, serial_iterations] = run(Grid<Dim>(options));
  const auto [mine, budget, iterations] = run(distributed(options, arrangement));
  detail::poison_new_halos = false;
  CHECK(ranks::distance<Dim>(mine, whole) < 1e-9);
  CHECK(iterations <= 1.2 * serial_iterations);
  CHECK(mass(mine) == Approx(mass(whole)).epsilon(1e-13));
  CHECK(budget.dissipation() == Approx(serial_budget.dissipation()).epsilon(1e-8));
  CHECK(budget.wall_work == Approx(serial_budget.wall_work).epsilon(1e-8));
  if constexpr (std::same_as<Method, BackwardEuler>) CHECK(std::abs(budget.defect()) < 1e-11);
}

const Boundary<2> lid = sliding_wall<2>([](double t, Point<2> x) { return Vector<2>{1 + t + std::sin(3 * x[0]), 0}; });

}  // namespace

TEST_CASE("ranks agree with the serial run, periodic and between walls", "[agreement]") {
  const Index size = session().size();
  const Sources<2> gravity{.acceleration = [](double, Point<2> x) { return Vector<2>{0, -1 - x[0]}; }};
  check_against_serial<1>({.cells = {67}, .boundaries = {no_slip}}, {}, Upwind{}, BackwardEuler{}, 0.1, 0.02);
  check_against_serial<2>({.cells = {47, 37}}, {}, Upwind{}, BackwardEuler{}, 1, 0.01);
  check_against_serial<2>({.cells = {53, 19}}, {size, 1}, Limited{}, Bdf2{}, 0.05, 0.02);
  check_against_serial<2>({.cells = {23, 35}, .boundaries = {no_slip, {slip, lid}}}, {}, Centred{}, BackwardEuler{},
                          0.01, 0.1, gravity);
  check_against_serial<2>({.cells = {4 * size + 1, 9}, .boundaries = {no_slip, {no_slip, lid}}}, {size, 1}, Limited{},
                          BackwardEuler{}, 0.3, 0.02);
  check_against_serial<3>({.cells = {17, 13, 19}}, {}, Limited{}, BackwardEuler{}, 0.2, 0.03);
  check_against_serial<3>({.cells = {13, 19, 11}, .boundaries = {slip, no_slip, periodic}}, {}, Centred{}, Bdf2{}, 0.2,
                          0.03);
  check_against_serial<3>({.cells = {9, 2, 37}, .boundaries = {no_slip, periodic, no_slip}}, {}, Upwind{},
                          BackwardEuler{}, 0.2, 0.03);
}

TEST_CASE("the boxes tile the grid, and coarse levels are joined until one rank holds a whole one") {
  const Grid<2> grid = distributed<2>({.cells = {131, 77}});
  CellField<2> ones(grid);
  ones = 1.0;
  CHECK(integral(ones) == Approx(1).epsilon(1e-14));
  CHECK(grid.box().size() * session().size() < 1.1 * grid.cell_count());
  const detail::Hierarchy<2> levels(grid);
  CHECK(levels[1].grid.box().size() * session().size() < 1.2 * levels[1].grid.cell_count());
  CHECK(levels[levels.size() - 2].grid.box().count == levels[levels.size() - 2].grid.cells());
}

TEST_CASE("a NaN on any one rank is the maximum on all") {
  CellField<2> field(distributed<2>({.cells = {32, 32}}));
  for (int rank = 0; rank < session().size(); ++rank) {
    field = session().rank();
    CHECK(maximum(field) == session().size() - 1);
    if (rank == session().rank()) field[{1, 1}] = std::nan("");
    CHECK(std::isnan(maximum(field)));
  }
}

TEST_CASE("more ranks than the grid can feed are refused by name") {
  const Index size = session().size();
  CHECK(distributed<3>({.cells = {4 * size, 3, 3}}).box().count == Indices<3>{4, 3, 3});
  CHECK_THROWS_WITH(distributed<2>({.cells = {64, 64}}, {size + 1, 0}), ContainsSubstring("arranged as"));
  CHECK_THROWS_WITH(distributed<3>({.cells = {1 << 18, 1 << 18, 0}}), ContainsSubstring("cells along z"));
  if (size == 1) return;
  CHECK_THROWS_WITH(distributed<2>({.cells = {7, 5}}),
                    ContainsSubstring(detail::message(size, " ranks cannot share 7x5 cells")));
}

TEST_CASE("what goes wrong on one rank is thrown on all, and the run can go on") {
  bool broken = false;
  const auto maybe = [&](const char* what) {
    if (broken && is_last()) throw std::runtime_error(what);
  };
  GridOptions<2> options{.cells = {32, 32}};
  SchemeOptions<2> extras;
  const bool by_the_wall = GENERATE(false, true);
  if (by_the_wall)
    options.boundaries.y = {no_slip, sliding_wall<2>([&](double, Point<2>) {
                              return maybe("bad lid"), Vector<2>{1, 0};
                            })};
  else
    extras.sources.force = [&](double, Point<2>) { return maybe("bad force"), Vector<2>{}; };
  const Scheme scheme(distributed(options), Isentropic{}, Viscosity{}, extras);
  State<2> state = ranks::wavy_state(scheme);
  Stepper stepper(scheme);
  broken = true;
  CHECK_THROWS_WITH(stepper.step(state, 0.01), by_the_wall ? "bad lid" : "bad force");
  CHECK_THROWS_WITH(stepper.advance(state, {.steps = 1, .cfl = 1}), by_the_wall ? "bad lid" : "bad force");
  CHECK_THROWS_WITH(sample(state.past.previous.cells(0), [&](Point<2>) { return maybe("bad data"), 1.0; }), "bad data");
  broken = false;
  CHECK(stepper.advance(state, {.steps = 5, .dt = 0.01}, [](const auto&, const auto&) { return !is_last(); }).steps ==
        1);

  if (is_last()) state.density[{1, 1}] = -2;
  CHECK_THROWS_AS(state.restart(), InvalidInput);
  CHECK_THROWS_WITH(state.restart(), ContainsSubstring("the density must be positive and finite, but is -2"));
}

TEST_CASE("a session gives all ranks one status and one of them the message") {
  std::ostringstream errors;
  CHECK(session().run([] { return is_last() ? throw InvalidInput("bad value") : 0; }, errors) == 2);
  CHECK(session().run([]() -> int { throw OutputError("full disk"); }, errors) == 3);
  CHECK(session().run([] { return is_last() ? 5 : 0; }, errors) == 5);
  CHECK(errors.str() ==
        std::string(is_last() ? "error: bad value\n" : "") + (session().rank() == 0 ? "error: full disk\n" : ""));
}

// These two end the process or need it fresh, so test_ranks.py starts each by name.

TEST_CASE("stranded", "[.]") {
  const auto program = [] {
    const Scheme scheme(distributed<2>({.cells = {32, 32}}), Isentropic{}, Viscosity{});
    State<2> state = ranks::wavy_state(scheme);
    Stepper(scheme).advance(state, {.steps = 5, .dt = 0.01}, [](const auto&, const auto&) {
      if (session().rank() % 2 == 1) throw OutputError("an observer failed");
    });
    return 0;
  };
  FAIL("the job went on, with status " << session().run(program, std::cerr));
}

TEST_CASE("hosted", "[.]") {
  CHECK_THROWS_WITH(petsc::distribute<1>({.cells = {64}}), ContainsSubstring("PETSc is not initialised"));
  MPI_Init(nullptr, nullptr);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, 0, &half);
  REQUIRE(PetscInitializeNoArguments() == 0);
  std::optional<Grid<1>> outliving;
  {
    const petsc::Session guest(0, nullptr, half);
    CellField<1> field(outliving.emplace(petsc::distribute<1>({.cells = {64}}, half)));
    field = rank % 2;
    CHECK(field.extents()[0] == 64 / guest.size());
    CHECK(integral(field) == rank % 2);
    CHECK(max_norm(gradient(field)) == 0);
  }
  CHECK(detail::petsc_is_running());
  CHECK(PetscFinalize() == 0);
  CHECK(MPI_Finalize() == MPI_SUCCESS);
}
