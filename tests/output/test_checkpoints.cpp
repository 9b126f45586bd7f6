#include <io/files.hpp>
#include <macfd/io.hpp>
#include <macfd/scheme.hpp>

#include <locale>

using namespace macfd;
using io_test::Folder;
using io_test::has;
using io_test::thrown;

namespace {

Scheme<2> channel(double mu = 0.05) {
  const Grid<2> grid({.cells = {6, 5},
                      .length = {1, 0.8},
                      .origin = {-1, 2},
                      .boundaries = {.y = {slip, sliding_wall<2>(Vector<2>{0.5, 0})}}});
  return {grid, Isentropic{}, Viscosity{.mu = mu}};
}

State<2> stirred(const Scheme<2>& scheme, double speed = 1) {
  return scheme.project([](Point<2> x) { return 1 + 0.3 * std::sin(2 * pi * x[0]) * std::cos(x[1]); },
                        [=](Point<2> x) {
                          return Vector<2>{speed * std::cos(3 * x[1]), std::sin(2 * pi * x[0])};
                        });
}

double distance(const State<2>& a, const State<2>& b) {
  Unknowns<2> difference = a;
  combine(difference, 1, -1, b);
  return norm(difference);
}

/// Writes the checkpoint `from` again, with its directory as `edit` leaves it. New arrays are zero.
void rewrite(const std::filesystem::path& from, const std::filesystem::path& to,
             const std::function<void(detail::CheckpointDirectory&)>& edit) {
  detail::CheckpointReader reader(from);
  detail::CheckpointDirectory entries = reader.directory();
  edit(entries);
  detail::CheckpointWriter writer(to, entries);
  for (const auto& [name, entry] : entries) {
    const auto* array = std::get_if<detail::CheckpointArray>(&entry);
    if (array == nullptr) continue;
    std::vector<double> values(array->shape[0] * array->shape[1]);
    const detail::ArrayView<double> view{values.data(), array->shape};
    if (reader.directory().contains(name)) reader.read(name, view);
    writer.write(name, view);
  }
  writer.commit();
}

struct DecimalComma : std::numpunct<char> {
  char do_decimal_point() const override { return ','; }
  char do_thousands_sep() const override { return '.'; }
  std::string do_grouping() const override { return "\1"; }
};

}  // namespace

TEST_CASE("a restart after any step, into a used stepper, changes no bit") {
  const Folder folder;
  const Scheme<2> scheme = channel();
  const AdvanceOptions run =
      GENERATE(AdvanceOptions{.until = 0.1, .dt = 0.011}, AdvanceOptions{.until = 0.1, .cfl = 0.07});
  Stepper stepper(scheme, Newton{}, Bdf2{});
  State<2> whole = stirred(scheme);
  const auto save = [&](const State<2>& state, const StepReport&) {
    save_checkpoint(folder / std::to_string(state.step), scheme, state);
  };
  save(whole, {});
  stepper.advance(whole, run, save);
  REQUIRE(whole.step > 7);
  for (Index step = 0; step < whole.step; ++step) {
    State<2> other = stirred(scheme, -3);
    stepper.step(other, 0.2);
    other = load_checkpoint(folder / std::to_string(step), scheme);
    stepper.advance(other, run);
    save_checkpoint(folder / "end", scheme, other);
    CHECK((folder.get("end") == folder.get(std::to_string(whole.step))));
  }
}

TEST_CASE("a checkpoint tells its grid, parameters and settings, and refuses another scheme") {
  const Folder folder;
  const Scheme<2> scheme = channel();
  const RunSettings settings{{"note", "a = b\nμ"}, {"", ""}};
  save_checkpoint(folder / "saved", scheme, stirred(scheme), settings);
  Checkpoint saved(folder / "saved");
  CHECK(saved.settings() == settings);
  CHECK(saved.parameters().at("mu") == "0.05");
  CHECK(Grid<2>(saved.grid_options<2>()) == scheme.grid());
  CHECK(has(thrown<InvalidInput>([&] { saved.grid_options<3>(); }), "in 2D, not in 3D"));
  CHECK(has(thrown<InvalidInput>([&] {
              saved.state(Grid<2>({.cells = {6, 5}}));
            }),
            "holds a run on [6x5 cells on 1x0.8"));
  CHECK(has(thrown<InvalidInput>([&] { load_checkpoint(folder / "saved", channel(0.06)); }), "mu = '0.05'"));
  rewrite(folder / "saved", folder / "bad", [](auto& entries) { entries["levels"] = Index{77}; });
  CHECK(has(thrown<InvalidInput>([&] { load_checkpoint(folder / "bad", scheme); }), "its levels is impossible"));
}

TEST_CASE("a checkpoint of a release with another predictor continues") {
  const Folder folder;
  const Scheme<2> scheme = channel();
  Stepper stepper(scheme, Newton{}, Bdf2{}, {.tolerance = 1e-12});
  State<2> whole = stirred(scheme);
  stepper.advance(whole, {.steps = 8, .dt = 0.01});
  save_checkpoint(folder / "saved", scheme, whole);
  stepper.advance(whole, {.steps = 4, .dt = 0.01});
  const Index degree = GENERATE(1, 7);
  rewrite(folder / "saved", folder / "other", [&](detail::CheckpointDirectory& entries) {
    entries["highest_degree"] = entries["levels"] = entries["degree"] = degree;
    if (degree == 1) std::erase_if(entries, [](const auto& entry) { return entry.first.starts_with("difference."); });
  });
  State<2> state = load_checkpoint(folder / "other", scheme);
  stepper.advance(state, {.steps = 4, .dt = 0.01});
  CHECK(distance(state, whole) < 1e-11);
}

TEST_CASE("the committed checkpoint of version 1 opens and continues") {
  const Scheme<2> scheme = channel();
  Stepper stepper(scheme, Newton{}, Bdf2{}, {.tolerance = 1e-12});
  State<2> whole = stirred(scheme);
  stepper.advance(whole, {.steps = 6, .dt = 0.01});
  State<2> state = load_checkpoint(MACFD_TEST_DATA "/checkpoint_version_1", scheme);
  CHECK(state.step == 6);
  for (State<2>* each : {&whole, &state}) stepper.advance(*each, {.until = 0.1, .dt = 0.01});
  CHECK(state.step == 10);
  CHECK(distance(state, whole) < 1e-10);
}

TEST_CASE("observers keep another run's files, and carry on through several calls of advance") {
  const Folder folder;
  const Scheme<2> scheme = channel();
  Stepper stepper(scheme);
  State<2> state = stirred(scheme);
  History history(folder / "new/history.csv", scheme);
  VtkSeries series(folder / "new/flow.pvd", scheme, 0.02);
  std::vector<Index> saved;
  Checkpointer checkpointer(folder / "new/checkpoint", scheme,
                            {.every = 4, .before_saving = [&] { saved.push_back(state.step); }});
  for (const double until : {0.02, 0.03, 0.06})
    stepper.advance(state, {.until = until, .dt = 0.01}, history, series, checkpointer);
  const std::string rows = folder.get("new/history.csv");
  CHECK(read_table(folder / "new/history.csv").column("step") == std::vector<double>{0, 1, 2, 3, 4, 5, 6});
  CHECK(has(folder.get("new/flow.pvd"), R"(timestep="0.06" part="0" file="flow_0003.vti")"));
  CHECK(Checkpoint(folder / "new/checkpoint").step() == 6);
  CHECK(saved == std::vector<Index>{2, 3, 4, 6});

  CHECK(has(thrown<InvalidInput>([&] { return History(folder / "new/history.csv", scheme); }), "history.csv' exists"));
  CHECK(has(thrown<InvalidInput>([&] { return VtkSeries(folder / "new/flow.pvd", scheme, 1); }), "flow.pvd' exists"));
  CHECK(
      has(thrown<InvalidInput>([&] { return Checkpointer(folder / "new/checkpoint", scheme); }), "checkpoint' exists"));
  CHECK(has(thrown<InvalidInput>([&] { history.start(stirred(scheme, 2)); }), "another run's"));
  CHECK(folder.get("new/history.csv") == rows);

  VtkSeries(folder / "new/flow.pvd", scheme, 1, Existing::replace).start(state);
  CHECK(!std::filesystem::exists(folder / "new/flow_0001.vti"));
}

TEST_CASE("a signal ends the run after its step, with a checkpoint") {
  const Folder folder;
  const Scheme<2> scheme = channel();
  State<2> state = stirred(scheme);
  const int number = GENERATE(SIGTERM, SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU);
  std::signal(number, SIG_DFL);  // under nohup, SIGHUP is ignored
  Checkpointer checkpointer(folder / "checkpoint", scheme);
  const auto interrupt = [&](const State<2>& now, const StepReport&) {
    if (now.step == 2) REQUIRE(std::raise(number) == 0);
  };
  CHECK(Stepper(scheme).advance(state, {.steps = 9, .dt = 0.01}, interrupt, checkpointer).interrupted);
  CHECK(checkpointer.signal() == number);
  CHECK(Checkpoint(folder / "checkpoint").step() == 2);
}

TEST_CASE("the wall time, a failed step and the end of a march each leave a checkpoint") {
  const Folder folder;
  const Scheme<2> scheme = channel();
  State<2> state = stirred(scheme);
  Checkpointer checkpointer(folder / "checkpoint", scheme);
  SECTION("the wall time") {
    Checkpointer hurried(folder / "checkpoint", scheme, {.wall_time = 0});
    CHECK(Stepper(scheme).advance(state, {.steps = 9, .dt = 0.01}, hurried).steps == 1);
    CHECK(hurried.is_out_of_time());
  }
  SECTION("a failed step") {
    const auto force = [](double time, Point<2>) { return Vector<2>{time > 0.025 ? std::nan("") : 0, 0}; };
    const Scheme<2> failing(scheme.grid(), {}, {}, {.sources = {.force = force}});
    CHECK_THROWS_AS(Stepper(failing).advance(state, {.steps = 9, .dt = 0.01}, checkpointer), StepFailure);
  }
  SECTION("a march") { CHECK(Stepper(scheme).march_to_steady(state, {}, checkpointer).steady); }
  CHECK(state.step > 0);
  CHECK(Checkpoint(folder / "checkpoint").step() == state.step);
}

TEST_CASE("guards may end in any order, and leave a program's own handlers alone") {
  const auto handler_of = [](int number) {
    struct sigaction action {};
    ::sigaction(number, nullptr, &action);
    return action.sa_handler;
  };
  const auto own = +[](int /*number*/) {};
  const auto before = handler_of(SIGTERM);
  std::signal(SIGUSR1, own);
  auto first = std::make_unique<InterruptGuard>();
  auto second = std::make_unique<InterruptGuard>();
  CHECK(handler_of(SIGUSR1) == own);
  first.reset();
  REQUIRE(std::raise(SIGTERM) == 0);
  CHECK(second->signal() == SIGTERM);
  second.reset();
  CHECK(handler_of(SIGTERM) == before);
  CHECK(std::signal(SIGUSR1, SIG_DFL) == own);
}

TEST_CASE("a locale with decimal commas changes no byte") {
  const Folder folder;
  const auto write = [&](const std::string& name) {
    const Scheme<2> scheme = channel();
    State<2> state = stirred(scheme);
    state.time = 12.5;
    state.step = 1234;
    History(folder / name / "history.csv", scheme).start(state);
    VtkSeries(folder / name / "flow.pvd", scheme, 1).start(state);
    save_checkpoint(folder / name / "checkpoint", scheme, state);
    write_npy_fields(folder / name, state);
  };
  write("plain");
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new DecimalComma));
  write("comma");
  std::locale::global(before);
  for (const std::string file : {"history.csv", "flow.pvd", "flow_0000.vti", "checkpoint", "density.npy"}) {
    CHECK(!folder.get("plain/" + file).empty());
    CHECK((folder.get("comma/" + file) == folder.get("plain/" + file)));
  }
}
