#pragma once

#include <macfd/nonlinear/policy.hpp>
#include <macfd/system/step_problem.hpp>

#include <functional>
#include <memory>

namespace macfd::detail {

/// A nonlinear policy that is bound to its problem, with the iterate that it works on.
template <int Dim, Floating T, class Vector>
struct BoundSolver {
  using Problem = StepProblem<Dim, T, Vector>;

  template <class S, class Policy>
  MACFD_SETUP BoundSolver(const S& system, const Policy& policy)
      : problem(system), iterate{problem.make_vector(), problem.make_vector()} {
    struct Bound {
      decltype(policy.bind(problem)) solver;
    };
    const std::shared_ptr<Bound> bound(new Bound{policy.bind(problem)});
    if constexpr (requires { bool{bound->solver.reports_its_result}; })
      reports_its_result = bound->solver.reports_its_result;
    if constexpr (requires { bool{bound->solver.uses_library_loops}; })
      uses_library_loops = bound->solver.uses_library_loops;
    solve_ = [bound](Iterate<Vector>& current, const Goal& goal) { return bound->solver.solve(current, goal); };
  }

  BoundSolver(const BoundSolver&) = delete;
  BoundSolver& operator=(const BoundSolver&) = delete;

  /// Solves from the iterate, whose residual is current. The report gains the iterations, and takes the outcome.
  void solve(const Goal& goal, SolveReport& report) {
    const SolveReport last = solve_(iterate, goal);
    report.reason = last.reason;
    report.residuals = last.residuals;
    report.nonlinear_iterations += last.nonlinear_iterations;
    report.linear_iterations += last.linear_iterations;
  }

  MACFD_OUTLINE void solve_from(const Vector& guess, const Goal& goal, SolveReport& report) {
    copy_values(guess, iterate.x);
    iterate.norm = problem.residual(iterate.x, iterate.residual);
    solve(goal, report);
  }

  Problem problem;
  Iterate<Vector> iterate;
  bool reports_its_result = false;  ///< the last norm in its report is known to be that of the iterate it leaves
  bool uses_library_loops = false;  ///< it is known to open no parallel region of its own

 private:
  std::function<SolveReport(Iterate<Vector>&, const Goal&)> solve_;
};

}  // namespace macfd::detail
