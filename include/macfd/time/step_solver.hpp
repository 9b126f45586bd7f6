#pragma once

#include <macfd/time/predictor.hpp>
#include <macfd/time/rescue.hpp>
#include <macfd/time/solution_path.hpp>
#include <macfd/time/statistics.hpp>

#include <chrono>

namespace macfd::detail {

/// What the caller asks of one step.
struct Demands {
  double tolerance = 0;
  bool at_any_cost = false;  ///< it cannot take a shorter step instead
  bool in_time = true;       ///< the step belongs to a run, and not to a march, and so keeps its inequality
  double most_cells = std::numeric_limits<double>::infinity();  ///< that the solution may cross in the step
};

/// How a step went.
struct Outcome {
  StepReport report;
  double excess = 0;  ///< if it is above 1, the step was solved but not taken: it crosses so many times `most_cells`

  bool is_taken() const { return report.succeeded() && !(excess > 1); }
};

/// Takes single steps with any policy: it poses the system, chooses the first guess, rescues a stalled solve, checks
/// the result, and only then touches the state.
template <int Dim, Floating T, class Vector = Unknowns<Dim, T>>
class StepSolver {
 public:
  using Problem = StepProblem<Dim, T, Vector>;
  using StateType = typename Vector::StateType;

  template <class S, class Policy>
  MACFD_SETUP StepSolver(const S& system, const Policy& policy) : solver_(system, policy) {
    // Only a program that may have the lumped inertia compiles and links this.
    if constexpr (requires { requires S::Steps::may_shorten; }) {
      if (problem().can_shorten())
        paths_ = {&SolutionPath<Dim, T, Vector>::operations, &SolutionPath<Dim, T, Vector>::follow};
    }
  }

  /// Tries the step of size `dt` to `time`. The state changes only if the outcome says that it was taken.
  MACFD_OUTLINE Outcome step(StateType& state, double dt, double time, const BackwardDifference& difference,
                             const Demands& demands) {
    const auto start = std::chrono::steady_clock::now();
    Outcome outcome;
    StepReport& report = outcome.report;
    report.step = state.step + 1;
    report.time = time;
    report.dt = dt;
    try {
      attempt(state, difference, demands, outcome);
      if (difference.extrapolation != 0 &&
          (report.reason == StopReason::not_positive || report.reason == StopReason::stalled)) {
        report.retaken_by_euler = true;
        attempt(state, {.dt = dt}, demands, outcome);
      }
      if (outcome.is_taken()) commit(state, report);
    } catch (...) {
      problem().restore(state);
      throw;
    }
    if (!outcome.is_taken()) problem().restore(state);
    report.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return outcome;
  }

  /// Solves the equations without their time derivatives. The state changes only if the report says that it succeeded.
  MACFD_OUTLINE StepReport solve_steady(StateType& state, double tolerance) {
    StepReport report;
    report.time = state.time;
    problem().pose_steady(state);
    const double reference = report.reference_residual = problem().residual(state, solver_.iterate.residual);
    solver_.solve_from(state, {.target = tolerance * reference, .reference = reference}, report);
    if (report.succeeded() && !problem().is_admissible(solver_.iterate.x)) report.reason = StopReason::not_positive;
    if (!report.succeeded()) return report;
    copy_values<Vector>(solver_.iterate.x, state);
    state.restart();
    problem().restore(state);
    return report;
  }

  Unsteadiness steady_residual(const StateType& state, double dt) {
    return problem().steady_residual(state, dt, solver_.iterate.residual);
  }

  Pace pace(const StateType& state) { return problem().pace(state, solver_.iterate.residual); }

  Problem& problem() { return solver_.problem; }

 private:
  MACFD_OUTLINE void attempt(const StateType& state, const BackwardDifference& difference, const Demands& demands,
                             Outcome& outcome) {
    StepReport& report = outcome.report;
    const bool positive = problem().pose(state, difference, report.time);
    const double reference = report.reference_residual = problem().residual(state, solver_.iterate.residual);
    if (!std::isfinite(reference) || !positive) {
      report.reason = std::isfinite(reference) ? StopReason::not_positive : StopReason::not_finite;
      report.residuals.push_back(reference);
      return;
    }
    const bool meets_bodies = state.past.levels == 0 && state.grid().solid();
    bool predicted = false;
    if (meets_bodies || state.past.degree > 0) {
      meets_bodies ? guess_beside_bodies(state) : predict(state, problem().parts(), report.dt, solver_.iterate.x);
      solver_.iterate.norm = problem().residual(solver_.iterate.x, solver_.iterate.residual);
      predicted = solver_.iterate.norm < reference;
    }
    if (meets_bodies && predicted) report.reference_residual = solver_.iterate.norm;
    Goal goal{.target = demands.tolerance * report.reference_residual, .reference = report.reference_residual};
    if (predicted) solver_.solve(goal, report);
    if (!predicted || report.reason == StopReason::stalled) solver_.solve_from(state, goal, report);
    const bool euler = difference.extrapolation == 0;
    for (int round = 1;; ++round) {
      if (report.reason == StopReason::stalled) {
        Rescue<Dim, T, Vector>(solver_, state, difference, goal, report)
            .run(demands.at_any_cost && euler ? paths_ : std::nullopt);
      }
      if (!report.succeeded()) return;
      if (std::isfinite(demands.most_cells))
        outcome.excess = report.dt * problem().reached_rate(solver_.iterate.x) / demands.most_cells;
      if (outcome.excess > 1 || !needs_closer_solve(state, demands.in_time && euler, round, goal, report)) return;
      solver_.solve(goal, report);
    }
  }

  /// Makes the solution's totals exact and checks it. If its inequality needs a closer solve, this tightens the goal
  /// and readies the iterate; if the step has failed, it says so in the report.
  bool needs_closer_solve(const StateType& state, bool has_inequality, int round, Goal& goal, StepReport& report) {
    constexpr double closer = 0.1;
    constexpr int most_rounds = 20;  // by then any solver that does what it is asked has met rounding
    Iterate<Vector>& iterate = solver_.iterate;
    const std::span<const double> norms = report.residuals.norms();
    const bool trusted = solver_.reports_its_result && !norms.empty();
    const double size = trusted ? norms.back() : problem().residual(iterate.x, iterate.residual);
    const auto fail = [&](StopReason reason) {
      report.reason = reason;
      return false;
    };
    problem().balance(iterate.x);
    defects_ = problem().conservation_defects(iterate.x);
    if (defects_.empty()) return fail(StopReason::not_positive);
    report.mass_correction = std::same_as<Vector, Unknowns<Dim, T>>
                                 ? defects_[0]
                                 : std::ranges::max(defects_, {}, [](double defect) { return std::abs(defect); });
    if (!problem().explains_defects(norms.empty() ? size : norms.back())) return fail(StopReason::guarantee_broken);
    const Verdict verdict = has_inequality ? problem().judge(state, iterate.x, size, iterate.residual) : Verdict::kept;
    if (verdict == Verdict::kept) return false;
    const bool at_floor = report.reason == StopReason::round_off || size <= problem().round_off();
    if (at_floor && verdict == Verdict::doubtful) return false;
    if (round == most_rounds) return fail(StopReason::guarantee_broken);
    iterate.norm = problem().residual(iterate.x, iterate.residual);
    goal.target = closer * std::min(size, iterate.norm);
    return true;
  }

  /// The state, at rest on the faces beside bodies. Initial data need not stick to a body, and the drag on a face that
  /// all but touches one would then make their residual, and so the goal, up to a million times too large.
  MACFD_SETUP void guess_beside_bodies(const StateType& state) {
    copy_values<Vector>(state, solver_.iterate.x);
    for (int k = 0; k < state.part_count(); ++k) {
      const unsigned axes = problem().parts()[k].rule.axes;
      if (axes == Cell::axes) continue;
      for (const auto& link : state.grid().solid()->links[std::countr_zero(axes)])
        part(solver_.iterate.x, k)[link.index] = 0;
    }
  }

  void commit(StateType& state, const StepReport& report) {
    if constexpr (requires { state.past.initial_velocity; }) {
      if (state.past.levels > 0) state.past.initial_velocity.reset();
    }
    if (state.grid().has_open_sides()) {  // what an inflow was last given must not sway the choice of a predictor
      for (const Vector* level : {static_cast<Vector*>(&state), &state.past.previous, &solver_.iterate.x})
        fill_halos(*level, 0);
    }
    push_level(state, solver_.iterate.x, defects_, report.dt, [&](int k) { return problem().typical_size(k); });
    state.time = report.time;
    state.step = report.step;
    fill_halos<Vector>(state, 0);
    problem().settle(state);
    if (state.past.statistics) add_sample<Vector>(*state.past.statistics, state, state.time, report.dt);
  }

  BoundSolver<Dim, T, Vector> solver_;
  std::optional<typename Rescue<Dim, T, Vector>::Paths> paths_;
  std::span<const double> defects_;  ///< the problem's, for the solution in the iterate
};

}  // namespace macfd::detail
