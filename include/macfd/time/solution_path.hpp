#pragma once

#include <macfd/linear/assembled_jacobian.hpp>
#include <macfd/linear/banded_lu.hpp>
#include <macfd/nonlinear/policy.hpp>

#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

namespace macfd::detail {

/// Follows the solution as the step grows to its full size, round the folds at which it turns back: pseudo-arclength
/// continuation.
///
/// The energy inequality bounds the solutions of all steps, and a very short step has only one. So the curve that
/// starts there cannot end or return, and reaches every Δt. It needs exact solves and the sign of the determinant,
/// which tells the way ahead even across the kinks of an upwind flux, and so suits small grids only.
///
/// A point holds the unknowns, scaled to size 1 or, if positive, as their logarithms, and last ln(share of the step).
template <int Dim, Floating T, class List>
class SolutionPath {
 public:
  using Problem = StepProblem<Dim, T, List>;
  using StateType = typename List::StateType;

  /// Those of one factorisation, or infinity for a problem that is too large, distributed or without a sparse matrix.
  MACFD_SETUP static double operations(const Problem& problem) {
    constexpr double impossible = std::numeric_limits<double>::infinity();
    if (problem.grid().partition() || !problem.stencils().dense.empty() || problem.grid().cell_count() > most_cells)
      return impossible;
    const AssembledJacobian<Dim, T, List> jacobian(problem);
    const BandedLu lu(jacobian.matrix(), banded_order(problem.grid(), jacobian.layout()));
    return lu.bytes() <= most_bytes ? lu.operations() : impossible;
  }

  /// Takes x from the solution for `share` of the step to that for the whole, within `target`. Returns whether it did.
  /// It leaves any step posed.
  MACFD_SETUP static bool follow(Problem& problem, const StateType& state, const BackwardDifference& difference,
                                 double time, double share, double target, int most_factorisations, List& x,
                                 SolveReport& work) {
    const SerialAlgebra serial;
    return SolutionPath(problem, state, difference, time, x, work).run(share, target, most_factorisations);
  }

 private:
  using Point = std::vector<double>;

  /// Beyond these, the matrix or its factors would take too much memory.
  static constexpr Index most_cells = 1 << 14;
  static constexpr double most_bytes = 1e9;

  /// A corrector is done within this share of the stride, which keeps it well inside the curve's own basin.
  static constexpr double accuracy = 0.02;
  static constexpr int most_corrections = 8;
  /// At a kink no stride is short enough, so one of this length is always taken, and pulled towards the curve by at
  /// most the second length.
  static constexpr double shortest_stride = 1e-3;
  static constexpr double strongest_pull = 0.05;

  SolutionPath(Problem& problem, const StateType& state, const BackwardDifference& difference, double time, List& x,
               SolveReport& work)
      : problem_(problem),
        state_(state),
        difference_(difference),
        time_(time),
        x_(x),
        work_(work),
        residual_(problem.make_vector()),
        jacobian_(problem),
        lu_(jacobian_.matrix(), banded_order(problem.grid(), jacobian_.layout())),
        size_(jacobian_.layout().size()),
        share_weight_(0.3 * std::sqrt(static_cast<double>(size_))) {  // as if all unknowns moved by 0.3 with it
    std::vector<double> sizes(problem.part_count());
    for (int k = 0; k < problem.part_count(); ++k) {
      double& size = sizes[problem.parts()[k].number];
      size = std::max(size, root_mean_square(part(x, k)));
    }
    for (int k = 0; k < problem.part_count(); ++k) {
      const double size = sizes[problem.parts()[k].number];
      units_.resize(units_.size() + jacobian_.layout().box(k).size(), problem.parts()[k].positive ? 0
                                                                      : size > 0                  ? size
                                                                                 : problem.typical_size(k));
    }
  }

  bool run(double share, double target, int most_factorisations) {
    Point here(size_ + 1);
    jacobian_.layout().flatten(x_, std::span(here).first(size_));
    for (Index k = 0; k < size_; ++k) here[k] = units_[k] == 0 ? std::log(here[k]) : here[k] / units_[k];
    here.back() = share_weight_ * std::log(share);
    if (!factorise(here)) return false;
    orientation_ = tangent_.back() > 0 ? 1 : -1;
    Point ahead(size_ + 1);
    add(ahead, orientation_, tangent_);

    for (double stride = 1; factorisations_ < most_factorisations;) {
      const bool lands = here.back() + stride * ahead.back() >= 0;
      if (lands) stride = -here.back() / ahead.back();
      Point next = here;
      add(next, stride, ahead);
      if (lands && arrive(next, target)) return true;
      const bool regular = factorise(next);
      const int corrections = regular && !lands ? correct(next, stride) : -1;
      if (corrections < 0 && (stride >= shortest_stride || lands)) {
        stride *= 0.4;
        continue;
      }
      if (!regular) return false;
      here = next;
      ahead = tangent_;
      stride *= corrections < 3 ? 1.6 : 1;
    }
    return false;
  }

  /// Moves a point back on to the curve, at right angles to it. Returns the iterations, or −1 and the point as it was.
  int correct(Point& point, double stride) {
    Point trial = point;
    double longest = std::max(stride, strongest_pull);
    for (int k = 0; k < most_corrections; ++k) {
      Point step = newton_step(trial);
      add(step, -std::inner_product(step.begin(), step.end(), tangent_.begin(), 0.0), tangent_);
      if (stride < 2 * shortest_stride && std::isfinite(length(step))) {
        add(point, -std::min(1.0, strongest_pull / length(step)), step);
        return 0;
      }
      if (!(length(step) <= longest)) break;
      longest = std::min(longest, 1.2 * length(step));
      add(trial, -1, step);
      if (trial.back() >= 0) break;
      if (length(step) < accuracy * stride) {
        point = trial;
        return k;
      }
    }
    return -1;
  }

  /// Newton's method for the whole step.
  bool arrive(Point point, double target) {
    point.back() = 0;
    for (double longest = std::numeric_limits<double>::infinity(); factorise(point);) {
      const Point step = newton_step(point);
      if (norm_ <= std::max(target, problem_.round_off())) return true;
      if (!(length(step) < 0.9 * longest)) return norm_ <= Goal::near_floor * problem_.round_off();
      longest = length(step);
      add(point, -1, step);
    }
    return false;
  }

  /// Poses the point's step, writes its unknowns to x, and returns their flat residual.
  Point residual_at(const Point& point) {
    Point flat(size_);
    for (Index k = 0; k < size_; ++k) flat[k] = units_[k] == 0 ? std::exp(point[k]) : point[k] * units_[k];
    jacobian_.layout().unflatten(flat, x_);
    const double dt = difference_.dt * std::exp(std::max(point.back() / share_weight_, -100.0));
    problem_.pose(state_, {.dt = dt, .extrapolation = difference_.extrapolation}, time_);
    norm_ = problem_.residual(x_, residual_);
    jacobian_.layout().flatten(residual_, flat);
    return flat;
  }

  /// Solves with the last factorisation, for a change in the point's unknowns.
  Point solved(Point flat) {
    lu_.solve(flat);
    ++work_.linear_iterations;
    for (Index k = 0; k < size_; ++k) flat[k] /= units_[k] == 0 ? std::exp(factorised_at_[k]) : units_[k];
    flat.push_back(0);
    return flat;
  }

  Point newton_step(const Point& point) { return solved(residual_at(point)); }

  /// Factorises the Jacobian at a point, and takes the unit tangent there. Returns whether there is one.
  bool factorise(const Point& point) {
    const double nudge = share_weight_ * std::sqrt(double{std::numeric_limits<T>::epsilon()});
    ++factorisations_;
    ++work_.nonlinear_iterations;
    factorised_at_ = point;
    factorised_at_.back() -= nudge;
    Point slope = residual_at(factorised_at_);
    add(slope, -1, residual_at(point));
    if (!std::isfinite(norm_)) return false;
    problem_.linearise(x_);
    const int sign = lu_.factorise(jacobian_.assemble());
    tangent_ = solved(slope);
    tangent_.back() = nudge;
    const double factor = sign * orientation_ / length(tangent_);
    for (double& entry : tangent_) entry *= factor;
    return std::isnormal(factor);
  }

  static void add(Point& to, double weight, const Point& x) {
    for (std::size_t k = 0; k < to.size(); ++k) to[k] += weight * x[k];
  }

  static double length(const Point& x) { return std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.0)); }

  Problem& problem_;
  const StateType& state_;
  BackwardDifference difference_;
  double time_;
  List& x_;
  SolveReport& work_;
  List residual_;
  double norm_ = 0;  ///< of the last residual
  AssembledJacobian<Dim, T, List> jacobian_;
  BandedLu lu_;
  Index size_;
  double share_weight_;
  std::vector<double> units_;  ///< of each unknown; 0 for one that is held as its logarithm
  Point factorised_at_;
  Point tangent_;
  int orientation_ = 1;  ///< the sign of the determinant where the step grows along the curve
  int factorisations_ = 0;
};

}  // namespace macfd::detail
