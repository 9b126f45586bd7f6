#pragma once

#include <common/flows.hpp>
#include <macfd/scheme.hpp>

#include <deque>
#include <vector>

// The paper's two experiments: the periodic unit square, μ = 1 and α = 1.6, up to T = 0.1.
// It gives no a, λ or Δt. Here a = 1, λ = 0 and Δt = h/10, so a run on n² cells takes n steps.

namespace convergence {

using namespace macfd;

inline constexpr double mu = 1;

inline double time_step(Index cells) { return 0.1 / static_cast<double>(cells); }

inline Scheme<2> paper_scheme(Index cells, double gamma, const Sources<2>& sources = {}) {
  return {Grid<2>({.cells = {cells, cells}}), {.gamma = gamma}, {.mu = mu}, {.alpha = 1.6, .sources = sources}};
}

/// Experiment 1: the forced vortex against its exact solution.
inline ConvergenceTable forced_vortex(double gamma, const std::vector<Index>& sizes) {
  ConvergenceTable table;
  for (const Index cells : sizes) {
    const Scheme scheme = paper_scheme(
        cells, gamma, {.force = [](double t, Point<2> x) { return flows::forced_vortex_force(t, x, mu); }});
    State state =
        scheme.project([](Point<2>) { return 1.0; }, [](Point<2> x) { return flows::forced_vortex_velocity(0, x); });
    ErrorObserver errors(
        scheme, [](double, Point<2>) { return 1.0; }, flows::forced_vortex_velocity);
    Stepper(scheme).advance(state, {.steps = cells, .dt = time_step(cells)}, errors);
    table.add(cells, errors.norms());
  }
  return table;
}

/// The Gresho vortex on one grid.
struct GreshoRun {
  GreshoRun(Index cells_along, double gamma)
      : cells(cells_along),
        scheme(paper_scheme(cells, gamma)),
        state(
            scheme.project([](Point<2>) { return 1.0; }, [=](Point<2> x) { return flows::gresho_velocity(x, gamma); })),
        stepper(scheme) {}

  Index cells;
  Scheme<2> scheme;
  State<2> state;
  Stepper<2> stepper;
};

/// Experiment 2: the Gresho vortex against the scheme's own solution on `reference` cells, a multiple of each size.
/// All grids advance together, so the reference is run once and never stored.
inline ConvergenceTable gresho_vortex(double gamma, const std::vector<Index>& sizes, Index reference) {
  GreshoRun fine(reference, gamma);
  std::deque<GreshoRun> runs;
  std::deque<ErrorObserver<2>> errors;
  for (const Index cells : sizes) {
    const GreshoRun& run = runs.emplace_back(cells, gamma);
    errors.emplace_back(run.scheme, [&fine, &run](double) { return restriction(fine.state, run.scheme.grid()); });
  }
  const auto keep_up = [&](const State<2>& state, const StepReport&) {
    for (std::size_t k = 0; k < runs.size(); ++k) {
      GreshoRun& run = runs[k];
      if (state.step % (reference / run.cells) != 0) continue;
      run.stepper.advance(run.state, {.steps = 1, .dt = time_step(run.cells)}, errors[k]);
    }
  };
  fine.stepper.advance(fine.state, {.steps = reference, .dt = time_step(reference)}, keep_up);

  ConvergenceTable table;
  for (std::size_t k = 0; k < runs.size(); ++k) table.add(sizes[k], errors[k].norms());
  return table;
}

}  // namespace convergence
