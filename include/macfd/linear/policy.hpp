#pragma once

#include <concepts>

namespace macfd {

/// How a linear solve went.
struct LinearReport {
  int iterations = 0;     ///< applications of the preconditioner; 1 for a direct solver
  double reduction = 0;   ///< the norm of the residual over that of the right-hand side; NaN if the solve broke down
  bool singular = false;  ///< whether it broke down because a direct solver found the matrix singular
};

/// A way to solve J x = b, where J is the problem's current linearisation.
///
/// `policy.bind(problem)` allocates all that is needed and returns a solver. `solver.prepare()` is called after each
/// `problem.linearise`, and `solver.solve(b, x, reduction)` aims at a residual of at most `reduction` times b.
template <class Policy, class Problem>
concept LinearPolicy = std::copy_constructible<Policy> &&
    requires(const Policy policy, Problem& problem, const typename Problem::Vector& b, typename Problem::Vector& x) {
  policy.bind(problem).prepare();
  { policy.bind(problem).solve(b, x, 0.5) } -> std::same_as<LinearReport>;
};

}  // namespace macfd
