#pragma once

#include <macfd/time/options.hpp>
#include <macfd/time/pulses.hpp>
#include <macfd/time/relaxing.hpp>
#include <macfd/time/rescue.hpp>
#include <macfd/time/statistics.hpp>
#include <macfd/time/truncation.hpp>

#include <chrono>

namespace macfd::detail {

/// What the caller asks of one step.
struct Demands {
  double tolerance = 0;
  bool at_any_cost = false;  ///< it cannot take a shorter step instead
  bool in_time = true;       ///< the step belongs to a run, and not to a march, and so keeps its inequality
  double most_cells = std::numeric_limits<double>::infinity();  ///< that the solution may cross in the step
  std::optional<double> accuracy{};                             ///< if it is given, the step's error is measured
  bool may_miss_accuracy = false;
};

/// How a step went.
struct Outcome {
  StepReport report;
  /// If it is above 1, the step was solved but not taken: it crosses so many times `most_cells`, or is too inaccurate.
  /// The step that would do is shorter by the root of this.
  double excess = 0;
  double stretch = std::numeric_limits<double>::infinity();  ///< the factor on this step that `accuracy` allows

  bool is_taken() const { return report.succeeded() && !(excess > 1); }
};

/// Takes single steps with any policy: it poses the system, chooses the first guess, rescues a stalled solve, checks
/// the result, and only then touches the state.
template <int Dim, Floating T>
class StepSolver {
 public:
  using StateType = Timeline<Dim, T>;

  MACFD_SETUP StepSolver(BoundSolver<Dim, T> solver, double tolerance) : solver_(std::move(solver)) {
    const auto& make_relaxation = problem().step_parts().make_relaxation;
    if (make_relaxation && tolerance == StepperOptions::automatic) relaxation_ = make_relaxation();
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
    const auto work = [&] {
      attempt(state, difference, demands, outcome);
      if (difference.extrapolation != 0 &&
          (report.reason == StopReason::not_positive || report.reason == StopReason::stalled)) {
        report.retaken_by_euler = true;
        attempt(state, {.dt = dt}, demands, outcome);
      }
      if (outcome.is_taken()) commit(state, report);
    };
    try {
      with_team(solver_.uses_library_loops ? problem().grid().box().size() : 0, work);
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
    const double reference = report.reference_residual = problem().residual(state.fields(), solver_.residual);
    solver_.solve_from(state.fields(), {.target = tolerance * reference, .reference = reference}, report);
    if (report.succeeded() && !problem().is_admissible(solver_.x)) report.reason = StopReason::not_positive;
    if (!report.succeeded()) return report;
    copy_values(solver_.x, state.fields());
    problem().restore(state);
    return report;
  }

  Unsteadiness steady_residual(const StateType& state, double dt) {
    return problem().steady_residual(state, dt, solver_.residual);
  }

  MotionRates pace(const StateType& state) { return problem().pace(state, solver_.x); }

  /// See <macfd/time/pulses.hpp>.
  double time_before_change(const StateType& state, double end, double spacing, bool measures_error) {
    if (!(end - state.time > spacing) || !problem().has_data_in_time()) return end;
    try {
      end = detail::time_before_change(problem(), state, end, spacing, measures_error, solver_.x, solver_.residual);
    } catch (...) {
      problem().restore(state);
      throw;
    }
    problem().restore(state);
    return end;
  }

  PosedStep<Dim, T>& problem() { return solver_.problem; }

 private:
  /// The automatic tolerance allows a residual of this share of the expected truncation error. But the residual must
  /// fall to the next two shares of that at the previous state and at the first guess, since the last steps may say
  /// little about this one.
  static constexpr double share_of_error = 0.3;
  static constexpr double loosest = 0.05;
  static constexpr double least_gain = 0.5;

  MACFD_OUTLINE void attempt(const StateType& state, const BackwardDifference& difference, const Demands& demands,
                             Outcome& outcome) {
    StepReport& report = outcome.report;
    const bool positive = problem().pose(state, difference, report.time);
    const bool automatic = demands.in_time && demands.tolerance == StepperOptions::automatic;
    std::optional<double> allowed;
    if (automatic) allowed = expected_error(state.past, problem().parts(), problem().sizes(), report.dt, difference);
    if (allowed) *allowed *= share_of_error;
    const bool relaxes = positive && automatic && relaxation_;
    Goal goal;
    bool trusted = relaxes && relax(state, allowed, difference.extrapolation != 0, goal, report);
    if (!trusted && !solve(state, positive, relaxes, demands.tolerance, allowed, goal, report)) return;
    const bool euler = difference.extrapolation == 0;
    for (int round = 1;; ++round) {
      if (report.reason == StopReason::stalled)
        Rescue<Dim, T>(solver_, state, difference, goal, report).run(demands.at_any_cost && euler);
      if (!report.succeeded()) return;
      weigh(state, difference, demands, outcome);
      trusted = trusted || solver_.reports_its_result;
      if (outcome.excess > 1 || !needs_closer_solve(state, demands.in_time && euler, trusted, round, goal, report))
        return;
      solver_.solve(goal, report);
      trusted = false;
    }
  }

  /// Starts from the best guess at hand, which with `guessed` may be the iterate. `allowed` is the residual that takes
  /// the place of the tolerance. Returns false if the step cannot be solved at all.
  bool solve(const StateType& state, bool positive, bool guessed, double tolerance, std::optional<double> allowed,
             Goal& goal, StepReport& report) {
    const double reference = report.reference_residual = problem().residual(state.fields(), solver_.residual);
    if (!std::isfinite(reference) || !positive) {
      report.reason = std::isfinite(reference) ? StopReason::not_positive : StopReason::not_finite;
      report.residuals.push_back(reference);
      return false;
    }
    const bool meets_bodies = state.past.levels == 0 && problem().grid().solid();
    bool predicted = false;
    if (guessed || meets_bodies || state.past.degree > 0) {
      if (!guessed) meets_bodies ? guess_beside_bodies(state) : predict(state, problem().parts(), report.dt, solver_.x);
      predicted = solver_.refresh() < reference;
    }
    if (meets_bodies && predicted) report.reference_residual = solver_.norm;
    goal = {.target = tolerance * report.reference_residual, .reference = report.reference_residual};
    if (allowed) {
      goal.target = std::min({std::max(*allowed, StepperOptions{}.tolerance * reference), loosest * reference,
                              least_gain * (predicted ? solver_.norm : reference)});
    }
    if (predicted) solver_.solve(goal, report);
    if (!predicted || report.reason == StopReason::stalled) solver_.solve_from(state.fields(), goal, report);
    return true;
  }

  /// Writes the first guess to the iterate, and corrects it while that is worth it. Returns whether it then solves the
  /// step. A step that has an inequality to keep needs its last residual, and so may not foresee it.
  MACFD_OUTLINE bool relax(const StateType& state, std::optional<double> allowed, bool may_foresee, Goal& goal,
                           StepReport& report) {
    Fields<Dim, T>& x = solver_.x;
    state.past.degree > 0 ? predict(state, problem().parts(), report.dt, x) : copy_values(state.fields(), x);
    if (!relaxation_->prepare(x)) return false;
    const double size = relaxation_->take_residual(x);
    goal = {.target = allowed ? std::min(*allowed, least_gain * size) : StepperOptions::automatic * size,
            .reference = size};
    const SolveReport run = relax_towards(goal, *relaxation_, x, size, problem().round_off(), may_foresee);
    report.nonlinear_iterations += run.nonlinear_iterations;
    report.linear_iterations += run.nonlinear_iterations;
    if (!run.succeeded()) return false;
    report.reason = run.reason;
    report.residuals = run.residuals;
    report.reference_residual = goal.reference;
    return true;
  }

  /// Finds out whether the solved step was too long.
  void weigh(const StateType& state, const BackwardDifference& difference, const Demands& demands, Outcome& outcome) {
    const double dt = outcome.report.dt;
    const Fields<Dim, T>& x = solver_.x;
    outcome.excess = std::isfinite(demands.most_cells) ? dt * problem().reached_rate(x) / demands.most_cells : 0;
    if (!demands.accuracy) return;
    const StepError error = error_made(state, x, problem().parts(), problem().sizes(), dt, difference);
    outcome.stretch = error.stretch(*demands.accuracy);
    if (error.relative > *demands.accuracy && !demands.may_miss_accuracy)
      outcome.excess = std::max(outcome.excess, 1 / (outcome.stretch * outcome.stretch));
  }

  /// Makes the solution's totals exact and checks it. If its inequality needs a closer solve, this tightens the goal
  /// and readies the iterate; if the step has failed, it says so in the report. `trusted` says that
  /// the last norm in the report bounds the iterate's.
  bool needs_closer_solve(const StateType& state, bool has_inequality, bool trusted, int round, Goal& goal,
                          StepReport& report) {
    constexpr double closer = 0.1;
    constexpr int most_rounds = 20;  // by then any solver that does what it is asked has met rounding
    const std::span<const double> norms = report.residuals.norms();
    const double size = trusted && !norms.empty() ? norms.back() : problem().residual(solver_.x, solver_.residual);
    const auto fail = [&](StopReason reason) {
      report.reason = reason;
      return false;
    };
    problem().balance(solver_.x);
    defects_ = problem().conservation_defects(solver_.x);
    if (defects_.empty()) return fail(StopReason::not_positive);
    report.mass_correction = problem().step_parts().totals->correction(defects_);
    if (!problem().explains_defects(norms.empty() ? size : norms.back())) return fail(StopReason::guarantee_broken);
    if (!problem().conserve_apart(solver_.x)) return fail(StopReason::not_positive);
    const StepVerdict verdict =
        has_inequality ? problem().judge(state, solver_.x, size, solver_.residual) : StepVerdict::kept;
    if (verdict == StepVerdict::kept) return false;
    const bool at_floor = report.reason == StopReason::round_off || size <= problem().round_off();
    if (at_floor && verdict == StepVerdict::doubtful) return false;
    if (round == most_rounds) return fail(StopReason::guarantee_broken);
    goal.target = closer * std::min(size, solver_.refresh());
    return true;
  }

  /// The state, at rest on the faces beside bodies. Initial data need not stick to a body, and the drag on a face that
  /// all but touches one would then make their residual, and so the goal, up to a million times too large.
  MACFD_SETUP void guess_beside_bodies(const StateType& state) {
    copy_values(state.fields(), solver_.x);
    for (int k = 0; k < problem().part_count(); ++k) {
      const unsigned axes = problem().parts()[k].rule.axes;
      if (axes == Cell::axes) continue;
      for (const auto& link : problem().grid().solid()->links[std::countr_zero(axes)])
        part(solver_.x, k)[link.index] = 0;
    }
  }

  void commit(StateType& state, const StepReport& report) {
    if (state.past.levels > 0) state.past.initial_velocity.reset();
    if (problem().grid().has_open_sides()) {  // what an inflow was last given must not sway the choice of a predictor
      fill_halos(state.fields(), 0);
      fill_halos(state.past.previous, 0);
      fill_halos(solver_.x, 0);
    }
    push_level(state, solver_.x, defects_, report.dt, problem().sizes());
    state.time = report.time;
    state.step = report.step;
    fill_halos(state.fields(), 0);
    problem().settle(state);
    add_sample(state, report.dt);
  }

  BoundSolver<Dim, T> solver_;
  std::unique_ptr<StepRelaxation<Dim, T>> relaxation_;
  std::span<const double> defects_;  ///< the problem's, for the solution in the iterate
};

}  // namespace macfd::detail
