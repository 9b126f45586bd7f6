#pragma once

#include <macfd/multigrid/multigrid_gmres.hpp>
#include <macfd/nonlinear/newton.hpp>
#include <macfd/time/clock.hpp>
#include <macfd/time/flow_rate.hpp>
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

/// Advances states of one scheme in time. It holds workspace but no memory of earlier steps: that is in the state.
/// Whatever throws, a step included (StepFailure), the state is that after the last complete step.
template <int Dim, Floating T = double>
class Stepper {
 public:
  using StateType = State<Dim, T>;

  template <class Law, class Convection, NonlinearPolicy<StepProblem<Dim, T>> Solver, TimePolicy Method>
  Stepper(const Scheme<Dim, T, Law, Convection>& scheme, const Solver& solver, Method /*method*/,
          const StepperOptions& options = {})
      : difference_(&Method::difference), tolerance_(options.tolerance) {
    detail::require(tolerance_ > 0 && tolerance_ < 1, "tolerance must lie between 0 and 1, but is ", tolerance_);
    solver_ = std::make_unique<detail::StepSolver<Dim, T>>(scheme, solver);
  }

  template <class Law, class Convection, NonlinearPolicy<StepProblem<Dim, T>> Solver = Newton<>>
  explicit Stepper(const Scheme<Dim, T, Law, Convection>& scheme, const Solver& solver = {},
                   const StepperOptions& options = {})
      : Stepper(scheme, solver, BackwardEuler{}, options) {}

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
    detail::require_on_grid(solver_->grid(), state);
    for (const Watcher& watcher : watchers) watcher.start(watcher.self, state);
    RunReport run{.time = state.time};
    const double until = options.until.value_or(never);
    while (!run.interrupted && run.steps < options.steps.value_or(std::numeric_limits<Index>::max())) {
      if (until - state.time <=
          detail::negligible_time(state.time, std::min(last_dt(state), options.dt.value_or(options.max_dt)))) {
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

  static double last_dt(const StateType& state) { return state.past.levels > 0 ? state.past.steps[0] : 0; }

  double acoustic_rate(const StateType& state) { return solver_->sound_speed(state) / state.grid().min_spacing(); }

  /// A fluid at rest has no speed of its own, so it goes by that of sound.
  double adaptive_dt(const StateType& state, double cfl) {
    constexpr double growth = 2;
    const double flow_rate = crossing_rate(state);
    const double dt = cfl / (flow_rate > 0 ? flow_rate : acoustic_rate(state));
    detail::require(dt > 0, "cfl gives the step ", dt, " at time ", state.time,
                    ": the speed of the flow or of sound is not finite");
    return state.past.planned_dt > 0 ? std::min(dt, growth * state.past.planned_dt) : dt;
  }

  /// The minimum of an adaptive step. It does not depend on earlier cuts, or steps could shrink without end.
  double least_dt(const StateType& state, const AdvanceOptions& options) {
    const double resolved = 2 * detail::time_slack(state.time, 0);
    if (options.min_dt) return std::max(resolved, *options.min_dt);
    const double rate = std::max(crossing_rate(state), acoustic_rate(state));
    return std::max(resolved, 1e-6 * std::min(options.cfl.value_or(1) / rate, options.max_dt));
  }

  /// One step of at most `dt`. Unless the options fix the step, it is cut while it fails.
  StepReport take(StateType& state, double dt, double target, const AdvanceOptions& options,
                  BackwardDifference (*difference)(double, double), double tolerance) {
    const bool adaptive = !options.dt;
    for (StepReport spent;; ++spent.rejected_steps) {
      const detail::Tick tick = detail::tick(state.time, state.past.time_error, dt, target, adaptive);
      StepReport report = solver_->step(state, tick.dt, tick.time, difference(tick.dt, last_dt(state)), tolerance);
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
      dt = std::max(tick.dt / 4, least);
    }
  }

  MACFD_OUTLINE SteadyReport march(StateType& state, const SteadyOptions& options, Watchers watchers) {
    constexpr double loosely = 0.1;
    constexpr int cheap = 40;  // linear iterations in a step, up to which the next is longer
    detail::require_valid(options);
    detail::require_on_grid(solver_->grid(), state);
    for (const Watcher& watcher : watchers) watcher.start(watcher.self, state);
    SteadyReport run;
    run.time = state.time;
    for (double dt = options.dt ? *options.dt : adaptive_dt(state, 2);;) {
      dt = std::min(dt, options.max_dt);
      const auto [residual, round_off] = solver_->steady_residual(state, dt);
      run.residual = residual;
      run.steady = residual <= std::max(options.residual, round_off);
      if (run.steady || run.interrupted || run.steps >= options.max_steps) return run;
      const StepReport report = take(state, dt, never, {.min_dt = 1e-6 * dt}, &BackwardEuler::difference, loosely);
      notify(watchers, state, report, run);
      dt = report.dt * (report.linear_iterations <= cheap ? options.growth : 1 / options.growth);
    }
  }

  std::unique_ptr<detail::StepSolver<Dim, T>> solver_;
  BackwardDifference (*difference_)(double, double);
  double tolerance_;
};

}  // namespace macfd
