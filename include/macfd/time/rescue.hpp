#pragma once

#include <macfd/nonlinear/any_solver.hpp>
#include <macfd/nonlinear/solution_path.hpp>
#include <macfd/time/reports.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

namespace macfd::detail {

/// The ways on from a solve that has stalled; docs/theory/rescues.md describes them. Each solves easier systems that
/// only give first guesses, so the result is the solution for the step that was asked for. A rescue allocates, so that
/// easy steps need not pay for it.
template <int Dim, Floating T>
class Rescue {
 public:
  Rescue(BoundSolver<Dim, T>& solver, const Timeline<Dim, T>& state, const BackwardDifference& difference,
         const Goal& goal, StepReport& report)
      : solver_(solver),
        state_(state),
        difference_(difference),
        goal_(goal),
        report_(report),
        kept_(solver.problem.grid(), solver.problem.parts()) {}

  /// With `at_any_cost` it follows the path of solutions too, if the system has that rescue.
  MACFD_SETUP void run(bool at_any_cost) {
    const auto make_path = problem().step_parts().make_path;
    const auto path = at_any_cost && make_path ? make_path(problem()) : nullptr;
    const double operations = path ? path->operations() : std::numeric_limits<double>::infinity();
    // Where a march wanders the path is often short, and the reverse, so each first gets a brief try.
    if (const int allowed = brief_path.allows(operations)) {
      march_in_short_steps(brief_march);
      if (stalled() && !follow_path(*path, allowed)) report_.reason = StopReason::stalled;
    }
    if (stalled()) problem().can_shorten() ? march_in_short_steps(unlimited) : march_under_viscosity();
    if (stalled()) continue_in_dt();
    if (stalled()) march_under_viscosity();
    if (const int allowed = long_path.allows(operations); stalled() && allowed > 0) follow_path(*path, allowed);
  }

 private:
  /// A pseudo-step need only gain this much, in so many iterations: more are better spent under a stronger damping.
  static constexpr double each_gains = 0.2;
  static constexpr int patience = 5;
  /// After one that took no more iterations than these, the damping halves.
  static constexpr int easy = 2;

  struct PathBudget {
    double factorisations;
    double operations;

    /// The factorisations of this cost that fit, or 0 if they are too few for any path.
    int allows(double each) const {
      constexpr int fewest = 30;
      const auto count = static_cast<int>(std::min(factorisations, operations / each));
      return count < fewest ? 0 : count;
    }
  };
  /// On one core these take some seconds and some minutes.
  static constexpr PathBudget brief_path{500, 2e11};
  static constexpr PathBudget long_path{50000, 2e13};

  /// In linear iterations. Most marches that settle at all need fewer.
  static constexpr int brief_march = 5000;
  static constexpr int unlimited = std::numeric_limits<int>::max();
  /// The tolerance of steps that are shorter than the one asked for.
  static constexpr double on_the_way = 1e-4;

  PosedStep<Dim, T>& problem() { return solver_.problem; }

  /// By the flow and by sound in this step, or 0 for a system that does not say.
  double cells_crossed() {
    if (!problem().step_parts().pace) return 0;
    return difference_.dt * (problem().crossing_rate(state_) + problem().signal_rate(state_));
  }

  /// How many times shorter than usual the first steps of a rescue are. That is 1 unless they could not be solved
  /// otherwise, since a march that starts shorter can also end at a fold that the usual one passes.
  double overlength() {
    constexpr double most_cells = 1e8;
    constexpr double usual_cells = 1e4;
    const double cells = cells_crossed();
    return cells > most_cells ? cells / usual_cells : 1;
  }

  /// The further solves that it takes to climb over that ratio.
  int solves_for_overlength() { return static_cast<int>(2 * std::log2(std::min(overlength(), 1e300))); }

  bool stalled() const { return report_.reason == StopReason::stalled; }
  void pose(double share = 1) {
    problem().pose(state_, {.dt = share * difference_.dt, .extrapolation = difference_.extrapolation}, report_.time);
  }

  /// Solves that share of the step from a guess: the whole one to its goal, and a shorter one loosely.
  void solve_share(double share, const Fields<Dim, T>& guess) {
    pose(share);
    const double reference = problem().residual(state_.fields(), solver_.residual);
    solver_.solve_from(guess, share < 1 ? Goal{.target = on_the_way * reference, .reference = reference} : goal_,
                       report_);
  }

  /// Pseudo-transient continuation. `damp(strength, scale)` changes the posed step so that it resists a departure from
  /// the last result, and sets the factor by which that scales its residual. Unlike a line search, this can climb out
  /// of a minimum of the residual. If it stalls, it leaves the last pseudo-step's result.
  MACFD_SETUP void march(const Fields<Dim, T>& from, int most_solves, int most_linear_iterations, double after_failure,
                         FunctionRef<double, double&> damp) {
    copy_values(from, kept_);
    constexpr double strongest = 1e4;  // a solve that fails under this is not short of damping
    const int spent = report_.linear_iterations;
    double strength = 1;
    for (int solves = 0; solves < most_solves && strength < strongest; ++solves) {
      if (report_.linear_iterations - spent > most_linear_iterations) break;
      pose();
      const double whole = problem().residual(kept_, solver_.residual);
      if (!std::isfinite(whole)) break;
      if (whole <= std::max(goal_.target, Goal::near_floor * problem().round_off()))
        return solver_.solve_from(kept_, goal_, report_);
      double scale = 1;
      damp(strength, scale);
      const double norm = scale * whole;
      const int before = report_.nonlinear_iterations;
      solver_.solve_from(kept_, {.target = each_gains * norm, .reference = norm, .patience = patience}, report_);
      if (!report_.succeeded() && !stalled()) return;
      ++report_.continuation_solves;
      if (report_.succeeded()) copy_values(solver_.x, kept_);
      strength *= stalled() ? after_failure : report_.nonlinear_iterations - before <= easy ? 0.5 : 1;
    }
    report_.reason = StopReason::stalled;
  }

  /// Damps by a viscosity on the change, which holds the short waves that the paper's inertia hardly does.
  void march_under_viscosity() {
    constexpr int most_solves = 600;
    const double first = problem().strong_damping();
    if (first == 0) return;
    march(solver_.x, most_solves, unlimited, 4,
          [&](double strength, double& /*scale*/) { problem().damp(strength * first, kept_); });
  }

  /// Damps by the inertia itself: each pseudo-step is the step, shortened. That resists in proportion to the local
  /// density, and so suits large contrasts, which no one viscosity does.
  void march_in_short_steps(int most_linear_iterations) {
    const int most_solves = 80 + solves_for_overlength();  // a march that has not settled by then wanders for ever
    const double first_rate = 100 * overlength();          // in pseudo-steps a step
    march(state_.fields(), most_solves, most_linear_iterations, 3, [&](double strength, double& share) {
      share = 1 / (1 + strength * first_rate);
      problem().shorten(share, kept_);
    });
  }

  /// Follows the solution from the old state as the step grows to its full size. If it stalls, it leaves the last
  /// solution that it reached.
  void continue_in_dt() {
    const int most_solves = 60 + solves_for_overlength();
    const double least_stride = 1e-5 / overlength();
    constexpr double least_relative_stride = 1e-3;  // a shorter one means that a fold lies ahead
    copy_values(state_.fields(), kept_);
    double done = 0;
    double stride = 0.25 / overlength();
    for (int solves = 0; solves < most_solves && stride > least_stride + least_relative_stride * done; ++solves) {
      const double position = std::min(1.0, done + stride);
      solve_share(position, kept_);
      if (report_.succeeded() ? position == 1 : !stalled()) return;
      ++report_.continuation_solves;
      if (report_.succeeded()) copy_values(solver_.x, kept_);
      stride = (position - done) * (report_.succeeded() ? 2 : 0.25);
      done = report_.succeeded() ? position : done;
    }
    copy_values(kept_, solver_.x);
    report_.reason = StopReason::stalled;
  }

  /// The path starts at a step so short that its solution is the only one. That of a longer step might lie on a closed
  /// curve. Returns whether it arrived.
  bool follow_path(PathRescue<Dim, T>& path, int most_factorisations) {
    constexpr int most_starts = 4;
    copy_values(solver_.x, kept_);
    double share = 1 / std::max(1.0, cells_crossed());
    for (int starts = 0; starts < most_starts && stalled(); ++starts) solve_share(share /= 4, state_.fields());
    const bool arrived =
        report_.succeeded() &&
        path.follow({state_, difference_, report_.time, goal_.target, most_factorisations, solver_.x, report_}, share);
    pose();
    ++report_.continuation_solves;
    if (arrived) {
      solver_.refresh();
      solver_.solve(goal_, report_);
    } else {
      copy_values(kept_, solver_.x);
      if (report_.succeeded()) report_.reason = StopReason::stalled;
    }
    return arrived;
  }

  BoundSolver<Dim, T>& solver_;
  const Timeline<Dim, T>& state_;
  const BackwardDifference& difference_;
  const Goal& goal_;
  StepReport& report_;
  FieldSet<Dim, T> kept_;  ///< the last result on the way
};

}  // namespace macfd::detail
