#pragma once

#include <macfd/nonlinear/policy.hpp>
#include <macfd/system/step_problem.hpp>

#include <functional>
#include <memory>

namespace macfd {

/// Any NonlinearPolicy, for a program that chooses one at run time.
template <int Dim, Floating T = double, class List = Unknowns<Dim, T>>
class AnySolver {
 public:
  using Problem = StepProblem<Dim, T, List>;

  /// Any solver that a policy's `bind` returns.
  struct Bound {
    std::function<SolveReport(Iterate<List>&, const Goal&)> solve;
    bool reports_its_result = false;  ///< the last norm in its report is known to be that of the iterate it leaves
    bool uses_library_loops = false;  ///< it is known to open no parallel region of its own
    std::shared_ptr<const void> policy{};
  };

  /// Policy is a NonlinearPolicy.
  template <class Policy>
  requires(!std::same_as<Policy, AnySolver>) explicit AnySolver(const Policy& policy)
      : bind_([kept = std::make_shared<const Policy>(policy)](Problem& problem) {
          Bound bound = bind_policy(*kept, problem);
          bound.policy = kept;
          return bound;
        }) {}

  Bound bind(Problem& problem) const { return bind_(problem); }

  template <class Policy>
  MACFD_SETUP static Bound bind_policy(const Policy& policy, Problem& problem) {
    using Solver = decltype(policy.bind(problem));
    struct Held {  // the solver need not be movable
      Solver solver;
    };
    const std::shared_ptr<Held> held(new Held{policy.bind(problem)});
    Bound bound{[held](Iterate<List>& iterate, const Goal& goal) { return held->solver.solve(iterate, goal); }};
    if constexpr (requires { bool{held->solver.reports_its_result}; })
      bound.reports_its_result = held->solver.reports_its_result;
    if constexpr (requires { bool{held->solver.uses_library_loops}; })
      bound.uses_library_loops = held->solver.uses_library_loops;
    return bound;
  }

 private:
  std::function<Bound(Problem&)> bind_;
};

namespace detail {

/// A nonlinear policy with its problem and the iterate that it works on, whatever their types.
template <int Dim, Floating T>
struct BoundSolver {
  PosedStep<Dim, T>& problem;
  Fields<Dim, T>& x;
  Fields<Dim, T>& residual;
  double& norm;
  std::function<SolveReport(const Goal&)> run;  ///< it owns all of them
  bool reports_its_result;
  bool uses_library_loops;

  /// Makes the residual and its norm those of x.
  double refresh() { return norm = problem.residual(x, residual); }

  /// Solves from the iterate, whose residual is current. The report gains the iterations, and takes the outcome.
  MACFD_OUTLINE void solve(const Goal& goal, SolveReport& report) const {
    SolveReport last = run(goal);
    last.nonlinear_iterations += report.nonlinear_iterations;
    last.linear_iterations += report.linear_iterations;
    report = last;
  }

  MACFD_OUTLINE void solve_from(const Fields<Dim, T>& guess, const Goal& goal, SolveReport& report) {
    copy_values(guess, x);
    refresh();
    solve(goal, report);
  }
};

template <int Dim, Floating T, class List, class Policy>
MACFD_SETUP BoundSolver<Dim, T> bind_solver(std::unique_ptr<StepProblem<Dim, T, List>> problem, const Policy& policy) {
  using Any = AnySolver<Dim, T, List>;
  struct All {
    std::unique_ptr<StepProblem<Dim, T, List>> problem;
    Iterate<List> iterate{problem->make_vector(), problem->make_vector()};
    typename Any::Bound solver{};
  };
  const std::shared_ptr<All> all(new All{std::move(problem)});
  all->solver = Any::bind_policy(policy, *all->problem);
  return {*all->problem,
          all->iterate.x,
          all->iterate.residual,
          all->iterate.norm,
          [all](const Goal& goal) { return all->solver.solve(all->iterate, goal); },
          all->solver.reports_its_result,
          all->solver.uses_library_loops};
}

}  // namespace detail
}  // namespace macfd
