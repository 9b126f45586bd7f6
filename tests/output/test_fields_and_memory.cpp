#include <io/files.hpp>
#include <macfd/analysis/memory_estimate.hpp>
#include <macfd/core/memory.hpp>
#include <macfd/io.hpp>

using namespace macfd;
using io_test::Folder;
using io_test::has;
using io_test::thrown;

namespace {

/// Array number `which` of a .vti file, whose arrays up to that one are all of doubles.
std::vector<double> vti_array(const std::string& file, int which) {
  const char* at = file.data() + file.find("\n_") + 2;
  for (int k = 0; k < which; ++k) at += 8 + detail::load_bytes<Index>(at);
  std::vector<double> values(detail::load_bytes<Index>(at) / 8);
  for (double& value : values) value = detail::load_bytes<double>(at += 8);
  return values;
}

template <int Dim>
void check_estimate(const Indices<Dim>& cells, const MemoryEstimateOptions& options) {
  const Grid<Dim> grid({.cells = cells});
  Scheme scheme(grid, Isentropic{}, Viscosity{});
  for (int k = 0; k < options.tracers; ++k) scheme = scheme.with(Tracer<Dim>{.name = std::to_string(k)});
  if (options.terms) scheme = scheme.with(ShockViscosity{});
  CellField<Dim> density(grid);
  density = 1;
  const State<Dim> state(density, CellVector<Dim>(grid), std::vector(options.tracers, density));
  const StepProblem<Dim> first(scheme);  // gives each thread its scratch space, which is no part of a run's fields
  const std::size_t before = detail::allocated.bytes;
  const State<Dim> copy = state;  // NOLINT(performance-unnecessary-copy-initialization): its size is measured
  const Stepper stepper(scheme);
  const auto measured = static_cast<double>(detail::allocated.bytes - before);
  CHECK(estimate_memory(grid, options).allocated == Approx(measured).epsilon(0.03));
}

template <int Dim>
void check_estimate(const Indices<Dim>& cells) {
  check_estimate<Dim>(cells, {});
  check_estimate<Dim>(cells, {.tracers = 2});
  check_estimate<Dim>(cells, {.terms = true});
}

}  // namespace

TEST_CASE("a field on faces goes through a .npy file, walls and all") {
  const Folder folder;
  const Grid<3> grid({.cells = {5, 7, 3}, .length = {5, 7, 3}, .boundaries = {.y = no_slip}});
  FaceField<3, 1, float> field(grid);
  sample(field, [](Point<3> x) { return x[0] + 10 * x[1] + 100 * x[2]; });
  write_npy(folder / "f.npy", field);
  CHECK(npy_cells(folder / "f.npy") == std::vector<Index>{5, 8, 3});
  FaceField<3, 1> back(grid);
  read_npy(folder / "f.npy", back);
  for_each_index(Box<3>{.count = field.extents()}, [&](const Indices<3>& at) { CHECK(back[at] == field[at]); });

  CellField<3> cells(grid);
  cells = 4;
  CHECK(has(thrown<InvalidInput>([&] { read_npy(folder / "f.npy", cells); }), "(5, 7, 3) is needed"));
  CHECK(cells[{1, 1, 1}] == 4);
}

TEST_CASE("a user's fields become cell data, with vectors on faces averaged") {
  const Folder folder;
  const Grid<2> grid({.cells = {3, 2}, .length = {3, 2}, .boundaries = {.y = slip}});
  CellField<2> f(grid);
  FaceVector<2> v(grid);
  sample(f, [](Point<2> x) { return x[0] + 10 * x[1]; });
  sample(v, [](Point<2> x) { return x; });
  write_vti(folder / "a.vti", grid, {{"f<1>", f}, {"v", v}});
  const std::string file = folder.get("a.vti");
  CHECK(has(file, "Name=\"f&#60;1&#62;\""));
  CHECK(vti_array(file, 0) == std::vector{5.5, 6.5, 7.5, 15.5, 16.5, 17.5});
  CHECK(vti_array(file, 1) ==
        std::vector<double>{0.5, 0.5, 0, 1.5, 0.5, 0, 1, 0.5, 0, 0.5, 1.5, 0, 1.5, 1.5, 0, 1, 1.5, 0});
  CHECK(has(thrown<InvalidInput>([&] {
              write_vti(folder / "b.vti", Grid<2>({.cells = {3, 2}}), {{"f", f}});
            }),
            "mismatched grids"));
}

TEST_CASE("a picture shows the slice that was asked for, averaged down to its pixels") {
  const Folder folder;
  const Grid<3> grid({.cells = {4, 7, 2}, .length = {4, 7, 2}});
  CellField<3> f(grid);
  sample(f, [](Point<3> x) { return x[0] + 10 * x[1] + 100 * x[2]; });
  const auto value = [&](Index at) { return detail::storage(f).origin()[at]; };
  const detail::Thumbnail slice = detail::thumbnail(grid, Cell::axes, value, {.axis = 1, .index = 5}, 2);
  CHECK(slice.values == std::vector<double>{106, 108, 206, 208});
  CHECK(slice.plane.names[1] == "z");
  CHECK(slice.place == "y = 5.5");
  write_picture(folder / "f.png", f, {.pixels = 16}, {.axis = 0});
  CHECK(folder.get("f.png").starts_with("\x89PNG"));
  CHECK(has(thrown<InvalidInput>([&] { write_picture(folder / "g.png", f, {}, {.index = 2}); }), "0 to 1, but is 2"));
}

TEST_CASE("the energy plot's losses add up to the energy lost, and progress reaches its end") {
  const Folder folder;
  const Scheme scheme(Grid<1>({.cells = {16}}), Isentropic{}, Viscosity{});
  State<1> state = scheme.project([](Point<1> x) { return 1 + x[0]; }, [](Point<1>) { return Vector<1>{1}; });
  std::ostringstream log;
  const AdvanceOptions run{.steps = 5, .dt = 0.01};
  Stepper(scheme).advance(state, run, History(folder / "history.csv", scheme), Progress(log, run));
  CHECK(has(log.str(), "100%  t = 0.05  step 5"));
  const Plot plot = energy_plot(read_table(folder / "history.csv"));
  REQUIRE(plot.curves.size() >= 8);
  double losses = 0;
  for (std::size_t k = 1; k <= 7; ++k) losses += plot.curves[k].y.at(5);
  CHECK(plot.curves[0].y.at(5) == Approx(losses).epsilon(1e-6));
}

TEST_CASE("the estimate of a run's memory is what it allocates") {
  check_estimate<1>({200000});
  check_estimate<2>({509, 400});
  check_estimate<2>({4096, 24});
  check_estimate<3>({64, 61, 50});
  CHECK(estimate_memory(Grid<3>({.cells = {320, 320, 320}})).written < 17e9);
}

TEST_CASE("the estimate follows its options, and a run that does not fit is refused") {
  const Grid<2> grid({.cells = {1000, 1000}});
  const auto more_fields = [&](const MemoryEstimateOptions& options) {
    return (estimate_memory(grid, options).written - estimate_memory(grid).written) / 8e6;
  };
  CHECK(more_fields({.extra_fields = 2}) == Approx(2).epsilon(0.03));
  CHECK(more_fields({.anderson_depth = 5}) == Approx(30).epsilon(0.03));
  CHECK(more_fields({.tracers = 1}) > 6);
  CHECK(more_fields({.multigrid = false}) < 0);
  CHECK(has(thrown<InvalidInput>([&] { estimate_memory(grid, {.tracers = -1}); }), "tracers"));
  CHECK(has(thrown<InvalidInput>([&] { require_share_fits(grid, 0); }), "share"));
#ifdef __linux__
  const Grid<3> huge({.cells = {20000, 20000, 20000}});
  CHECK(has(thrown<InvalidInput>([&] { require_run_fits(huge); }), "a run on 20000x20000x20000 cells needs"));
  CHECK(has(thrown<InvalidInput>([&] { require_share_fits(huge, 0.5); }), "this machine's part of a run on"));
  CHECK_NOTHROW(require_share_fits(huge, 1e-9));
#endif
}

TEST_CASE("available memory and cores are the least that the machine and the control groups leave") {
  const Folder folder;
  const auto put = [&](const std::string& name, const std::string& text) {
    std::filesystem::create_directories((folder / name).parent_path());
    folder.put(name, text);
  };
  const auto room = [&] { return detail::resident_room((folder / "").string()).bytes; };
  CHECK(std::isinf(room()));
  put("proc/meminfo", "MemTotal: 99 kB\nMemAvailable:   50 kB\n");
  CHECK(room() == 51200);
  put("proc/self/cgroup", "4:memory:/old\n0::/job/step\n");
  put("sys/fs/cgroup/job/step/memory.max", "max\n");
  put("sys/fs/cgroup/job/memory.max", "9000\n");
  put("sys/fs/cgroup/job/memory.current", "5000\n");
  put("sys/fs/cgroup/job/memory.stat", "anon 2000\ninactive_file 1000\nactive_file 2000\n");
  CHECK(room() == 7000);
  put("sys/fs/cgroup/job/memory.stat",
      "inactive_file 1000\nactive_file 2000\nslab_unreclaimable 9\nslab_reclaimable 500\n");
  CHECK(room() == 7500);
  put("sys/fs/cgroup/job/memory.high", "8000\n");
  CHECK(room() == 6500);
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "600\n");
  CHECK(room() == 600);

  const auto cores = [&] { return detail::processor_quota((folder / "").string()); };
  put("sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
  CHECK(std::isinf(cores()));
  put("sys/fs/cgroup/job/cpu.max", "350000 100000\n");
  CHECK(cores() == 3.5);
  put("proc/self/cgroup", "3:cpuset:/other\n2:cpu,cpuacct:/old\n");
  put("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
  put("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
  put("sys/fs/cgroup/cpu/old/cpu.cfs_quota_us", "50000\n");
  put("sys/fs/cgroup/cpu/old/cpu.cfs_period_us", "25000\n");
  CHECK(cores() == 2);
#ifdef __linux__
  CHECK(has(thrown<InvalidInput>([] { require_memory(2.5e15, "a matrix"); }), "a matrix needs 2.5 PB of memory"));
  CHECK(available_memory() > 1e6);
#endif
}
