#pragma once

#include <macfd/linear/multigrid_gmres.hpp>
#include <macfd/model/scheme.hpp>
#include <macfd/nonlinear/newton.hpp>
#include <macfd/time/stepping.hpp>

namespace macfd {

/// Advances states of one EquationSystem in time. It holds workspace but no memory of earlier steps: that is in the
/// state. Whatever throws, a step included (StepFailure), the state is that after the last complete step.
template <int Dim, Floating T = double, class List = Unknowns<Dim, T>>
class Stepper {
 public:
  using StateType = typename List::StateType;

  /// S is an EquationSystem, Solver a NonlinearPolicy, and Method a TimePolicy.
  template <class S, class Solver, class Method>
  requires(!std::same_as<Method, StepperOptions>)
      Stepper(const S& system, const Solver& solver, Method /*method*/, const StepperOptions& options = {}) {
    [[maybe_unused]] const double tolerance = detail::checked_tolerance(options);
    static_assert(TimePolicy<Method>,
                  "macfd: a time policy needs `static BackwardDifference difference(double dt, double previous_dt)`");
    if constexpr (detail::checked_system<S>() && detail::checked_solver<Solver, StepProblem<Dim, T, List>>() &&
                  TimePolicy<Method>) {
      stepping_ = std::make_unique<detail::Stepping<Dim, T>>(
          detail::bind_solver(std::make_unique<StepProblem<Dim, T, List>>(system), solver), &Method::difference,
          tolerance);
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
    return with<detail::Held<Observers>...>([&](Watchers all) { return stepping_->run(state, options, all); }, state,
                                            observers...);
  }

  /// Takes growing, loosely solved backward Euler steps until the flow is steady. They are not accurate in time, but
  /// land on the observers' times.
  template <Observer<StateType>... Observers>
  SteadyReport march_to_steady(StateType& state, const SteadyOptions& options = {}, Observers&&... observers) {
    return with<detail::Held<Observers>...>([&](Watchers all) { return stepping_->march(state, options, all); }, state,
                                            observers...);
  }

 private:
  using Watchers = std::span<const detail::Watcher>;

  template <class... Observers>
  static auto with(const auto& f, [[maybe_unused]] const StateType& state, Observers... observers) {
    return f(std::array<detail::Watcher, sizeof...(Observers)>{detail::Watcher(observers, state)...});
  }

  std::unique_ptr<detail::Stepping<Dim, T>> stepping_;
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
    // The steady equations have no error in time to go by.
    const bool automatic = options.tolerance == StepperOptions::automatic;
    const double tolerance = detail::checked_tolerance(automatic ? StepperOptions{} : options);
    auto bound = detail::bind_solver(std::make_unique<StepProblem<Dim, T, FieldSet<Dim, T>>>(system), solver);
    report = detail::StepSolver<Dim, T>(std::move(bound), tolerance).solve_steady(state, tolerance);
    if (!report.succeeded()) throw StepFailure(report);
    state.restart();
  }
  return report;
}

}  // namespace macfd
