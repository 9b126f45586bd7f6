#include <io/files.hpp>
#include <macfd/io.hpp>
#include <macfd/io/common_monitors.hpp>
#include <macfd/io/recorder.hpp>
#include <macfd/linear/dense_direct.hpp>
#include <support/random.hpp>
#include <support/refusals.hpp>

#ifdef MACFD_HAS_EIGEN
#include <macfd/linear/sparse_direct.hpp>
#endif

#include "systems.hpp"

using namespace system_tests;

namespace {

using PlaneFlow = Incompressible<2>;

/// Heat is added, but can leave nowhere: there is no steady state.
struct Insulated : SystemOnGrid<2> {
  static auto unknowns() { return CellUnknown<2>{"theta"}; }
  static auto equations(auto theta) { return laplacian(theta) + 1; }
};

template <class Solver>
SystemState<2> stirred(const PlaneFlow& flow, const Solver& solver) {
  SystemState state(flow);
  state.scalar("pressure") = 7;
  Stepper(flow, solver, Bdf2{}, {.tolerance = 1e-11}).advance(state, {.steps = 3, .dt = 0.1});
  return state;
}

}  // namespace

TEST_CASE("a free constant keeps its mean with every solver") {
  const PlaneFlow flow{Grid<2>(lidded(8))};
  const SystemState<2> expected = stirred(flow, Newton{});
  CHECK(integral(expected.scalar("pressure")) == Approx(7).epsilon(1e-14));
  CHECK(max_norm(divergence(expected.vector("velocity"))) < 1e-9);
  CHECK(max_norm(expected.vector("velocity")) > 0.01);
  CHECK(distance<2>(stirred(flow, Newton<DenseDirect>{}), expected) < 1e-9);
  CHECK(distance<2>(stirred(flow, Anderson{}), expected) < 1e-9);
#ifdef MACFD_HAS_EIGEN
  CHECK(distance<2>(stirred(flow, Newton<SparseDirect>{}), expected) < 1e-9);
#endif
}

TEST_CASE("a singular matrix is named as one") {
  const auto fails = [](const auto& solver) {
    for (const Index cells : {4, 8, 13}) {
      const Insulated system{Grid<2>({.cells = {cells, cells}})};
      SystemState state(system);
      CHECK_THROWS_WITH(solve_steady(system, state, solver), Catch::Matchers::ContainsSubstring("singular"));
    }
  };
  fails(Newton<DenseDirect>{});
#ifdef MACFD_HAS_EIGEN
  fails(Newton<SparseDirect>{});
#endif
}

TEST_CASE("the pressure splitting serves any geometry") {
  const std::vector<double> faces = graded_to_walls({.cells = 48, .strength = 1.5});
  GridOptions<2> graded = lidded(48);
  graded.faces = {faces, faces};
  GridOptions<2> obstructed = lidded(48);
  obstructed.bodies = {Body<2>(ball<2>({0.5, 0.6}, 0.15))};
  const GridOptions<2> channel{.cells = {48, 48},
                               .boundaries = {.x = {inflow<2>({1, 0}), outflow<2>(1.0)}, .y = no_slip}};
  for (const GridOptions<2>& options : {graded, obstructed, channel}) {
    const PlaneFlow flow{Grid<2>(options)};
    SystemState state(flow);
    const RunReport report = Stepper(flow, Newton{}, {.tolerance = 1e-6}).advance(state, {.steps = 4, .dt = 0.02});
    CAPTURE(options.bodies.size(), flow.grid().has_open_sides());
    CHECK(report.linear_iterations <= 4 * 20);
    CHECK(max_norm(divergence(state.vector("velocity"))) < 1e-3);
  }
}

TEST_CASE("the pressure splitting names what does not fit") {
  const StepProblem problem(PlaneFlow{Grid<2>(lidded(4))});
  CHECK_REFUSED("no unknown 'u'", pressure_splitting(problem, {.velocity = "u"}));
  CHECK_REFUSED("must live on faces", pressure_splitting(problem, {.velocity = "pressure"}));
  CHECK_REFUSED("must live in cells", pressure_splitting(problem, {.pressure = "velocity"}));
  CHECK_REFUSED("-1", pressure_splitting(problem, {.viscosity = -1}));
}

TEST_CASE("a flux without divergence convects neither momentum nor kinetic energy into a periodic box") {
  testing::Random random(24);
  for (int sample_number = 0; sample_number < 8; ++sample_number) {
    const Grid<2> grid({.cells = {4 + random.below<Index>(9), 4 + random.below<Index>(9)}, .length = {1.3, 0.7}});
    FaceVector<2> u(grid);
    FaceVector<2> flux(grid);
    CellField<2> stream(grid);  // at the lower corner of each cell
    const Box<2> cells{.count = grid.cells()};
    for_each_index(cells, [&](const Indices<2>& at) { stream[at] = random.between(-1, 1); });
    for_each_index(cells, [&](const Indices<2>& at) {
      u[Axis<0>{}][at] = random.between(-1, 1);
      u[Axis<1>{}][at] = random.between(-1, 1);
      flux[Axis<0>{}][at] = (stream[{at[0], (at[1] + 1) % cells.count[1]}] - stream[at]) / grid.spacing(1);
      flux[Axis<1>{}][at] = (stream[at] - stream[{(at[0] + 1) % cells.count[0], at[1]}]) / grid.spacing(0);
    });
    const FaceVector<2> centred(grid, velocity_convection(u, flux));
    const FaceVector<2> upwind(grid, velocity_convection(u, flux, Upwind{}));
    CHECK(l2_norm(centred) > 1);
    CHECK(std::abs(inner_product(centred, u)) < 1e-12);
    CHECK(inner_product(upwind, u) > 0.1);
    CHECK(std::abs(integral(upwind[Axis<0>{}])) < 1e-12);
  }
}

TEST_CASE("probes of a system meet its boundary conditions") {
  const PlaneFlow flow{Grid<2>(lidded(8))};
  CHECK(probe_names(flow) == std::vector<std::string>{"velocity_x", "velocity_y", "pressure"});
  const std::vector<double> at_lid = probes(flow, stirred(flow, Newton{}), {{0.5, 1}})[0];
  CHECK(at_lid[0] == Approx(1));
  CHECK(at_lid[1] == 0);

  const Poisson poisson{Grid<2>({.cells = {8, 8}, .boundaries = {.x = slip, .y = slip}})};
  CHECK(probes(poisson, SystemState(poisson), {{0, 0.4375}})[0][0] == Approx(Poisson::exact(0, {0, 0.4375})));
}

TEST_CASE("a system's recorded run goes on after a restart as if it had not stopped") {
  const PlaneFlow flow{Grid<2>(lidded(8))};
  const auto record = [&](const std::filesystem::path& folder, SystemState<2> state, double until) {
    const auto lid_speed = [](const SystemState<2>& now) { return std::vector{max_norm(now.vector("velocity"))}; };
    Recorder recorder(folder, flow, {.existing = Existing::resume}, 0.25);
    recorder.add(probe_monitor(folder / "probes.csv", flow, {{0.5, 0.75}}, Existing::resume));
    recorder.add(Monitor(folder / "speed.csv", flow, {"speed"}, lid_speed, Existing::resume));
    Stepper(flow, Newton{}, Bdf2{}).advance(state, {.until = until, .dt = 0.125}, recorder);
  };
  const io_test::Folder whole;
  const io_test::Folder parted;
  record(whole / "", SystemState(flow), 1);
  record(parted / "", SystemState(flow), 0.5);
  record(parted / "", load_checkpoint(parted / "checkpoint", flow), 1);
  for (const char* file : {"probes.csv", "speed.csv", "series.pvd", "series_0004.vti", "checkpoint"})
    CHECK(parted.get(file) == whole.get(file));
  const Table history = read_table(parted / "history.csv");
  CHECK(history.column("step").size() == 9);
  CHECK(history.column("velocity_max") == read_table(whole / "speed.csv").column("speed"));
  CHECK(read_table(whole / "probes.csv").column("velocity_x_1").back() != 0);

  SystemState other = load_checkpoint(parted / "checkpoint", flow);
  other.vector("velocity") = 2 * other.vector("velocity");
  CHECK_REFUSED("another run's", History(parted / "history.csv", flow, Existing::resume).start(other));
}
