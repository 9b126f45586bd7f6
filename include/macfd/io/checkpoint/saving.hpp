#pragma once

#include <macfd/core/version.hpp>
#include <macfd/io/arrays/field_view.hpp>
#include <macfd/io/checkpoint/checkpoint_file.hpp>
#include <macfd/io/run_settings.hpp>
#include <macfd/io/shared_file.hpp>
#include <macfd/operators/reductions.hpp>

// What a checkpoint holds of a system and its state. The entries are listed in docs/reference/checkpoints.md.

namespace macfd::detail {

inline std::string axis_entry(std::string_view name, int axis) { return message(name, '.', axis_name(axis)); }

inline std::string boundary_entry(int axis, int side) {
  return message(axis_entry("grid.boundary", axis), '.', side_name(side));
}

inline std::string drift_entry(int side, int age) {
  return message(axis_entry("drift", side / 2), '.', side_name(side % 2), age == 0 ? ".now" : ".previous");
}

/// Calls `f(name, storage)` for each field of a state, with the differences up to order `degree`.
template <class StateType, class F>
void for_each_stored_field(const StateType& state, int degree, const F& f) {
  const auto level = [&](const std::string& name, const auto& x) {
    for (int k = 0; k < x.part_count(); ++k) f(name + '.' + state.part_name(k), part(x, k));
  };
  level("now", state);
  level("previous", state.past.previous);
  for (int order = 2; order <= degree; ++order) level(message("difference.", order), state.past.differences[order - 2]);
  if (state.sums) {
    level("mean", state.sums->mean);
    level("variance", state.sums->variance);
  }
  for (int i = 0; state.past.initial_velocity && i < StateType::dim; ++i)
    f(axis_entry("initial_velocity", i), storage(*state.past.initial_velocity, i));
}

/// A program's own law need not name its parameters, so it is also known by its values at two densities of the state.
inline constexpr std::array<std::string_view, 2> law_samples{"least", "greatest"};

inline std::string law_entry(std::string_view quantity, std::string_view sample) {
  return message("law.", quantity, '.', sample);
}

template <int Dim, Floating T>
CheckpointDirectory law_values(const ScalarLaw& law, const CellField<Dim, T>& densities) {
  CheckpointDirectory entries;
  for (const std::string_view sample : law_samples) {
    const double density = sample == law_samples[0] ? minimum(densities) : maximum(densities);
    entries[law_entry("density", sample)] = density;
    entries[law_entry("pressure", sample)] = law.pressure(density);
    entries[law_entry("sound_speed_squared", sample)] = law.sound_speed_squared(density);
  }
  return entries;
}

/// The lowest version of the format that has all of a run's ingredients. A release that reads only an older one would
/// go on with other equations.
template <class StateType>
std::uint32_t version_for(const StateType& state, const RunSettings& parameters) {
  if (state.grid().solid() && state.grid().solid()->is_revised) return 5;
  if (parameters.contains("cv")) return 4;
  if (!state.grid().is_plain() || state.sums) return 3;
  const auto is_new = [](const auto& entry) {
    return entry.first == "inertia" || entry.first == "unknowns" || entry.first.starts_with("term.") ||
           entry.second.starts_with("custom ");
  };
  return std::ranges::any_of(parameters, is_new) ? 2 : 1;
}

template <class StateType>
void save_state(const std::filesystem::path& path, const StateType& state, const RunSettings& parameters,
                const RunSettings& settings, CheckpointDirectory entries) {
  constexpr int Dim = StateType::dim;
  const Grid<Dim>& grid = state.grid();
  const auto& past = state.past;
  entries.insert({{"macfd", std::string(version)},
                  {"grid.dim", Index{Dim}},
                  {"time", state.time},
                  {"step", state.step},
                  {"time_error", past.time_error},
                  {"planned_dt", past.planned_dt},
                  {"levels", Index{past.levels}},
                  {"degree", Index{past.degree}},
                  {"highest_degree", Index{highest_degree<Dim>}}});
  for (int k = 0; k < past.levels; ++k) entries[message("dt.", k)] = past.steps[k];
  for (int axis = 0; axis < Dim; ++axis) {
    entries[axis_entry("grid.cells", axis)] = grid.cells()[axis];
    entries[axis_entry("grid.length", axis)] = grid.length()[axis];
    entries[axis_entry("grid.origin", axis)] = grid.origin()[axis];
    if (grid.is_stretched(axis))
      entries[axis_entry("grid.faces", axis)] = CheckpointArray{{grid.cells()[axis] + 1, 1, 1}, false};
    for (int side = 0; side < 2; ++side) {
      entries[boundary_entry(axis, side)] =
          std::string(boundary_names[static_cast<std::size_t>(grid.boundaries()[axis][side].kind)]);
    }
  }
  if (grid.solid()) entries["grid.bodies"] = grid.solid()->fingerprint;
  if (state.sums)
    entries.insert({{"statistics.from", state.sums->from}, {"statistics.duration", state.sums->duration}});
  for (int k = 0; k < 4 * Dim; ++k) {
    if (past.drift[k / 2]) entries[drift_entry(k / 2, k % 2)] = (*past.drift[k / 2])[k % 2];
  }
  for (const auto& [name, text] : parameters) entries["parameter." + name] = text;
  for (const auto& [name, text] : settings) entries["setting." + name] = text;
  for_each_stored_field(state, highest_degree<Dim>,
                        [&]<class S>(const std::string& name, const Storage<Dim, S>& field) {
                          entries[name] = CheckpointArray{stored_shape(grid, field.rule.axes), std::same_as<S, float>};
                        });
  CheckpointWriter file(path, std::move(entries), version_for(state, parameters), grid.partition());
  for (int axis = 0; axis < Dim; ++axis) {
    const std::vector<double>& faces = grid.along(axis).faces;
    if (faces.empty()) continue;
    file.write(axis_entry("grid.faces", axis),
               ArrayView<const double>{faces.data(), {is_root(grid) ? std::ssize(faces) : 0, 1, 1}});
  }
  for_each_stored_field(state, highest_degree<Dim>, [&](const std::string& name, const auto& field) {
    file.write(name, off_upper_walls(field), first_of(grid));
  });
  file.commit();
}

}  // namespace macfd::detail
