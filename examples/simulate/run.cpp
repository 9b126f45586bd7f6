#include <macfd/io.hpp>
#include <macfd/io/common_monitors.hpp>
#include <macfd/io/recorder.hpp>
#include <simulate/folder.hpp>
#include <simulate/record.hpp>
#include <simulate/setup.hpp>
#include <simulate/values.hpp>

namespace simulate {
namespace {

using namespace macfd;

CheckpointOptions checkpoint_options(const Settings& settings) {
  std::optional<double> time_left = settings.wall_time;
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - settings.started;
  if (time_left) time_left = std::max(*time_left - spent.count(), 0.0);
  return {.every = settings.checkpoint_every,
          .settings = settings.record,
          .existing = Existing::resume,
          .wall_time = time_left,
          .saves_end = false};
}

template <int Dim>
void add_monitors(Recorder<Dim>& recorder, const fs::path& folder, const AnyScheme<Dim>& scheme,
                  const Settings& settings) {
  std::vector<Point<Dim>> places;
  std::ranges::transform(settings.measurements.probes, std::back_inserter(places), leading<Dim>);
  if (!places.empty()) recorder.add(probe_monitor(folder / "probes.csv", scheme, places, Existing::resume));
  if (settings.measurements.wall_forces) recorder.add(wall_monitor(folder / "walls.csv", scheme, Existing::resume));
}

/// Writes line_1.csv and so on.
template <int Dim>
void write_lines(const fs::path& folder, const AnyScheme<Dim>& scheme, const State<Dim>& state,
                 const Settings& settings) {
  using namespace frontend;
  int number = 0;
  for (const Measurements::Line& line : settings.measurements.lines) {
    const auto places = places_along<Dim>(leading<Dim>(line.from), leading<Dim>(line.to), line.count);
    const std::vector<std::vector<double>> values = probes(scheme, state, places);
    std::string text = std::string("x,y,z,", 2 * Dim) + joined(probe_names(scheme), ",") + '\n';
    for (std::size_t k = 0; k < places.size(); ++k) {
      for (const double along : places[k]) text += format_number(along) + ',';
      for (const double value : values[k]) text += format_number(value) + ',';
      text.back() = '\n';
    }
    ++number;
    on_root(state.grid(), [&] { write_file(folder / message("line_", number, ".csv"), text); });
  }
}

template <int Dim>
CellField<Dim> temperature_of(const State<Dim>& state, const Settings& settings) {
  return {state.grid(), temperature(settings.heat->gas, state)};
}

template <int Dim>
RunSettings full_settings(const AnyScheme<Dim>& scheme, const Settings& settings, const Console& console) {
  RunSettings all = settings.record;
  all.merge(parameters_of(scheme));
  if (scheme.alpha()) all["alpha"] = frontend::format_number(*scheme.alpha());
  all["directory"] = fs::current_path().string();
  all["command"] = console.command;
  all["program"] = console.program;
  all["version"] = "macfd " + std::string(version);
  all["threads"] = std::to_string(thread_count());
  all["first-step"] = std::to_string(settings.checkpoint ? settings.checkpoint->step() : 0);
  return all;
}

/// A recorder after its start, which this program sees to itself.
template <int Dim>
struct Midway {
  Recorder<Dim>& recorder;

  double next_time(double now) const { return recorder.next_time(now); }
  bool operator()(const State<Dim>& state, const StepReport& report) { return recorder(state, report); }
  bool cancels_step() { return recorder.cancels_step(); }
  void end_of_run(const State<Dim>& state) { recorder.end_of_run(state); }
};

/// How the steps ended.
struct Ending {
  bool complete = false;
  std::string failure{};  ///< why they fell short, unless an observer stopped them
};

/// The options of a march. Where the run starts from coarse grids, this takes the state through those.
template <int Dim>
CoarseStart start_march(State<Dim>& state, const Settings& settings, Recorder<Dim>& recorder) {
  const AdvanceOptions& run = settings.advance;
  const SteadyOptions options{.residual = settings.steady.value_or(SteadyOptions::automatic),
                              .dt = state.last_dt() > 0 ? state.last_dt() : run.dt,
                              .max_dt = run.max_dt,
                              .max_steps = run.steps.value_or(SteadyOptions{}.max_steps)};
  if (settings.start == Settings::Start::given) return {options};
  const auto on = [&](const Grid<Dim>& grid) {
    return make_stepper(make_scheme(grid, settings), AnySolver<Dim>(Newton<>{}), settings);
  };
  return start_from_coarse_grids(state, on, options, [&] { return recorder.cancels_step(); });
}

template <int Dim>
Ending take_steps(Stepper<Dim>& stepper, State<Dim>& state, Recorder<Dim>& recorder, const Settings& settings,
                  const SteadyOptions& options, std::ostream& out) {
  const AdvanceOptions& run = settings.advance;
  Progress progress(out, settings.steady ? AdvanceOptions{} : run);
  Midway<Dim> files{recorder};
  try {
    if (!settings.steady) {
      const RunReport report = stepper.advance(state, run, progress, files);
      progress.finish();
      out << report << "\nthe largest correction of the mass is " << report.mass_correction << '\n';
      return {!report.interrupted || state.time == run.until || report.steps == run.steps};
    }
    const SteadyReport report = stepper.march_to_steady(state, options, progress, files);
    progress.finish();
    out << static_cast<const RunReport&>(report) << "\nthe steady residual is " << report.residual
        << ", beside forces of " << report.forces << '\n';
    if (report.steady || report.interrupted) return {report.steady};
    return {.failure = frontend::message("the flow is not steady after step ", state.step, ": its residual is ",
                                         report.residual)};
  } catch (const StepFailure& failure) {
    return {.failure = failure.what()};
  } catch (const InvalidInput& error) {
    return {.failure = error.what()};
  }
}

/// Returns the picture to look at first.
template <int Dim>
fs::path write_pictures(const fs::path& folder, const State<Dim>& state, const Settings& settings) {
  const HeatMapOptions options{.title = (settings.flow ? settings.flow->name + ", " : "") +
                                        frontend::joined(settings.cells, "×") +
                                        " cells, t = " + frontend::short_label(state.time)};
  frontend::on_root(state.grid(), [&] {
    const Table history = own_table(folder / "history.csv");
    write_plot(folder / "energy.png", energy_plot(history));
    if (settings.heat) write_plot(folder / "entropy.png", entropy_plot(history));
  });
  write_picture(folder / "density.png", state, Quantity::density, options);
  HeatMapOptions clipped = options;
  if (const auto limit = settings.flow ? settings.flow->vorticity_limit : std::nullopt) {
    clipped.limits = {-*limit, *limit};
    clipped.pixels = 1100;  // such a box is long
  }
  if (Dim > 1) write_picture(folder / "vorticity.png", state, Quantity::vorticity, clipped);
  write_picture(folder / "speed.png", state, Quantity::speed, options);
  if (!state.tracers.empty())
    write_picture(folder / "tracer.png", state.tracers[0], {.title = options.title, .label = "tracer"});
  if (settings.heat)
    write_picture(folder / "temperature.png", temperature_of(state, settings),
                  {.title = options.title, .label = "temperature"});
  if (Dim == 1 || (settings.flow && settings.flow->dimensions[0] == 1)) return folder / "density.png";
  if (settings.heat) return folder / "temperature.png";
  return folder / (settings.lid != 0 ? "speed.png" : "vorticity.png");  // a lid's corners outshine all other vorticity
}

template <int Dim>
void write_results(const fs::path& folder, const State<Dim>& state, const Settings& settings, std::ostream& out) {
  write_npy_fields(folder, state);
  write_npy_faces(folder, state.grid());
  if (settings.heat) {
    write_npy(folder / "pressure.npy", CellField<Dim>(state.grid(), pressure(settings.heat->gas, state)));
    write_npy(folder / "temperature.npy", temperature_of(state, settings));
  }
  if (has_statistics(state) && statistics(state).duration > 0) {
    write_npy_fields(folder, statistics(state).mean, "mean_");
    write_npy_fields(folder, statistics(state).variance, "variance_");
  }
  if (settings.flow && settings.flow->report)
    frontend::on_root(state.grid(), [&] { out << settings.flow->report(settings, folder); });
}

/// Finds the faults that only a step would show, while they can still be refused as bad input.
template <int Dim>
void require_able_to_start(const AnyScheme<Dim>& scheme, const State<Dim>& state, const Settings& settings) {
  if (!settings.steady && !state.grid().has_open_sides() && settings.surroundings.porous.empty() &&
      (!settings.heat || settings.heat->source.empty()))
    return;
  StepProblem<Dim> problem(scheme);
  if (settings.steady) naming("--steady", [&] { problem.require_steady_state(state); });
  problem.pose(state, {.dt = 1}, state.time);
  problem.restore(state);
}

/// Where the user gave none, the pressure beyond the open sides is the mean initial one.
template <int Dim>
void settle_outside_pressure(Settings& settings, const State<Dim>& state) {
  if (!settings.heat || settings.record.contains("outside-pressure") || !state.grid().has_open_sides()) return;
  settings.heat->outside_pressure = integral(pressure(settings.heat->gas, state)) / state.grid().volume();
  settings.record["outside-pressure"] = frontend::format_number(*settings.heat->outside_pressure);
}

template <int Dim>
std::vector<std::string> warnings_about(const AnyScheme<Dim>& scheme, const State<Dim>& state,
                                        const Settings& settings) {
  using frontend::message;
  const Grid<Dim>& grid = state.grid();
  const Values record{settings.record};
  std::vector<std::string> all = settings.warnings;
  for (std::string& warning : scheme.warnings(state)) {
    const char* const name = settings.heat ? "outside-pressure" : "outside-density";
    const std::string text = record.text(name);
    if (warning.starts_with("the outside pressure") && text.find('/') != std::string::npos &&
        frontend::parse_typed_number(text))
      warning += message("; --", name, ' ', text, " is a fraction, and only a formula can differ from side to side");
    if (warning.starts_with("the periodic")) warning += "; give --repeat-bodies";
    all.push_back(warning);
  }
  if (settings.checkpoint && settings.checkpoint->has_other_bodies(grid))
    all.emplace_back(
        "the release that wrote the checkpoint placed the bodies wrongly; the run goes on with them as they should be");
  bool takes_density = false;
  for (int k = 0; k < 2 * Dim; ++k) takes_density = takes_density || grid.boundaries()[k / 2][k % 2].density;
  if (takes_density && !record.has("outside-density") && !settings.checkpoint) {
    if (const double mean = mass(state) / grid.volume(); std::abs(mean - 1) > 0.01)
      all.push_back(message("--outside-density is 1 by default, but the mean density is ", mean));
  }
  return all;
}

}  // namespace

template <int Dim>
int run(Settings& settings, const Backend<Dim>& make, const Console& console) {
  std::ostream silent(nullptr);
  std::ostream& out = settings.quiet ? silent : console.out;
  const fs::path folder = output_folder(settings);

  // Nothing is written until all input has been accepted.
  const std::string& size_option = settings.size_option;
  const GridOptions<Dim> box = grid_options<Dim>(settings);
  const Grid<Dim> grid =
      naming(box.bodies.empty() ? size_option + " and --length" : "--body", [&] { return make.grid(box); });
  naming(size_option, [&] { require_run_fits(grid, memory_options<Dim>(grid, settings)); });
  State<Dim> state = initial_state(grid, settings);
  settle_outside_pressure(settings, state);
  const AnyScheme<Dim> scheme = make_scheme(grid, settings);
  Stepper<Dim> stepper =
      naming("--linear " + settings.linear, [&] { return make_stepper(scheme, make.solver(settings), settings); });
  require_able_to_start(scheme, state, settings);
  if (const auto obstacle = obstacle_to_coarse_start(state); obstacle && settings.start != Settings::Start::given) {
    frontend::require(settings.start != Settings::Start::coarse, "--start coarse does not work with ", *obstacle);
    settings.start = Settings::Start::given;
    settings.record.erase("start");
  }
  if (const auto from = settings.measurements.average_from;
      from && (!has_statistics(state) || statistics(state).from != *from))
    naming("--average-from", [&] { start_statistics(state, from); });
  const std::vector<std::string> warnings = warnings_about(scheme, state, settings);
  std::optional<FolderLock> lock;
  frontend::on_root(grid, [&] { lock.emplace(folder, settings); });
  for (const std::string& warning : warnings) console.complain("warning: " + warning);

  Recorder<Dim> recorder(folder, scheme, checkpoint_options(settings), settings.write_every);
  const CoarseStart start = start_march(state, settings, recorder);
  add_monitors(recorder, folder, scheme, settings);
  const Checkpointer<Dim>& checkpointer = recorder.checkpointer();
  // With the checkpoint first, a killed run has either left nothing or can be restarted.
  if (settings.checkpoint_every > 0 && !settings.checkpoint) checkpointer.save(state);
  naming("--output", [&] { recorder.start(state); });
  const RunSettings all = full_settings(scheme, settings, console);
  frontend::on_root(grid, [&] { record_settings(folder / "settings.txt", all); });
  out << "macfd " << version << ": " << (settings.flow ? settings.flow->name : "your data") << " on "
      << frontend::joined(grid.cells()) << (settings.heat ? " cells, with heat, " : " cells, ") << settings.convection
      << (settings.lumped ? ", lumped, " : ", ") << settings.time << ", " << settings.solver << " with "
      << settings.linear << ", " << thread_count() << (thread_count() == 1 ? " thread\n" : " threads\n");
  if (settings.start != Settings::Start::given)
    out << "started from " << start.grids << " coarser grids, with " << start.linear_iterations
        << " linear iterations, in " << start.seconds << " s\n";

  const auto [complete, failure] = take_steps(stepper, state, recorder, settings, start.options, out);
  const std::string resume = "continue with --restart " + (folder / "checkpoint").string();
  if (checkpointer.signal() != 0) {
    console.complain(frontend::message("stopped by a signal after step ", state.step, "; ", resume));
    return 128 + checkpointer.signal();
  }
  if (!failure.empty()) {
    console.complain(failure);
    checkpointer.save(state);
    out << "step " << state.step << " is saved; " << resume << '\n';
    return failed;
  }
  if (!complete) {
    out << "the wall time is over after step " << state.step << "; " << resume << '\n';
    return 0;
  }
  if (settings.checkpoint || (settings.checkpoint_every > 0 && state.step % settings.checkpoint_every != 0))
    checkpointer.save(state);
  write_lines(folder, scheme, state, settings);
  write_results(folder, state, settings, out);
  out << "results: " << folder.string() << '\n';
  if (!settings.pictures) return 0;
  const fs::path picture = write_pictures(folder, state, settings);
  out << "picture: " << picture.string() << '\n';
  return 0;
}

#define INSTANTIATE(DIM) template int run(Settings&, const Backend<DIM>&, const Console&);
SIMULATE_EACH_DIM(INSTANTIATE)

}  // namespace simulate
