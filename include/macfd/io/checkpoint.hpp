#pragma once

#include <macfd/core/version.hpp>
#include <macfd/io/arrays/field_view.hpp>
#include <macfd/io/checkpoint/checkpoint_file.hpp>
#include <macfd/io/run_settings.hpp>
#include <macfd/io/shared_file.hpp>

// The entries are listed in docs/files.md.

namespace macfd {
namespace detail {

inline constexpr std::array<std::string_view, 3> boundary_names{"periodic", "no-slip", "slip"};

inline std::string axis_entry(std::string_view name, int axis) { return message(name, '.', axis_name(axis)); }

inline std::string boundary_entry(int axis, int side) {
  return message(axis_entry("grid.boundary", axis), '.', side_name(side));
}

/// Calls `f(name, storage)` for each field of a state, with the differences up to order `degree`.
template <int Dim, Floating T, class F>
void for_each_stored_field(const State<Dim, T>& state, int degree, const F& f) {
  const auto level = [&](const std::string& name, const auto& x) {
    f(name + ".density", part(x, 0));
    for (int i = 0; i < Dim; ++i) f(axis_entry(name + ".velocity", i), part(x, i + 1));
  };
  level("now", state);
  level("previous", state.past.previous);
  for (int order = 2; order <= degree; ++order) level(message("difference.", order), state.past.differences[order - 2]);
  for (int i = 0; state.past.initial_velocity && i < Dim; ++i)
    f(axis_entry("initial_velocity", i), storage(*state.past.initial_velocity, i));
}

template <int Dim, Floating T>
void save_state(const std::filesystem::path& path, const State<Dim, T>& state, const RunSettings& parameters,
                const RunSettings& settings) {
  const Grid<Dim>& grid = state.grid();
  const Past<Dim, T>& past = state.past;
  CheckpointDirectory entries{{"macfd", std::string(version)},
                              {"grid.dim", Index{Dim}},
                              {"time", state.time},
                              {"step", state.step},
                              {"time_error", past.time_error},
                              {"planned_dt", past.planned_dt},
                              {"levels", Index{past.levels}},
                              {"degree", Index{past.degree}},
                              {"highest_degree", Index{highest_degree<Dim>}}};
  for (int k = 0; k < past.levels; ++k) entries[message("dt.", k)] = past.steps[k];
  for (int axis = 0; axis < Dim; ++axis) {
    entries[axis_entry("grid.cells", axis)] = grid.cells()[axis];
    entries[axis_entry("grid.length", axis)] = grid.length()[axis];
    entries[axis_entry("grid.origin", axis)] = grid.origin()[axis];
    for (int side = 0; side < 2; ++side) {
      entries[boundary_entry(axis, side)] =
          std::string(boundary_names[static_cast<std::size_t>(grid.boundaries()[axis][side].kind)]);
    }
  }
  for (const auto& [name, text] : parameters) entries["parameter." + name] = text;
  for (const auto& [name, text] : settings) entries["setting." + name] = text;
  for_each_stored_field(state, highest_degree<Dim>, [&]<class S>(const std::string& name, const Storage<Dim, S>&) {
    entries[name] = CheckpointArray{in_space(grid.cells(), 1), std::same_as<S, float>};
  });
  const auto fill = [&](CheckpointWriter& file) {
    for_each_stored_field(state, highest_degree<Dim>, [&](const std::string& name, const auto& field) {
      file.write(name, cell_range_of(field), first_of(grid));
    });
  };
  write_shared<CheckpointWriter>(grid, fill, path, entries);
}

}  // namespace detail

/// Writes all that the next step depends on, the scheme's parameters and the caller's `settings`. The file appears
/// whole or not at all.
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection>
void save_checkpoint(const std::filesystem::path& path, const Scheme<Dim, T, Law, Convection>& scheme,
                     const State<Dim, T>& state, const RunSettings& settings = {}) {
  detail::require_on_grid(scheme.grid(), state);
  detail::save_state(path, state, parameters_of(scheme), settings);
}

/// A checkpoint file. Opening it verifies its checksums; whatever is wrong throws InvalidInput, which names the cause.
class Checkpoint {
 public:
  explicit Checkpoint(const std::filesystem::path& path) : name_(path.string()), file_(path) {}

  int dim() const { return count("grid.dim", 1, 3); }
  double time() const { return file_.get<double>("time"); }
  Index step() const { return file_.get<Index>("step"); }

  /// What `parameters_of` gave for the scheme.
  RunSettings parameters() const { return texts("parameter."); }

  /// What the caller saved.
  RunSettings settings() const { return texts("setting."); }

  /// The grid. A wall's velocity is a function, and so is not stored: set it again.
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
    }
    return options;
  }

  /// The state, on a grid like the one that it was saved from, however that was distributed.
  template <Floating T = double, int Dim>
  State<Dim, T> state(const Grid<Dim>& grid) {
    using namespace detail;
    const Grid<Dim> saved(grid_options<Dim>());
    require(saved == Grid<Dim>(grid.options()), "'", name_, "' holds a run on [", describe(saved), "], not on [",
            describe(grid), ']');
    Unknowns<Dim, T> blank(grid);
    blank.density = 1;
    State<Dim, T> state(std::move(blank));
    state.time = time();
    state.step = step();
    check(std::isfinite(state.time) && state.step >= 0, "time or step");
    const int degree = read_past(state.past);
    if (file_.directory().contains("initial_velocity.x")) state.past.initial_velocity.emplace(grid);
    together(grid.partition(), [&] {
      for_each_stored_field(state, degree, [&](const std::string& name, const auto& field) {
        check(file_.get<CheckpointArray>(name).shape == in_space(grid.cells(), 1), name);
        file_.read(name, cell_range_of(field), first_of(grid));
      });
    });
    require_flow(state.density, state.velocity);
    settle(state, state.time);
    return state;
  }

 private:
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
  detail::CheckpointReader file_;
};

/// The state in a checkpoint. Throws InvalidInput if it was saved with another grid or other parameters; to change
/// parameters on purpose, use `Checkpoint(path).state(grid)`.
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection>
State<Dim, T> load_checkpoint(const std::filesystem::path& path, const Scheme<Dim, T, Law, Convection>& scheme) {
  using namespace detail;
  Checkpoint file(path);
  State<Dim, T> state = file.state<T>(scheme.grid());
  RunSettings saved = file.parameters();
  for (const auto& [name, text] : parameters_of(scheme)) {
    // h^α may differ in its last bit from one machine to the next.
    const double value = parse_number(text).value_or(std::nan(""));
    const bool close = std::abs(parse_number(saved[name]).value_or(std::nan("")) - value) <= 1e-14 * std::abs(value);
    require(close || saved[name] == text, "'", path.string(), "' was saved with ", name, " = ", excerpt(saved[name]),
            ", but the scheme has ", excerpt(text));
  }
  return state;
}

}  // namespace macfd
