#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/types.hpp>
#include <macfd/nonlinear/policy.hpp>
#include <macfd/system/linearisation.hpp>

#include <utility>

namespace macfd::detail {

/// A linear solve that is looser than this gives directions along which the line search fails more often.
inline constexpr double loosest_linear_solve = 0.03;
/// However little is still needed, a linear solve halves its residual, so that the iteration is seen to progress.
inline constexpr double least_linear_gain = 0.5;

/// Turns `correction` into a new iterate, with a smaller residual if it can, backtracking as often as needed. Returns
/// the number of retreats, or -1 if none helped: then `iterate.x` and its norm are as before, but not its residual.
template <class Problem, class Vector>
int line_search(Problem& problem, Iterate<Vector>& iterate, Vector& correction) {
  constexpr int most_retreats = 24;   // halvings, after which the correction is below single precision
  constexpr int strict_retreats = 4;  // that must lower the norm
  const bool near_floor = iterate.norm <= Goal::near_floor * problem.round_off();
  problem.correct(iterate.x, correction);
  for (int retreats = 0; retreats <= most_retreats; ++retreats) {
    const double norm = problem.residual(correction, iterate.residual);
    // Where the flow reverses, the upwind flux has a kink, which ever shorter steps would approach and never cross. So
    // a short step may raise the norm. A NaN is passed on, to end the solve.
    if (!(norm >= (retreats < strict_retreats ? 1 : 2) * iterate.norm) ||
        (near_floor && norm <= Goal::near_floor * problem.round_off())) {
      std::swap(iterate.x, correction);
      iterate.norm = norm;
      return retreats;
    }
    problem.backtrack(iterate.x, correction);
  }
  return -1;
}

/// Linearise, solve, search along the result, and repeat: Newton's and Picard's iteration.
template <class Problem, LinearPolicy<Problem> Linear>
class Descent {
 public:
  using Vector = typename Problem::Vector;
  static constexpr bool reports_its_result = true;
  static constexpr bool uses_library_loops = std::same_as<Linear, MultigridGmres>;

  Descent(Problem& problem, const Linear& linear, Linearisation how, int max_iterations)
      : problem_(problem),
        linear_(linear.bind(problem)),
        correction_(problem.make_vector()),
        how_(how),
        max_iterations_(max_iterations) {
    require(max_iterations >= 1, "max_iterations must be at least 1, but is ", max_iterations);
  }

  MACFD_OUTLINE SolveReport solve(Iterate<Vector>& iterate, const Goal& goal) {
    SolveReport report;
    // No linear solve is worth more than the linearisation's own relative error. At first that is guessed from how far
    // the iterate is from the previous state; then it is what the last iteration's linear model missed.
    double model_error = how_ == Linearisation::exact ? first_error * std::min(1.0, iterate.norm / goal.reference)
                                                      : loosest_linear_solve;
    while (!goal.ends(report, iterate.norm, problem_.round_off(), max_iterations_)) {
      const double before = iterate.norm;
      const double needed = goal.reduction_needed(before, problem_.round_off());
      problem_.linearise(iterate.x, how_);
      linear_.prepare();
      const LinearReport linear =
          linear_.solve(iterate.residual, correction_,
                        std::min(std::max(needed, std::min(model_error, loosest_linear_solve)), least_linear_gain));
      ++report.nonlinear_iterations;
      report.linear_iterations += linear.iterations;
      report.singular = linear.singular;
      const int retreats = std::isfinite(linear.reduction) ? line_search(problem_, iterate, correction_) : -1;

      if (retreats < 0) {
        report.reason = before <= Goal::near_floor * problem_.round_off() ? StopReason::round_off : StopReason::stalled;
        break;
      }
      const double ratio = iterate.norm / before;
      const double missed = std::sqrt(std::max(0.0, ratio * ratio - linear.reduction * linear.reduction));
      model_error = retreats > 0 ? loosest_linear_solve : how_ == Linearisation::exact ? missed * ratio : 0.5 * missed;
    }
    return report;
  }

 private:
  /// The linearisation's relative error at the previous state, in a step of ordinary size.
  static constexpr double first_error = 1e-2;

  Problem& problem_;
  decltype(std::declval<const Linear&>().bind(std::declval<Problem&>())) linear_;
  Vector correction_;
  Linearisation how_;
  int max_iterations_;
};

}  // namespace macfd::detail
