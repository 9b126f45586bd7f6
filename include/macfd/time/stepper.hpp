#pragma once

#include <macfd/linear/multigrid_gmres.hpp>
#include <macfd/model/scheme.hpp>
#include <macfd/nonlinear/newton.hpp>
#include <macfd/time/clock.hpp>
#include <macfd/time/methods.hpp>
#include <macfd/time/observer.hpp>
#include <macfd/time/options.hpp>
#include <macfd/time/step_solver.hpp>

namespace macfd {

/// How a march to a steady state went.
struct SteadyReport : RunReport {
  double residual = 0;  ///< at the end
  bool steady = false;  ///< whether that is as small as asked, or as rounding allows
};

/// Advances states of one EquationSystem in time. It holds workspace but no memory of earlier steps: that is in the
/// state. Whatever throws, a step included (StepFailure), the state is that after the last complete step.
template <int Dim, Floating T = double, class List = Unknowns<Dim, T>>
class Stepper {
 public:
  using StateType = typename List::StateType;

  /// S is an EquationSystem, Solver a NonlinearPolicy, and Method a TimePolicy.
  template <class S, class Solver, class Method>
  requires(!std::same_as<Method, StepperOptions>)
      Stepper(const S& system, const Solver& solver, Method /*method*/, const StepperOptions& options = {})
      : tolerance_(detail::checked_tolerance(options)) {
    static_assert(TimePolicy<Method>,
                  "macfd: a time policy needs `static BackwardDifference difference(double dt, double previous_dt)`");
    if constexpr (detail::checked_system<S>() && detail::checked_solver<Solver, StepProblem<Dim, T, List>>() &&
                  TimePolicy<Method>) {
      difference_ = &Method::difference;
      solver_ = std::make_unique<detail::StepSolver<Dim, T, List>>(system, solver);
    }
  }

  template <class S, class Solver = Newton<>>
  requires(!std::derived_from<S, Stepper>) explicit Stepper(const S& system, const Solver& solver = {},
                                                            const StepperOptions& options = {})
      : Stepper(system, solver, BackwardEuler{}, options) {}

  /// Takes one step.
  StepReport step(StateType& state, double dt) {
    StepReport result;
    advance(state, {.steps = 1, .dt = dt}, [&](const StateType&, const StepReport& report) { result = report; });
    return result;
  }

  /// Takes steps, calling the observers after each. It lands exactly on `until` and on the observers' times.
  template <Observer<StateType>... Observers>
  RunReport advance(StateType& state, const AdvanceOptions& options, Observers&&... observers) {
    return with<detail::Held<Observers>...>([&](Watchers all) { return run(state, options, all); }, observers...);
  }

  /// Takes growing, loosely solved backward Euler steps until the flow is steady. They are not accurate in time.
  template <Observer<StateType>... Observers>
  SteadyReport march_to_steady(StateType& state, const SteadyOptions& options = {}, Observers&&... observers) {
    return with<detail::Held<Observers>...>([&](Watchers all) { return march(state, options, all); }, observers...);
  }

 private:
  using Watcher = detail::ObserverRef<StateType>;
  using Watchers = std::span<const Watcher>;
  static constexpr double never = std::numeric_limits<double>::infinity();
  /// A step that fails is cut by this factor, and by default at most to this share of a step that is surely easy.
  static constexpr double cut = 4;
  static constexpr double shortest_share = 1e-6;

  StepProblem<Dim, T, List>& problem() { return solver_->problem(); }

  template <class... Observers>
  static auto with(const auto& f, Observers... observers) {
    return f(std::array<Watcher, sizeof...(Observers)>{Watcher(observers)...});
  }

  static void notify(Watchers watchers, const StateType& state, const StepReport& report, RunReport& run) {
    run.add(report);
    for (const Watcher& watcher : watchers)
      run.interrupted = !watcher.observe(watcher.self, state, report) || run.interrupted;
    if (const auto* partition = state.grid().partition(); partition && !watchers.empty()) {
      double anywhere = run.interrupted ? 1 : 0;
      partition->maximum({&anywhere, 1});
      run.interrupted = anywhere > 0;
    }
  }

  MACFD_OUTLINE RunReport run(StateType& state, const AdvanceOptions& options, Watchers watchers) {
    detail::require_valid(options, state.time);
    problem().require_fits(state);
    for (const Watcher& watcher : watchers) watcher.start(watcher.self, state);
    RunReport run{.time = state.time};
    const double until = options.until.value_or(never);
    while (!run.interrupted && run.steps < options.steps.value_or(std::numeric_limits<Index>::max())) {
      if (until - state.time <=
          detail::negligible_time(state.time, std::min(state.last_dt(), options.dt.value_or(options.max_dt)))) {
        if (until != state.time) state.past.time_error = 0;
        run.time = state.time = until;
        break;
      }
      const double dt = options.dt
                            ? *options.dt
                            : std::clamp(adaptive_dt(state, *options.cfl), options.min_dt.value_or(0), options.max_dt);
      const double target = next_stop(state.time, dt, until, watchers);
      notify(watchers, state, take(state, dt, target, options, difference_, tolerance_), run);
    }
    return run;
  }

  /// The next time that must be met. Of two that rounding alone tells apart, it is the later, or `until`.
  static double next_stop(double now, double dt, double until, Watchers watchers) {
    double first = never;
    for (const Watcher& watcher : watchers) {
      const double time = watcher.next_time(watcher.self, now + detail::time_slack(now, 0));
      detail::require(time > now, "an observer's next time must lie after ", now, ", but is ", time);
      first = std::min(first, time);
    }
    return first < until && until - first > detail::time_slack(first, 1e-5 * dt) ? first : until;
  }

  /// A fluid at rest has no speed of its own, so it goes by that of sound.
  double adaptive_dt(const StateType& state, double cfl) {
    constexpr double growth = 2;  // below 1 + √2, up to which BDF2 is stable with growing steps
    const double flow_rate = problem().crossing_rate(state);
    const double dt = cfl / (flow_rate > 0 ? flow_rate : problem().signal_rate(state));
    detail::require(dt > 0, "cfl gives the step ", dt, " at time ", state.time,
                    ": the speed of the flow or of sound is not finite");
    return state.past.planned_dt > 0 ? std::min(dt, growth * state.past.planned_dt) : dt;
  }

  /// The minimum of an adaptive step. It does not depend on earlier cuts, or steps could shrink without end.
  double least_dt(const StateType& state, const AdvanceOptions& options) {
    const double resolved = 2 * detail::time_slack(state.time, 0);
    if (options.min_dt) return std::max(resolved, *options.min_dt);
    const double rate = std::max(problem().crossing_rate(state), problem().signal_rate(state));
    return std::max(resolved, shortest_share * std::min(options.cfl.value_or(1) / rate, options.max_dt));
  }

  /// One step of at most `dt`. Unless the options fix the step, it is cut while it fails.
  StepReport take(StateType& state, double dt, double target, const AdvanceOptions& options,
                  BackwardDifference (*difference)(double, double), double tolerance) {
    const bool adaptive = !options.dt;
    for (StepReport spent;; ++spent.rejected_steps) {
      const detail::Tick tick = detail::tick(state.time, state.past.time_error, dt, target, adaptive);
      StepReport report =
          solver_->step(state, tick.dt, tick.time, difference(tick.dt, state.last_dt()), tolerance, !adaptive);
      report.nonlinear_iterations = spent.nonlinear_iterations += report.nonlinear_iterations;
      report.linear_iterations = spent.linear_iterations += report.linear_iterations;
      report.seconds = spent.seconds += report.seconds;
      report.rejected_steps = spent.rejected_steps;
      if (report.succeeded()) {
        state.past.time_error = tick.time_error;
        state.past.planned_dt = dt;
        return report;
      }
      // No shorter step cures a residual that is not finite at the old state.
      if (!adaptive || !std::isfinite(report.reference_residual)) throw StepFailure(report);
      const double least = least_dt(state, options);
      if (tick.dt <= least || dt <= least) throw StepFailure(report, detail::message(" at the minimum step ", least));
      dt = std::max(tick.dt / cut, least);
    }
  }

  MACFD_OUTLINE SteadyReport march(StateType& state, const SteadyOptions& options, Watchers watchers) {
    constexpr double loosely = 0.1;  // the next step corrects what this one leaves
    constexpr int cheap = 40;        // linear iterations in a step, up to which the next is longer
    detail::require_valid(options);
    problem().require_fits(state);
    problem().require_steady_state(state);
    for (const Watcher& watcher : watchers) watcher.start(watcher.self, state);
    SteadyReport run;
    run.time = state.time;
    for (double dt = options.dt ? *options.dt : adaptive_dt(state, 2);;) {
      dt = std::min(dt, options.max_dt);
      const auto [residual, round_off] = solver_->steady_residual(state, dt);
      run.residual = residual;
      run.steady = residual <= std::max(options.residual, round_off);
      if (run.steady || run.interrupted || run.steps >= options.max_steps) return run;
      const StepReport report =
          take(state, dt, never, {.min_dt = shortest_share * dt}, &BackwardEuler::difference, loosely);
      notify(watchers, state, report, run);
      dt = report.dt * (report.linear_iterations <= cheap ? options.growth : 1 / options.growth);
    }
  }

  std::unique_ptr<detail::StepSolver<Dim, T, List>> solver_;
  BackwardDifference (*difference_)(double, double) = nullptr;
  double tolerance_;
};

template <class S, class Solver = Newton<>, class Types = detail::SystemTypes<S>>
Stepper(const S&, const Solver& = {}, const StepperOptions& = {})
    -> Stepper<Types::dim, typename Types::Real, typename Types::Vector>;

template <class S, class Solver, class Method, class Types = detail::SystemTypes<S>>
Stepper(const S&, const Solver&, Method, const StepperOptions& = {})
    -> Stepper<Types::dim, typename Types::Real, typename Types::Vector>;

template <int Dim, Floating T, class List>
Stepper(Stepper<Dim, T, List>) -> Stepper<Dim, T, List>;

/// Solves a system's equations without their time derivatives, starting from `state`, whose time they are taken at.
/// If that fails it throws StepFailure and leaves the state as it was. S is an EquationSystem other than a Scheme, and
/// Solver a NonlinearPolicy.
template <class S, int Dim, Floating T, class Solver = Newton<>>
SolveReport solve_steady(const S& system, SystemState<Dim, T>& state, const Solver& solver = {},
                         const StepperOptions& options = {}) {
  StepReport report;
  if constexpr (detail::checked_system<S>() &&
                detail::checked_solver<Solver, StepProblem<Dim, T, FieldSet<Dim, T>>>()) {
    const double tolerance = detail::checked_tolerance(options);
    report = detail::StepSolver<Dim, T, FieldSet<Dim, T>>(system, solver).solve_steady(state, tolerance);
    if (!report.succeeded()) throw StepFailure(report);
  }
  return report;
}

}  // namespace macfd
