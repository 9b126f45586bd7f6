#pragma once

#include <macfd/time/clock.hpp>
#include <macfd/time/methods.hpp>
#include <macfd/time/observer.hpp>
#include <macfd/time/runaway.hpp>
#include <macfd/time/step_size.hpp>
#include <macfd/time/step_solver.hpp>

namespace macfd::detail {

/// A Stepper of any system: it chooses the steps of a run or a march, and calls the observers.
template <int Dim, Floating T>
class Stepping {
 public:
  using StateType = Timeline<Dim, T>;
  using Watchers = std::span<const Watcher>;

  Stepping(BoundSolver<Dim, T> solver, TimeRule difference, double tolerance);
  ~Stepping();

  RunReport run(StateType& state, const AdvanceOptions& options, Watchers watchers);
  SteadyReport march(StateType& state, const SteadyOptions& options, Watchers watchers);

 private:
  static constexpr double never = std::numeric_limits<double>::infinity();
  /// A step that fails is cut by this factor, and by default at most to this share of a step that is surely easy.
  static constexpr double cut = 4;
  static constexpr double shortest_share = 1e-6;

  PosedStep<Dim, T>& problem() { return solver_.problem(); }

  void notify(Watchers watchers, const StepReport& report, RunReport& run) {
    run.add(report);
    for (const Watcher& watcher : watchers) run.interrupted = !watcher.observe(watcher, report) || run.interrupted;
    if (!watchers.empty()) run.interrupted = holds_on_any_process(problem().grid(), run.interrupted);
  }

  /// Leaves a step that an observer has cancelled.
  struct Cancelled {};

  /// Calls `steps()` between the observers' start and their end.
  void watched(const StateType& state, Watchers watchers, RunReport& run, FunctionRef<> steps) {
    const auto ask = [&] {
      bool cancels = false;
      for (const Watcher& watcher : watchers)
        cancels = (watcher.cancels_step && watcher.cancels_step(watcher)) || cancels;
      if (!run.interrupted && holds_on_any_process(problem().grid(), cancels)) throw Cancelled{};
    };
    const auto leave = [&](bool tells) {
      problem().canceller.reset();
      for (const Watcher& watcher : watchers.first(tells ? watchers.size() : 0)) watcher.end_of_run(watcher);
    };
    for (const Watcher& watcher : watchers) watcher.start(watcher);
    if (std::ranges::any_of(watchers, &Watcher::cancels_step)) problem().canceller.emplace(ask);
    try {
      steps();
    } catch (const Cancelled&) {
      run.interrupted = true;
      problem().restore(state);
    } catch (const StepFailure&) {
      leave(true);
      throw;
    } catch (...) {
      leave(false);
      throw;
    }
    leave(true);
  }

  void take_steps(StateType& state, const AdvanceOptions& options, Watchers watchers, RunReport& run) {
    const double until = options.until.value_or(never);
    while (!run.interrupted && run.steps < options.steps.value_or(std::numeric_limits<Index>::max())) {
      if (until - state.time <=
          negligible_time(state.time, std::min(state.last_dt(), options.dt.value_or(options.max_dt)))) {
        if (until != state.time) state.past.time_error = 0;
        run.time = state.time = until;
        break;
      }
      const double dt =
          options.dt ? *options.dt : std::clamp(next_dt(state, options), options.min_dt.value_or(0), options.max_dt);
      double target = next_stop(state.time, dt, until, watchers);
      if (!options.dt) {
        const double end = std::min(target, state.time + dt);
        const double sooner =
            solver_.time_before_change(state, end, pulse_spacing(options, state.time), options.accuracy.has_value());
        if (sooner < end) target = sooner;
      }
      notify(watchers, take(state, dt, target, options, difference_, {.tolerance = tolerance_}), run);
    }
  }

  /// The next time that must be met. Of two that rounding alone tells apart, it is the later, or `until`.
  static double next_stop(double now, double dt, double until, Watchers watchers) {
    double first = never;
    for (const Watcher& watcher : watchers) {
      const double time = watcher.next_time(watcher, now + time_slack(now, 0));
      require(time > now, "an observer's next time must lie after ", now, ", but is ", time);
      first = std::min(first, time);
    }
    return first < until && until - first > time_slack(first, 1e-5 * dt) ? first : until;
  }

  /// How closely the data are looked at within a step. By default that does not depend on where a run was restarted.
  static double pulse_spacing(const AdvanceOptions& options, double now) {
    constexpr double looks = 250;
    const double usual = options.until ? std::max(std::abs(*options.until), -now) / looks : never;
    return std::max({options.shortest_pulse.value_or(usual), options.min_dt.value_or(0), 4 * time_slack(now, 0)});
  }

  double adaptive_dt(const StateType& state, double cfl) {
    const double dt = step_for(solver_.pace(state), cfl, state.past.planned_dt);
    require(dt > 0, "cfl gives the step ", dt, " at time ", state.time,
            ": the speed of the flow or of sound is not finite");
    return dt;
  }

  /// Steps by accuracy start short. After that, `take` has planned them.
  double next_dt(const StateType& state, const AdvanceOptions& options) {
    if (options.accuracy && state.past.levels == 0) return std::sqrt(*options.accuracy) * easy_dt(state, options);
    return options.cfl ? adaptive_dt(state, *options.cfl) : most_step_growth * state.past.planned_dt;
  }

  /// The time in which the flow or sound, whichever is faster, crosses `cfl` cells or one; but at most `max_dt`.
  double easy_dt(const StateType& state, const AdvanceOptions& options) {
    const bool has_rate = options.cfl || problem().step_parts().pace;
    const double rate = has_rate ? std::max(problem().crossing_rate(state), problem().signal_rate(state)) : 0;
    const double dt = std::min(options.cfl.value_or(1) / rate, options.max_dt);
    require(!options.accuracy || std::isfinite(dt),
            "accuracy needs max_dt here: this system has no crossing rate to choose the first step by");
    return dt;
  }

  /// The minimum of an adaptive step. It does not depend on earlier cuts, or steps could shrink without end.
  double least_dt(const StateType& state, const AdvanceOptions& options) {
    const double resolved = 2 * time_slack(state.time, 0);
    if (options.min_dt) return std::max(resolved, *options.min_dt);
    return std::max(resolved, shortest_share * easy_dt(state, options));
  }

  /// One step of at most `dt`. Unless the options fix the step, it is cut while it fails, or while the flow that it
  /// sets moving crosses far more cells than `cfl`, or while it misses `accuracy`.
  StepReport take(StateType& state, double dt, double target, const AdvanceOptions& options, TimeRule difference,
                  Demands demands) {
    constexpr double leeway = 2;  // on cfl; each retake gets that much more, so that there are few
    const bool adaptive = !options.dt;
    demands.at_any_cost = !adaptive;
    if (options.cfl && dt > options.min_dt.value_or(0)) demands.most_cells = leeway * *options.cfl;
    demands.accuracy = options.accuracy;
    demands.may_miss_accuracy = dt <= options.min_dt.value_or(0);
    for (StepReport spent;; ++spent.rejected_steps) {
      const Tick tick = detail::tick(state.time, state.past.time_error, dt, target, adaptive);
      Outcome outcome =
          solver_.step(state, tick.dt, tick.time, checked_difference(difference, tick.dt, state.last_dt()), demands);
      StepReport& report = outcome.report;
      report.nonlinear_iterations = spent.nonlinear_iterations += report.nonlinear_iterations;
      report.linear_iterations = spent.linear_iterations += report.linear_iterations;
      report.seconds = spent.seconds += report.seconds;
      report.rejected_steps = spent.rejected_steps;
      if (outcome.is_taken()) {
        state.past.time_error = tick.time_error;
        state.past.planned_dt = std::min(dt, outcome.stretch * tick.dt / most_step_growth);
        return report;
      }
      // No shorter step cures a residual that is not finite at the old state.
      if (!adaptive || !std::isfinite(report.reference_residual)) throw StepFailure(report);
      const double least = least_dt(state, options);
      if (report.succeeded()) {  // under a steady force the cells crossed go with the square of the step
        dt = std::max(tick.dt / std::sqrt(outcome.excess), least);
        demands.most_cells = dt > least ? leeway * demands.most_cells : never;
        demands.may_miss_accuracy = dt <= least;
        continue;
      }
      if (tick.dt <= least || dt <= least) throw StepFailure(report, message(" at the minimum step ", least));
      dt = std::max(tick.dt / cut, least);
    }
  }

  void take_growing_steps(StateType& state, const SteadyOptions& options, Watchers watchers, SteadyReport& run) {
    constexpr int cheap = 40;       // linear iterations in a step, up to which the next is longer
    constexpr double faded = 1e-6;  // of the largest forces so far: the least that count, for a flow that comes to rest
    double largest_forces = 0;
    Runaway<Dim, T> runaway(state);
    for (double dt = options.dt ? *options.dt : adaptive_dt(state, 2);;) {
      dt = std::min(dt, options.max_dt);
      const Unsteadiness now = solver_.steady_residual(state, dt);
      const bool levelled = run.steps > 0 && now.residual >= run.residual;
      largest_forces = std::max(largest_forces, now.forces);
      run.forces = std::max(now.forces, faded * largest_forces);
      run.residual = now.residual;
      run.steady = now.residual <= std::max(steady_target(options, run.forces),
                                            (levelled ? Goal::near_floor : 1) * now.round_off) &&
                   !runaway.is_under_way(problem(), state);
      if (run.steady || run.interrupted || run.steps >= options.max_steps) return;
      // Times that lie so close that landing on each would spend the march's steps are passed, for a later one.
      const bool hurries = 2 * run.steps >= options.max_steps;
      double target = next_stop(state.time, dt, never, watchers);
      const bool passes = target < never && next_stop(target, dt, never, watchers) - target < dt / (hurries ? 4 : 100);
      if (passes) target = next_stop(state.time + 0.75 * dt, dt, never, watchers);
      const StepReport report = take(state, dt, target, {.min_dt = shortest_share * dt}, &BackwardEuler::difference,
                                     {.tolerance = options.tolerance, .in_time = false});
      notify(watchers, report, run);
      const double planned = state.past.planned_dt;
      dt = report.linear_iterations > cheap
               ? report.dt / options.growth
               : std::max(planned, (passes || hurries ? planned : report.dt) * options.growth);
    }
  }

  StepSolver<Dim, T> solver_;
  TimeRule difference_;
  double tolerance_;
};

// Outside the class these are not inline, so a program that links the compiled instances does not instantiate them.

template <int Dim, Floating T>
MACFD_SETUP Stepping<Dim, T>::Stepping(BoundSolver<Dim, T> solver, TimeRule difference, double tolerance)
    : solver_(std::move(solver), tolerance), difference_(difference), tolerance_(tolerance) {}

template <int Dim, Floating T>
MACFD_SETUP Stepping<Dim, T>::~Stepping() = default;

template <int Dim, Floating T>
MACFD_OUTLINE RunReport Stepping<Dim, T>::run(StateType& state, const AdvanceOptions& options, Watchers watchers) {
  require_valid(options, state.time);
  problem().require_fits(state);
  RunReport report{.time = state.time};
  watched(state, watchers, report, [&] { take_steps(state, options, watchers, report); });
  return report;
}

template <int Dim, Floating T>
MACFD_OUTLINE SteadyReport Stepping<Dim, T>::march(StateType& state, const SteadyOptions& options, Watchers watchers) {
  require_valid(options);
  problem().require_fits(state);
  problem().require_steady_state(state);
  SteadyReport report;
  report.time = state.time;
  watched(state, watchers, report, [&] { take_growing_steps(state, options, watchers, report); });
  return report;
}

}  // namespace macfd::detail
