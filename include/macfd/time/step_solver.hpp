#pragma once

#include <macfd/model/step_problem.hpp>
#include <macfd/nonlinear/policy.hpp>
#include <macfd/time/predictor.hpp>
#include <macfd/time/reports.hpp>

#include <chrono>

namespace macfd::detail {

/// Takes single steps with any policy: it poses the system, chooses the first guess, rescues a stalled solve, and only
/// then touches the state.
template <int Dim, Floating T>
class StepSolver {
 public:
  using Problem = StepProblem<Dim, T>;
  using Vector = Unknowns<Dim, T>;

  template <class SchemeType, class Policy>
  MACFD_SETUP StepSolver(const SchemeType& scheme, const Policy& policy)
      : problem_(scheme), iterate_{problem_.make_vector(), problem_.make_vector()} {
    struct Bound {
      decltype(policy.bind(problem_)) solver;
    };
    solve_ = [bound = std::shared_ptr<Bound>(new Bound{policy.bind(problem_)})](
                 Iterate<Vector>& iterate, const Goal& goal) { return bound->solver.solve(iterate, goal); };
  }

  StepSolver(const StepSolver&) = delete;
  StepSolver& operator=(const StepSolver&) = delete;

  /// Tries the step of size `dt` to `time`. The state changes only if the report says that it succeeded.
  MACFD_OUTLINE StepReport step(State<Dim, T>& state, double dt, double time, const BackwardDifference& difference,
                                double tolerance) {
    const auto start = std::chrono::steady_clock::now();
    StepReport report;
    report.step = state.step + 1;
    report.time = time;
    report.dt = dt;
    attempt(state, difference, tolerance, report);
    if (difference.extrapolation != 0 &&
        (report.reason == StopReason::not_positive || report.reason == StopReason::stalled)) {
      report.retaken_by_euler = true;
      attempt(state, {.dt = dt}, tolerance, report);
    }
    if (report.succeeded()) commit(state, report);
    report.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return report;
  }

  /// The norm of the steady equations' residual, in the units of the momentum equation, and its round-off.
  MACFD_OUTLINE std::array<double, 2> steady_residual(const State<Dim, T>& state, double dt) {
    problem_.pose(state, dt);
    return {problem_.residual(state, iterate_.residual) / problem_.row_scales()[1],
            problem_.round_off() / problem_.row_scales()[1]};
  }

  /// The sound speed at the state's typical density.
  double sound_speed(const State<Dim, T>& state) {
    problem_.pose(state, {.dt = 1}, state.time);
    return problem_.typical_sound_speed();
  }

  const Grid<Dim>& grid() const { return problem_.grid(); }

 private:
  MACFD_OUTLINE void attempt(const State<Dim, T>& state, const BackwardDifference& difference, double tolerance,
                             StepReport& report) {
    const bool positive = problem_.pose(state, difference, report.time);
    const double reference = report.reference_residual = problem_.residual(state, iterate_.residual);
    if (!std::isfinite(reference) || !positive) {
      report.reason = std::isfinite(reference) ? StopReason::not_positive : StopReason::not_finite;
      report.residuals.push_back(reference);
      return;
    }
    const Goal goal{.target = tolerance * reference, .reference = reference};
    bool predicted = false;
    if (state.past.degree > 0) {
      predict(state, report.dt, iterate_.x);
      iterate_.norm = problem_.residual(iterate_.x, iterate_.residual);
      predicted = iterate_.norm < reference;
    }
    if (predicted) solve(goal, report);
    if (!predicted || report.reason == StopReason::stalled) solve_from(state, goal, report);
    if (report.reason == StopReason::stalled) march_in_pseudo_time(state, difference, goal, report);
    if (report.reason == StopReason::stalled) continue_in_dt(state, difference, goal, report);
    if (report.reason == StopReason::stalled) march_in_pseudo_time(state, difference, goal, report);
  }

  void solve(const Goal& goal, StepReport& report) {
    const SolveReport last = solve_(iterate_, goal);
    report.reason = last.reason;
    report.residuals = last.residuals;
    report.nonlinear_iterations += last.nonlinear_iterations;
    report.linear_iterations += last.linear_iterations;
  }

  MACFD_OUTLINE void solve_from(const Vector& guess, const Goal& goal, StepReport& report) {
    for (int k = 0; k <= Dim; ++k) part(iterate_.x, k).copy_values(part(guess, k));
    iterate_.norm = problem_.residual(iterate_.x, iterate_.residual);
    solve(goal, report);
  }

  /// Goes on from a stalled iterate by solving, again and again, the system with a viscosity that resists any change
  /// from the last iterate. The viscosity halves while that is easy. It leaves the solution as it is, but damps the
  /// short waves that the Jacobian hardly holds, and unlike a line search it can climb out of a minimum of the
  /// residual.
  MACFD_SETUP void march_in_pseudo_time(const State<Dim, T>& state, const BackwardDifference& difference,
                                        const Goal& goal, StepReport& report) {
    constexpr int most_solves = 600;
    const double first = problem_.density_unit_ * (problem_.sizes_.speed + problem_.speed_unit_) * grid().max_spacing();
    Vector last = iterate_.x;  // a rescue allocates, so that easy steps need not pay for it
    double viscosity = first;
    for (int solves = 0; solves < most_solves && viscosity < 1e4 * first; ++solves) {
      problem_.pose(state, difference, report.time);
      const double norm = problem_.residual(last, iterate_.residual);
      if (!std::isfinite(norm)) break;
      const bool arrived = norm <= std::max(goal.target, Goal::near_floor * problem_.round_off());
      if (!arrived) problem_.damp(viscosity, last);
      const int before = report.nonlinear_iterations;
      solve_from(last, arrived ? goal : Goal{.target = 0.2 * norm, .reference = norm, .patience = 5}, report);
      if (arrived || !(report.succeeded() || report.reason == StopReason::stalled)) return;
      ++report.continuation_solves;
      if (report.succeeded()) std::swap(last, iterate_.x);
      viscosity *= !report.succeeded() ? 4 : report.nonlinear_iterations - before <= 2 ? 0.5 : 1;
    }
    report.reason = StopReason::stalled;
  }

  /// Follows the solution from the old state as the step grows to its full size. The shorter steps all start from the
  /// old state and only give first guesses, so the result is the scheme's solution for the step that was asked for.
  /// If it stalls, it leaves the last solution that it reached.
  MACFD_SETUP void continue_in_dt(const State<Dim, T>& state, const BackwardDifference& difference, const Goal& goal,
                                  StepReport& report) {
    constexpr int most_solves = 60;
    constexpr double least_stride = 1e-5;
    constexpr double on_the_way = 1e-4;
    Vector reached = state;
    double done = 0;
    double stride = 0.25;
    for (int solves = 0; solves < most_solves && stride > least_stride + 1e-3 * done; ++solves) {
      const double position = std::min(1.0, done + stride);
      problem_.pose(state, {.dt = position * difference.dt, .extrapolation = difference.extrapolation}, report.time);

      const double reference = problem_.residual(state, iterate_.residual);
      solve_from(reached, position < 1 ? Goal{.target = on_the_way * reference, .reference = reference} : goal, report);
      if (report.succeeded() ? position == 1 : report.reason != StopReason::stalled) return;
      ++report.continuation_solves;
      if (report.succeeded()) std::swap(reached, iterate_.x);
      stride = (position - done) * (report.succeeded() ? 2 : 0.25);
      done = report.succeeded() ? position : done;
    }
    std::swap(reached, iterate_.x);
    report.reason = StopReason::stalled;
  }

  void commit(State<Dim, T>& state, StepReport& report) {
    const double mass_defect = problem_.mass_defect(iterate_.x);
    if (!std::isfinite(mass_defect)) {
      report.reason = StopReason::not_positive;
      return;
    }
    if (state.past.levels > 0) state.past.initial_velocity.reset();
    push_level(state, iterate_.x, mass_defect, report.dt, problem_.typical_sound_speed() / problem_.typical_density());
    state.time = report.time;
    state.step = report.step;
    settle(state, state.time);
  }

  Problem problem_;
  Iterate<Vector> iterate_;
  std::function<SolveReport(Iterate<Vector>&, const Goal&)> solve_;
};

}  // namespace macfd::detail
