#pragma once

#include <macfd/nonlinear/policy.hpp>
#include <macfd/system/parts/relaxation.hpp>

#include <utility>

namespace macfd::detail {

/// Corrects x, whose residual the relaxation holds and has the norm `size`, until it reaches the goal or converges too
/// slowly. With `may_foresee`, a last correction that is sure to reach the goal gets no residual of its own.
template <int Dim, Floating T>
SolveReport relax_towards(Goal goal, StepRelaxation<Dim, T>& relaxation, Fields<Dim, T>& x, double size,
                          double round_off, bool may_foresee) {
  constexpr int most_iterations = 8;
  constexpr double fast = 0.5;     // only an iteration that leaves less of the residual than this foretells the next
  constexpr double slowing = 1.3;  // of the convergence, at most, from one iteration to the next
  constexpr double slow = 0.6;     // an iteration that leaves more than this is the last
  SolveReport run;
  for (double rate = 1; !goal.ends(run, size, round_off, most_iterations);) {
    relaxation.correct(x);
    ++run.nonlinear_iterations;
    if (may_foresee && rate <= fast && slowing * rate * size <= goal.target) {
      run.reason = StopReason::converged;
      break;
    }
    const double before = std::exchange(size, relaxation.take_residual(x));
    rate = size / before;
    if (rate > slow) goal.patience = 0;
  }
  return run;
}

}  // namespace macfd::detail
