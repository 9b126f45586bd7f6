#pragma once

#include <macfd/io/checkpoint/saving.hpp>
#include <macfd/time/statistics.hpp>

#include <filesystem>
#include <string>

namespace macfd {

/// Writes all that the next step depends on, the system's parameters and the caller's `settings`. The file appears
/// whole or not at all.
template <EquationSystem S>
void save_checkpoint(const std::filesystem::path& path, const S& system, const StateOf<S>& state,
                     const RunSettings& settings = {}) {
  using namespace detail;
  require_shape(system.grid(), all_parts_of(system), state);
  require(state.past.previous.part_count() == state.part_count(), "call restart() after adding fields to a state");
  const RunSettings parameters = parameters_of(system);
  CheckpointDirectory entries;
  if constexpr (HasOwnSteps<S>) {
    if (parameters.at("law") == "custom") entries = law_values(Access::setup(system).law, state.density);
  }
  save_state(path, state, parameters, settings, std::move(entries));
}

/// A checkpoint file. Opening it verifies its checksums; whatever is wrong throws InvalidInput, which names the cause.
class Checkpoint {
 public:
  explicit Checkpoint(const std::filesystem::path& path) : name_(path.string()), file_(path) {}

  int dim() const { return count("grid.dim", 1, 3); }
  double time() const { return file_.get<double>("time"); }
  Index step() const { return file_.get<Index>("step"); }

  /// What `parameters_of` gave for the system.
  RunSettings parameters() const { return texts("parameter."); }

  /// What the caller saved.
  RunSettings settings() const { return texts("setting."); }

  /// The grid. Its bodies, and what is given on its sides, are functions, and so are not stored: set them again.
  template <int Dim>
  GridOptions<Dim> grid_options() const {
    using namespace detail;
    require(dim() == Dim, "'", name_, "' holds a run in ", dim(), "D, not in ", Dim, "D");
    GridOptions<Dim> options;
    for (int axis = 0; axis < Dim; ++axis) {
      options.cells[axis] = file_.get<Index>(axis_entry("grid.cells", axis));
      options.length[axis] = file_.get<double>(axis_entry("grid.length", axis));
      options.origin[axis] = file_.get<double>(axis_entry("grid.origin", axis));
      options.boundaries[axis] = {boundary(axis, 0), boundary(axis, 1)};
      if (const std::string faces = axis_entry("grid.faces", axis); has(faces)) {
        const Indices<3> shape = file_.get<CheckpointArray>(faces).shape;
        check(shape[0] - 1 == options.cells[axis] && shape[1] == 1 && shape[2] == 1, faces);
        options.faces[axis].resize(shape[0]);
        file_.read(faces, ArrayView<double>{options.faces[axis].data(), shape});
      }
    }
    return options;
  }

  /// The state of a flow, on a grid like the one that it was saved from, however that was distributed.
  template <Floating T = double, int Dim>
  State<Dim, T> state(const Grid<Dim>& grid) {
    using namespace detail;
    require_grid(grid);
    Unknowns<Dim, T> blank(grid);
    while (has(message("now.tracer.", blank.tracers.size()))) blank.tracers.emplace_back(grid);
    blank.density = 1;
    if (has("now.internal_energy")) blank.internal_energy.emplace(grid) = 1;
    State<Dim, T> state(std::move(blank));
    if (has("initial_velocity.x")) state.past.initial_velocity.emplace(grid);
    read(state);
    require_flow(state.density, state.velocity);
    require_scalars(state);
    if (file_.get<CheckpointArray>("now.density").single_precision != std::same_as<T, float>) round_average(state);
    for (int side = 0; side < 2 * Dim; ++side) {
      if (!has(drift_entry(side, 0))) continue;
      state.past.drift[side] = {file_.get<double>(drift_entry(side, 0)), file_.get<double>(drift_entry(side, 1))};
      check(std::isfinite((*state.past.drift[side])[0] + (*state.past.drift[side])[1]), "drift");
    }
    apply_walls(state);
    return state;
  }

  /// The state of any system with the grid and the unknowns that were saved, whatever its parameters are.
  template <EquationSystem S>
  StateOf<S> state(const S& system) {
    if constexpr (detail::HasOwnSteps<S>) {
      return state<typename S::Real>(system.grid());
    } else {
      require_grid(system.grid());
      SystemState loaded(system);
      read(loaded);
      for (int k = 0; k < loaded.part_count(); ++k)
        detail::require_values(loaded.part_name(k), detail::part(loaded, k), false);
      return loaded;
    }
  }

  /// Throws InvalidInput, which names the difference, unless the file was saved with this grid and these parameters.
  template <EquationSystem S>
  void require_saved_with(const S& system) const {
    require_grid(system.grid());
    RunSettings wanted = parameters_of(system);
    // A file without the law's values is from a release that kept nothing of a program's own law.
    const bool knows_law = has(detail::law_entry("density", detail::law_samples[0]));
    if (!knows_law) std::erase_if(wanted, [](const auto& entry) { return entry.first.starts_with("law."); });
    require_parameters(wanted);
    if constexpr (detail::HasOwnSteps<S>) {
      if (knows_law) require_law(detail::Access::setup(system).law);
    }
  }

  /// Whether the bodies lay otherwise than they do on this grid. The state is then refused, unless the file is from a
  /// release that placed such bodies wrongly.
  template <int Dim>
  bool has_other_bodies(const Grid<Dim>& grid) const {
    return has("grid.bodies") && grid.solid() && file_.get<Index>("grid.bodies") != grid.solid()->fingerprint;
  }

 private:
  /// h^α, or a law's value, may differ in its last bits from one machine to the next.
  static bool is_close(double a, double b) { return std::abs(a - b) <= 1e-14 * std::abs(b); }

  bool has(std::string_view entry) const { return file_.directory().contains(entry); }

  template <int Dim>
  void require_grid(const Grid<Dim>& grid) const {
    const Grid<Dim> saved(grid_options<Dim>());
    detail::require(saved == detail::bare_grid(grid.options()), "'", name_, "' holds a run on [",
                    detail::describe(saved), "], not on [", detail::describe(grid), ']');
    const bool had_bodies = has("grid.bodies");
    detail::require(had_bodies == (grid.solid() != nullptr), "'", name_, "' holds a run ",
                    had_bodies ? "with" : "without", " bodies, but the grid has ", had_bodies ? "none" : "some");
    detail::require(!has_other_bodies(grid) || (file_.version() < 5 && grid.solid()->is_revised), "'", name_,
                    "' holds a run with other bodies than the grid has");
  }

  void require_parameters(const RunSettings& wanted) const {
    using namespace detail;
    const RunSettings saved = parameters();
    const auto text = [](const RunSettings& all, const std::string& name) {
      return all.contains(name) ? all.at(name) : name == "inertia" ? "paper" : "none";
    };
    for (const RunSettings* all : {&wanted, &saved}) {
      for (const auto& entry : *all) {
        const std::string was = text(saved, entry.first);
        const std::string is = text(wanted, entry.first);
        require(
            was == is || is_close(parse_number(was).value_or(std::nan("")), parse_number(is).value_or(std::nan(""))),
            "'", name_, "' was saved with ", entry.first, " = ", excerpt(was), ", but the ",
            wanted.contains("unknowns") ? "system" : "scheme", " has ", excerpt(is));
      }
    }
  }

  void require_law(const detail::ScalarLaw& law) const {
    for (const std::string_view sample : detail::law_samples) {
      const double density = file_.get<double>(detail::law_entry("density", sample));
      const auto compare = [&](std::string_view quantity, double value) {
        const double saved = file_.get<double>(detail::law_entry(quantity, sample));
        detail::require(is_close(saved, value), "'", name_, "' was saved with another pressure law: at the density ",
                        density, " its ", quantity, " was ", saved, ", but the scheme's is ", value);
      };
      compare("pressure", law.pressure(density));
      compare("sound_speed_squared", law.sound_speed_squared(density));
    }
  }

  template <class StateType>
  void read(StateType& state) {
    using namespace detail;
    state.time = time();
    state.step = step();
    check(std::isfinite(state.time) && state.step >= 0, "time or step");
    const int degree = read_past(state.past);
    if (has("statistics.from")) {
      start_statistics(state);
      state.sums->from = file_.get<double>("statistics.from");
      state.sums->duration = file_.get<double>("statistics.duration");
      check(std::isfinite(state.sums->from) && state.sums->duration >= 0, "statistics");
    }
    together(state.grid().partition(), [&] {
      for_each_stored_field(state, degree, [&](const std::string& name, const auto& field) {
        check(file_.get<CheckpointArray>(name).shape == stored_shape(state.grid(), field.rule.axes), name);
        file_.read(name, off_upper_walls(field), first_of(state.grid()));
      });
    });
  }

  /// ū⁰ holds while the faces are its average to the last bit, which a change of precision has to restore.
  template <int Dim, Floating T>
  static void round_average(State<Dim, T>& state) {
    if (!state.past.initial_velocity) return;
    const CellVector<Dim, T>& cells = *state.past.initial_velocity;
    detail::Fields<Dim, T>* flow = &state;
    if (state.past.levels > 0) flow = &state.past.previous;
    const auto gaps = detail::gaps_to_average(*flow, cells);
    const double rounding = 4 * std::numeric_limits<float>::epsilon() * max_norm(cells);
    for_each_axis<Dim>([&]<int I>(Axis<I> i) {
      if (gaps[I] <= rounding) flow->faces(1)[i] = average<I>(cells[i]);
    });
  }

  void check(bool valid, std::string_view entry) const {
    detail::require(valid, "'", name_, "' is damaged: its ", entry, " is impossible");
  }

  int count(std::string_view entry, Index least, Index most) const {
    const Index value = file_.get<Index>(entry);
    check(value >= least && value <= most, entry);
    return static_cast<int>(value);
  }

  BoundaryKind boundary(int axis, int side) const {
    const std::string entry = detail::boundary_entry(axis, side);
    const auto* found = std::ranges::find(detail::boundary_names, file_.get<std::string>(entry));
    check(found != detail::boundary_names.end(), entry);
    return static_cast<BoundaryKind>(found - detail::boundary_names.begin());
  }

  RunSettings texts(std::string_view prefix) const {
    RunSettings found;
    for (const auto& entry : file_.directory()) {
      if (entry.first.starts_with(prefix))
        found[entry.first.substr(prefix.size())] = file_.get<std::string>(entry.first);
    }
    return found;
  }

  /// Returns the highest order of the differences that both the file and this release have. The predictor goes on from
  /// there, as it does after the first steps of a run.
  template <int Dim, Floating T>
  int read_past(detail::Past<Dim, T>& past) const {
    const int stored = count("highest_degree", 1, 1000);
    const int levels = count("levels", 0, stored);
    past.levels = std::min(levels, detail::highest_degree<Dim>);
    past.degree = std::min(count("degree", 0, levels), past.levels);
    past.time_error = file_.get<double>("time_error");
    past.planned_dt = file_.get<double>("planned_dt");
    check(std::isfinite(past.time_error) && past.planned_dt >= 0, "time_error or planned_dt");
    for (int k = 0; k < past.levels; ++k) {
      past.steps[k] = file_.get<double>(detail::message("dt.", k));
      check(std::isfinite(past.steps[k]) && past.steps[k] > 0, "dt");
    }
    return std::min(stored, detail::highest_degree<Dim>);
  }

  std::string name_;
  mutable detail::CheckpointReader file_;  // reading moves its window
};

/// The state in a checkpoint. Throws InvalidInput if it was saved with another grid or other parameters; to change
/// parameters on purpose, use `Checkpoint(path).state(system)`.
template <EquationSystem S>
StateOf<S> load_checkpoint(const std::filesystem::path& path, const S& system) {
  Checkpoint file(path);
  file.require_saved_with(system);
  return file.state(system);
}

}  // namespace macfd
