#pragma once

// The memory that a run in double precision needs, known before anything is allocated.

#include <macfd/core/memory.hpp>
#include <macfd/core/parallel.hpp>
#include <macfd/linear/multigrid_gmres.hpp>
#include <macfd/model/preconditioner/short_step.hpp>

#include <algorithm>
#include <string>

namespace macfd {

/// What a run holds, as far as its memory depends on it. The defaults are those of `Stepper(scheme)`.
struct MemoryEstimateOptions {
  bool multigrid = true;   ///< false for a direct solver, whose matrix comes on top and is checked by that solver
  int anderson_depth = 0;  ///< `Anderson::depth`, or 0 for Newton and Picard
  int tracers = 0;         ///< the scheme's tracers
  bool terms = false;      ///< whether the scheme has added forces or stresses
  int extra_fields = 0;    ///< the scalar fields that the program itself holds
  bool bodies = false;     ///< whether the grid is still to get bodies; one that has them says so itself
  bool heat = false;       ///< whether the scheme has heat; laws of the temperature count as `terms`
  bool relaxes = false;    ///< whether the tolerance is automatic and the inertia lumped
};

/// The bytes of a run's fields.
struct MemoryEstimate {
  double written = 0;    ///< they take up the machine's memory
  double allocated = 0;  ///< with the part of GMRES's basis that only hard steps reach; they count against `ulimit -v`
};

namespace detail::footprint {

/// Copies of the unknowns: two time levels, the known terms, the iterate, its residual and its correction.
inline constexpr double step_vectors = 6;

/// Anderson keeps two vectors for each earlier result.
inline constexpr double vectors_per_depth = 2;

/// Fields beside those vectors: the components of ū⁰, the sound speed and the line search's density.
template <int Dim>
inline constexpr double step_fields = Dim + 2;

/// A scheme with tracers or terms measures their round-off with two more vectors, and tracers read two old levels.
inline constexpr double probe_vectors = 2;
inline constexpr double old_level_vectors = 2;

/// Copies of the unknowns in single precision: the predictor's differences from the second on.
template <int Dim>
inline constexpr double predictor_vectors = highest_degree<Dim> - 1;

/// The multigrid's fields on the finest level alone: the density and the squared sound speed.
inline constexpr double finest_level_fields = 2;

/// The multigrid's coefficients and workspace on every level.
template <int Dim>
inline constexpr double level_fields = 4 + 3 * Dim;

/// The same for tracers: a workspace that they share, and the coefficients of each.
inline constexpr double shared_tracer_level_fields = 3;
template <int Dim>
inline constexpr double tracer_level_fields = 1 + 2 * Dim;

/// With heat: the known momentum of the energy equation, and each law's value and slope or the work of the terms.
template <int Dim>
inline constexpr double heat_fields = Dim;
template <int Dim>
inline constexpr double heat_term_fields = 4 + Dim + 2;

/// Its preconditioner keeps the energy, the velocity, what is known and a spare field on the finest level, and has a
/// cycle as a tracer does.
template <int Dim>
inline constexpr double heat_finest_level_fields = 3 + 2 * Dim;

/// The relaxation of short steps keeps a residual and two velocities, beside a cycle's workspace.
template <int Dim>
inline constexpr double relaxation_fields = 1 + 3 * Dim;

/// The GMRES iterations that an ordinary solve stays within. The rest of the basis is never written, and takes no
/// pages.
inline constexpr int usual_iterations = 8;

/// Flexible GMRES keeps each direction before and after preconditioning, and the first residual.
constexpr double basis_vectors(int iterations) { return 2.0 * iterations + 1; }

/// Output needs buffers, whatever the size of the grid.
inline constexpr double buffer_bytes = 20e6;

/// Each further thread reserves a stack, of 8 MiB by default on Linux.
inline constexpr double stack_bytes = 8.4e6;

/// The values of one field with its halo.
template <int Dim>
double padded_values(const Grid<Dim>& grid) {
  return static_cast<double>(Box<Dim>{.count = padded_shape(grid)}.size());
}

/// The same on all the levels of a multigrid hierarchy.
template <int Dim>
double values_on_all_levels(const Grid<Dim>& grid) {
  double values = padded_values(grid);
  for (Coarsening<Dim> levels(grid); levels.next();) {
    Indices<Dim> cells{};
    for (int axis = 0; axis < Dim; ++axis)
      cells[axis] = divide_up(levels.axes()[axis].count, grid.cells()[axis] / grid.box().count[axis]);
    values += static_cast<double>(Box<Dim>{.count = padded_shape<Dim>(cells)}.size());
  }
  return values;
}

template <int Dim>
std::string run_on(const Grid<Dim>& grid) {
  return "a run on " + joined(grid.cells()) + " cells";
}

}  // namespace detail::footprint

/// What this process needs for a state and a stepper on its part of the grid.
template <int Dim>
MemoryEstimate estimate_memory(const Grid<Dim>& grid, const MemoryEstimateOptions& options = {}) {
  using namespace detail::footprint;
  detail::require_non_negative("anderson_depth", options.anderson_depth);
  detail::require_non_negative("tracers", options.tracers);
  detail::require_non_negative("extra_fields", options.extra_fields);
  const double unknowns = Dim + 1.0 + options.heat + options.tracers;
  const double values = padded_values(grid);
  const bool traces = options.tracers > 0;
  const double vectors = step_vectors + vectors_per_depth * options.anderson_depth +
                         (traces || options.terms ? probe_vectors : 0) + (traces ? old_level_vectors : 0);
  double bytes = values * (sizeof(double) * (vectors * unknowns + step_fields<Dim> + options.extra_fields) +
                           sizeof(float) * predictor_vectors<Dim> * unknowns);
  if (options.heat) bytes += values * sizeof(double) * (heat_fields<Dim> + (options.terms ? heat_term_fields<Dim> : 0));
  const bool bodies = options.bodies || grid.solid();
  if (bodies && !grid.solid()) bytes += values * Dim * (sizeof(double) + sizeof(float));  // the faces' marks
  if (options.relaxes && detail::suits_short_steps(grid) && !options.heat && !traces && !options.terms && !bodies)
    bytes += sizeof(float) *
             (relaxation_fields<Dim> * values + (detail::line_axis_of(grid) >= 0 ? 6 : 3) * values_on_all_levels(grid));
  if (!options.multigrid) return {bytes, bytes};
  double finest = finest_level_fields;
  double levelled =
      level_fields<Dim> + (traces ? shared_tracer_level_fields + options.tracers * tracer_level_fields<Dim> : 0);
  if (options.heat) {
    finest += heat_finest_level_fields<Dim>;
    levelled += tracer_level_fields<Dim>;
  }
  if (options.terms) {  // two viscosities, a drag, two vectors to find that with, and the viscosity on faces
    finest += 2 + Dim + 2 * unknowns;
    levelled += Dim;
  }
  if (detail::line_axis_of(grid) >= 0) levelled += traces ? 6 : 3;  // the factors along lines
  if (detail::line_axis_of(grid) == 0) levelled += traces ? 8 : 4;  // and their turned copies
  if (options.terms || bodies) levelled += Dim;                     // the mass term with the drag
  bytes += sizeof(float) * (finest * values + levelled * values_on_all_levels(grid));
  const auto with_basis = [&](int iterations) {
    return bytes + basis_vectors(iterations) * unknowns * sizeof(float) * values;
  };
  const int restart = MultigridGmres{}.restart_on(grid, static_cast<int>(unknowns));
  return {with_basis(std::min(restart, usual_iterations)), with_basis(restart)};
}

/// Throws InvalidInput, with the size needed and the limit in the way, unless this process has room for the run, its
/// output and its threads. On a distributed grid all processes call it, and all throw if one does.
template <int Dim>
void require_run_fits(const Grid<Dim>& grid, const MemoryEstimateOptions& options = {}) {
  using namespace detail::footprint;
  const MemoryEstimate need = estimate_memory(grid, options);
  const double stacks = stack_bytes * (thread_count() - 1);
  detail::together(grid.partition(), [&] {
    detail::require_room(detail::resident_room(), need.written + buffer_bytes, run_on(grid));
    detail::require_room(detail::address_room(), need.allocated + buffer_bytes + stacks, run_on(grid));
  });
}

/// The same for all the processes of this machine together, which are to hold the fraction `share` of a grid that is
/// not distributed yet. Each of them may fit alone while their sum does not.
template <int Dim>
void require_share_fits(const Grid<Dim>& whole, double share, const MemoryEstimateOptions& options = {}) {
  detail::require(share > 0 && share <= 1, "share must be above 0 and at most 1, but is ", share);
  detail::require_room(detail::resident_room(), share * estimate_memory(whole, options).written,
                       "this machine's part of " + detail::footprint::run_on(whole));
}

}  // namespace macfd
