#pragma once

#include <macfd/analysis/probes.hpp>
#include <macfd/analysis/totals.hpp>
#include <macfd/time/stepper.hpp>

// A first guess for a steady flow, from the same flow on coarser grids. docs/contributing/internals.md has the
// method.

namespace macfd {

/// What `start_from_coarse_grids` did, and how to go on.
struct CoarseStart {
  SteadyOptions options;  ///< for the march on the state's own grid
  int grids = 0;          ///< on which a steady flow was found; with none, the state is as it was
  Index linear_iterations = 0;
  double seconds = 0;        ///< of wall time in the steps
  bool interrupted = false;  ///< whether it was cancelled; the state then has the finest flow found so far
};

namespace detail {

/// An observer that only cancels.
struct Canceller {
  const std::function<bool()>& cancels;

  void operator()(const auto& /*state*/, const StepReport& /*report*/) const {}
  bool cancels_step() const { return cancels && cancels(); }
};

/// The grid with half the cells along each axis that is not thin; none if it would be too coarse
/// to tell much of a flow.
template <int Dim>
MACFD_SETUP std::optional<GridOptions<Dim>> halved(GridOptions<Dim> options) {
  constexpr Index thin = 4;
  constexpr Index least_to_halve = 32;
  bool any = false;
  for (int axis = 0; axis < Dim; ++axis) {
    const Index fine = options.cells[axis];
    if (fine <= thin) continue;
    if (fine < least_to_halve) return std::nullopt;
    any = true;
    const Index count = options.cells[axis] = (fine + 1) / 2;
    std::vector<double>& faces = options.faces[axis];
    if (faces.empty()) continue;
    for (Index k = 1; k <= count; ++k) faces[k] = faces[std::min(2 * k, fine)];
    faces.resize(count + 1);
  }
  return any ? std::optional(std::move(options)) : std::nullopt;
}

/// Writes the flow of `from` to the fluid of `to`, with the same mass unless an outflow sets that. What bodies seal off
/// keeps its own.
template <int Dim, Floating T>
MACFD_SETUP void transfer_flow(const State<Dim, T>& from, State<Dim, T>& to) {
  const Grid<Dim>& grid = to.grid();
  const std::optional before = is_divided(grid) ? std::optional(to.density) : std::nullopt;
  for (int k = 0; k <= Dim; ++k) {
    const Storage<Dim, T>& source = part(from, k);
    const Storage<Dim, T>& target = part(to, k);
    const auto place = [&](const Indices<Dim>& index) { return grid.position(index, target.rule.axes); };
    if (from.grid().partition()) {
      std::vector<Point<Dim>> places;
      for_each_index(Box<Dim>{.count = target.extents()},
                     [&](const Indices<Dim>& index) { places.push_back(place(index)); });
      const std::vector<double> values = values_at<Dim, T>(source, source.rule, places);
      for_each_index(
          Box<Dim>{.count = target.extents()},
          [&, value = values.begin()](const Indices<Dim>& index) mutable { target[index] = static_cast<T>(*value++); });
      continue;
    }
    fill_halo(source, source.rule, 1);
    for_each_index_in_parallel<Dim>(target.extents(), [&](const Indices<Dim>& index) {
      target[index] = static_cast<T>(interpolated(source, place(index)));
    });
  }
  if (before) {
    const T* const wanted = storage(*before).origin();
    T* const rho = storage(to.density).origin();
    CompartmentSums<Dim> sums(grid);
    sums.integrate([&](Index cell) { return std::array<double, 2>{double{wanted[cell]} - rho[cell], rho[cell]}; });
    sums.sum_over_processes();
    sums.make_up(storage(to.density), true);
    Solid<Dim>::copy(grid.solid()->sealed, wanted, rho);
  }
  if (sides_of_kind(grid, BoundaryKind::outflow) == 0) scale(storage(to.density), mass(from) / mass(to));
  to.restart();
}

}  // namespace detail

/// Why this flow cannot start from coarse grids, if it cannot: its steady state would depend on a total that the way
/// between the grids does not keep.
template <int Dim, Floating T>
std::optional<std::string> obstacle_to_coarse_start(const State<Dim, T>& state) {
  const Grid<Dim>& grid = state.grid();
  if (state.internal_energy) return "heat";
  if (!state.tracers.empty()) return "a tracer";
  if (detail::free_axes(grid) != 0) return "a periodic axis along which no wall holds the flow";
  if (grid.solid() && detail::sides_of_kind(grid, BoundaryKind::outflow) == 0) return "bodies without an outflow";
  return std::nullopt;
}

/// Replaces `state` by the steady flow on ever finer grids up to half its own, interpolated. From there,
/// `march_to_steady` with the options that this returns takes a few long steps. `make_stepper(grid)` returns a
/// Stepper for the same problem on another grid. `cancels`, if given, is asked in every iteration, as an observer's
/// `cancels_step` is.
///
/// On a distributed grid all processes call it, and each solves the coarse grids by itself, up to 2¹⁸ cells.
template <int Dim, Floating T, std::invocable<const Grid<Dim>&> MakeStepper>
MACFD_SETUP CoarseStart start_from_coarse_grids(State<Dim, T>& state, const MakeStepper& make_stepper,
                                                const SteadyOptions& options = {},
                                                const std::function<bool()>& cancels = {}) {
  constexpr Index most_repeated_cells = 1 << 18;
  constexpr double roughly = 1e-3;  // a coarse flow differs from the next by more than this
  constexpr Index most_steps = 100;
  constexpr double newton_tolerance = 0.03;
  constexpr double longer = 100;  // than the flow took to settle: in such a step the time derivative counts for nothing
  detail::require_valid(options);
  if (const auto obstacle = obstacle_to_coarse_start(state))
    detail::refuse({"a start from coarse grids does not work with ", *obstacle});
  std::vector<GridOptions<Dim>> boxes;
  for (auto box = detail::halved(state.grid().options()); box; box = detail::halved(*box)) {
    if (!state.grid().partition() || Box<Dim>{.count = box->cells}.size() <= most_repeated_cells) boxes.push_back(*box);
  }

  // A flow that passes through the box washes its errors out, in steps that take far fewer iterations than Newton's.
  const bool flows_through = detail::sides_of_kind(state.grid(), BoundaryKind::outflow) != 0;
  CoarseStart start{options};
  std::optional<State<Dim, T>> found;
  for (; !boxes.empty(); boxes.pop_back()) {
    std::optional<Grid<Dim>> grid;
    try {
      grid.emplace(boxes.back());
    } catch (const InvalidInput&) {  // it is too coarse for a body
      continue;
    }
    Unknowns<Dim, T> fields(*grid);
    fields.density = static_cast<T>(mass(state) / state.grid().volume());
    State<Dim, T> coarse(std::move(fields));
    coarse.time = state.time;
    detail::transfer_flow(found ? *found : state, coarse);
    SteadyOptions rough = start.options;
    rough.residual = SteadyOptions::automatic;
    rough.relative = roughly;
    rough.max_steps = most_steps;
    SteadyReport report;
    try {
      report = make_stepper(*grid).march_to_steady(coarse, rough, detail::Canceller{cancels});
    } catch (const StepFailure&) {
      report.steady = false;
    }
    start.linear_iterations += report.linear_iterations;
    start.seconds += report.seconds;
    start.interrupted = cancels && detail::holds_on_any_process(state.grid(), report.interrupted);
    if (start.interrupted) break;
    if (!report.steady) {
      start = {options, 0, start.linear_iterations, start.seconds};
      found.reset();
      continue;
    }
    if (report.steps > 0 && flows_through) {
      start.options.dt = coarse.last_dt() / 3;
    } else if (report.steps > 0) {
      start.options.dt = found ? coarse.last_dt() : longer * (coarse.time - state.time);
      start.options.tolerance = newton_tolerance;
    }
    ++start.grids;
    found = std::move(coarse);
  }
  if (found) detail::transfer_flow(*found, state);
  return start;
}

}  // namespace macfd
