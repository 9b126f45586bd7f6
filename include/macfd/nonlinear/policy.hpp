#pragma once

#include <macfd/linear/policy.hpp>
#include <macfd/nonlinear/report.hpp>

#include <cmath>
#include <limits>

namespace macfd {

/// The default linear policy; see <macfd/linear/multigrid_gmres.hpp>.
struct MultigridGmres;

/// An approximate solution with its residual.
template <class Vector>
struct Iterate {
  Vector x;
  Vector residual;
  double norm = 0;  ///< of the residual
};

/// The stopping test, which all policies share.
struct Goal {
  double target = 0;                               ///< the norm to reach
  double reference = 0;                            ///< the norm at the previous state
  int patience = std::numeric_limits<int>::max();  ///< iterations after which the solve counts as stalled

  /// A residual within this factor of the round-off estimate counts as being at the floor once it stops falling.
  static constexpr double near_floor = 16;

  /// Records the norm of a new iterate, and returns whether to stop; if so, `report.reason` says why.
  /// `round_off` is the problem's estimate of the floor.
  bool ends(SolveReport& report, double norm, double round_off, int max_iterations) const {
    constexpr std::size_t window = 12;  // iterations in which the norm must fall to `progress` times what it was
    constexpr double progress = 0.8;
    constexpr double level = 0.9;  // near the floor, an iteration that leaves more than this has met rounding
    report.residuals.push_back(norm);
    const std::span<const double> norms = report.residuals.norms();
    const auto before = [&](std::size_t steps) { return norms[norms.size() - 1 - steps]; };
    const auto stop = [&](StopReason reason) {
      report.reason = reason;
      return true;
    };
    if (!std::isfinite(norm)) return stop(StopReason::not_finite);
    if (norm <= target) return stop(StopReason::converged);
    // The floor may hide a slow, smooth change, so it counts only after one iteration.
    if (norms.size() > 1 && (norm <= round_off || (norm <= near_floor * round_off && norm > level * before(1)))) {
      return stop(StopReason::round_off);
    }
    if (report.nonlinear_iterations >= patience) return stop(StopReason::stalled);
    if (report.nonlinear_iterations >= max_iterations) return stop(StopReason::budget_exhausted);
    if (norms.size() > window &&
        std::ranges::min(norms.last(window)) > progress * std::ranges::min(norms.first(norms.size() - window))) {
      return stop(StopReason::stalled);
    }
    return false;
  }

  /// The reduction that would take `norm` safely below the target, or to the floor.
  double reduction_needed(double norm, double round_off) const {
    constexpr double of_target = 0.8;  // leaves room for the linearisation's error, which would cost another iteration
    constexpr double of_floor = 0.1;   // the floor is an estimate
    return std::max(of_target * target, of_floor * round_off) / norm;
  }
};

/// A way to solve a problem's nonlinear system.
///
/// `policy.bind(problem)` allocates all that is needed and returns a solver, which may keep a reference to the problem.
/// `solver.solve(iterate, goal)` starts from an iterate whose residual and norm are current, and leaves the solution in
/// `iterate.x`. It should remember nothing from one call to the next, or a restarted run will differ in its last bits.
template <class Policy, class Problem>
concept NonlinearPolicy = std::copy_constructible<Policy> &&
    requires(const Policy policy, Problem& problem, Iterate<typename Problem::Vector>& iterate, const Goal goal) {
  { policy.bind(problem).solve(iterate, goal) } -> std::same_as<SolveReport>;
};

namespace detail {

/// Whether Policy is a nonlinear policy; if not, a compile error says why.
template <class Policy, class Problem>
constexpr bool checked_solver() {
  if constexpr (NonlinearPolicy<Policy, Problem>) {
    return true;
  } else if constexpr (requires(const Policy policy) { requires !LinearPolicy<decltype(policy.linear), Problem>; }) {
    static_assert(NonlinearPolicy<Policy, Problem>,
                  "macfd: a linear policy needs `bind(problem) const`, whose result has prepare() and "
                  "`LinearReport solve(b, x, double reduction)`");
    return false;
  } else {
    static_assert(NonlinearPolicy<Policy, Problem>,
                  "macfd: a nonlinear policy needs `bind(problem) const`, whose result has "
                  "`SolveReport solve(Iterate<Vector>&, const Goal&)`");
    return false;
  }
}

}  // namespace detail

}  // namespace macfd
