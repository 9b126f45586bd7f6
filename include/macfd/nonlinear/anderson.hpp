#pragma once

#include <macfd/linear/least_squares.hpp>
#include <macfd/nonlinear/descent.hpp>

namespace macfd {
namespace detail {

/// Replaces each result of a fixed-point map by the affine combination of the last few whose residuals, combined
/// likewise, are least. Residuals are dimensionless, and also show what an inexact linear solve left.
template <class Problem>
class Mixer {
 public:
  using Vector = typename Problem::Vector;

  MACFD_SETUP Mixer(Problem& problem, int depth)
      : problem_(problem),
        least_squares_(checked(depth), std::numeric_limits<typename Problem::Real>::epsilon()),
        weights_(depth) {
    changes_.reserve(depth);
    for (int k = 0; k < depth; ++k) changes_.push_back({problem.make_vector(), problem.make_vector()});
  }

  /// Forgets all that came before this iterate.
  void start(const Iterate<Vector>& iterate) {
    count_ = 0;
    hold(iterate);
  }

  /// Takes in the map's next result, and replaces it by the mixture if that has the smaller residual. Returns whether
  /// it did.
  MACFD_OUTLINE bool improve(Iterate<Vector>& iterate, Vector& mixture) {
    const std::size_t slot = count_++ % changes_.size();
    Iterate<Vector>& latest = changes_[slot];
    combine(latest.x, -1, 1, iterate.x);
    combine(latest.residual, -1, 1, iterate.residual);
    const std::span<double> weights(weights_.data(), std::min(count_, changes_.size()));
    for (std::size_t k = 0; k < weights.size(); ++k) {
      least_squares_.set_product(slot, k, dot(latest.residual, changes_[k].residual));
      weights[k] = dot(iterate.residual, changes_[k].residual);
    }
    if (!least_squares_.solve(weights)) {
      start(iterate);
      return false;
    }
    for (std::size_t k = 0; k < weights.size(); ++k) combine(mixture, k == 0 ? 0 : 1, weights[k], changes_[k].x);
    const Iterate<Vector>& plain = hold(iterate);
    problem_.correct(iterate.x, mixture);
    const double norm = problem_.residual(mixture, iterate.residual);
    if (norm < iterate.norm) {
      std::swap(iterate.x, mixture);
      iterate.norm = norm;
      return true;
    }
    // The older results come from too far away to be of use.
    combine(iterate.residual, 0, 1, plain.residual);
    start(iterate);
    return false;
  }

 private:
  static std::size_t checked(int depth) {
    constexpr int deepest = 50;
    require(depth >= 1 && depth <= deepest, "depth must be between 1 and ", deepest, ", but is ", depth);
    return depth;
  }

  /// Keeps a result in the slot of the oldest change, where it waits to be subtracted from the next.
  const Iterate<Vector>& hold(const Iterate<Vector>& iterate) {
    Iterate<Vector>& slot = changes_[count_ % changes_.size()];
    combine(slot.x, 0, 1, iterate.x);
    combine(slot.residual, 0, 1, iterate.residual);
    return slot;
  }

  Problem& problem_;
  GramLeastSquares least_squares_;
  std::vector<double> weights_;
  std::vector<Iterate<Vector>> changes_;  // from one result to the next, in a ring
  std::size_t count_ = 0;
};

template <class Problem, LinearPolicy<Problem> Linear>
class AndersonSolver {
 public:
  using Vector = typename Problem::Vector;
  static constexpr bool reports_its_result = true;

  MACFD_SETUP AndersonSolver(Problem& problem, const Linear& linear, int max_iterations, int depth)
      : problem_(problem),
        linear_(linear.bind(problem)),
        mixer_(problem, depth),
        spare_(problem.make_vector()),
        max_iterations_(max_iterations) {
    require(max_iterations >= 1, "max_iterations must be at least 1, but is ", max_iterations);
  }

  MACFD_OUTLINE SolveReport solve(Iterate<Vector>& iterate, const Goal& goal) {
    SolveReport report;
    mixer_.start(iterate);
    // The floor is the iterate's, never that of a mixture that was turned down.
    for (double floor = problem_.round_off(); !goal.ends(report, iterate.norm, floor, max_iterations_);) {
      if (!picard_step(iterate,
                       std::clamp(goal.reduction_needed(iterate.norm, floor), loosest_linear_solve, least_linear_gain),
                       report)) {
        report.reason = iterate.norm <= Goal::near_floor * floor ? StopReason::round_off : StopReason::stalled;
        break;
      }
      floor = problem_.round_off();
      if (iterate.norm > std::max(goal.target, floor) && mixer_.improve(iterate, spare_)) floor = problem_.round_off();
    }
    return report;
  }

 private:
  bool picard_step(Iterate<Vector>& iterate, double reduction, SolveReport& report) {
    problem_.linearise(iterate.x, Linearisation::frozen_transport);
    linear_.prepare();
    const LinearReport linear = linear_.solve(iterate.residual, spare_, reduction);
    report.linear_iterations += linear.iterations;
    report.singular = linear.singular;
    ++report.nonlinear_iterations;
    return std::isfinite(linear.reduction) && line_search(problem_, iterate, spare_) >= 0;
  }

  Problem& problem_;
  decltype(std::declval<const Linear&>().bind(std::declval<Problem&>())) linear_;
  Mixer<Problem> mixer_;
  Vector spare_;
  int max_iterations_;
};

}  // namespace detail

/// Picard's iteration with Anderson's acceleration: each result is mixed with those before it, and the mixture is kept
/// only if its residual is smaller.
template <class Linear = MultigridGmres>
struct Anderson {
  Linear linear{};
  int max_iterations = 200;
  int depth = 5;  ///< the earlier results in a mixture, from 1 to 50; each takes two vectors

  template <class Problem>
  requires LinearPolicy<Linear, Problem> detail::AndersonSolver<Problem, Linear> bind(Problem& problem)
  const { return {problem, linear, max_iterations, depth}; }
};

template <class Linear, std::integral... Count>
requires std::is_class_v<Linear> Anderson(Linear, Count...)
->Anderson<Linear>;

template <std::integral... Count>
Anderson(Count...) -> Anderson<>;

}  // namespace macfd
