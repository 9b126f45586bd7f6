#pragma once

#include <macfd/linear/assembly.hpp>
#include <macfd/linear/banded_lu.hpp>
#include <macfd/linear/serial_algebra.hpp>
#include <macfd/nonlinear/policy.hpp>

#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

namespace macfd::detail {

/// A SolutionPath as the rescues see it, so that they do not compile it.
template <int Dim, Floating T>
class PathRescue : public StepPart<Dim, T> {
 public:
  /// The step to follow the solution to, and the work that may be spent.
  struct Task {
    const Timeline<Dim, T>& state;
    BackwardDifference difference;
    double time;
    double target;
    int most_factorisations;
    Fields<Dim, T>& x;
    SolveReport& work;
  };

  /// Those of one factorisation, or infinity if it would take too much memory.
  virtual double operations() const = 0;

  /// Takes x from the solution for `share` of the step to that for the whole, within `target`. Returns whether it did.
  /// It leaves any step posed.
  virtual bool follow(const Task& task, double share) = 0;
};

/// Follows the solution as the step grows to its full size, round the folds at which it turns back: pseudo-arclength
/// continuation.
///
/// The energy inequality bounds the solutions of all steps, and a very short step has only one. So the curve that
/// starts there cannot end or return, and reaches every Δt. It needs exact solves and the sign of the determinant,
/// which tells the way ahead even across the kinks of an upwind flux, and so suits small grids only.
///
/// A point holds the unknowns, scaled to size 1 or, if positive, as their logarithms, and last ln(share of the step).
template <int Dim, Floating T>
class SolutionPath final : public PathRescue<Dim, T> {
 public:
  using Task = typename PathRescue<Dim, T>::Task;

  MACFD_SETUP explicit SolutionPath(PosedStep<Dim, T>& problem)
      : problem_(problem),
        residual_(problem.grid(), problem.parts()),
        jacobian_(problem),
        lu_(jacobian_.matrix(), banded_order(problem.grid(), jacobian_.layout())),
        size_(jacobian_.layout().size()),
        share_weight_(0.3 * std::sqrt(static_cast<double>(size_))) {}  // as if all unknowns moved by 0.3 with it

  double operations() const override {
    constexpr double most_bytes = 1e9;
    return lu_.bytes() <= most_bytes ? lu_.operations() : std::numeric_limits<double>::infinity();
  }

  MACFD_SETUP bool follow(const Task& task, double share) override {
    const SerialAlgebra serial;
    task_ = &task;
    orientation_ = 1;
    factorisations_ = 0;
    take_units();
    return run(share, task.target, task.most_factorisations);
  }

 private:
  using Point = std::vector<double>;

  /// A corrector is done within this share of the stride, which keeps it well inside the curve's own basin.
  static constexpr double accuracy = 0.02;
  static constexpr int most_corrections = 8;
  /// At a kink no stride is short enough, so one of this length is always taken, and pulled towards the curve by at
  /// most the second length.
  static constexpr double shortest_stride = 1e-3;
  static constexpr double strongest_pull = 0.05;

  void take_units() {
    const PartList& parts = problem_.parts();
    std::vector<double> sizes(parts.size());
    for (int k = 0; k < problem_.part_count(); ++k)
      sizes[parts[k].number] = std::max(sizes[parts[k].number], root_mean_square(part(task_->x, k)));
    units_.clear();
    for (int k = 0; k < problem_.part_count(); ++k) {
      const double size = sizes[parts[k].number] > 0 ? sizes[parts[k].number] : problem_.typical_size(k);
      units_.resize(units_.size() + jacobian_.layout().box(k).size(), parts[k].positive ? 0 : size);
    }
  }

  bool run(double share, double target, int most_factorisations) {
    Point here(size_ + 1);
    jacobian_.layout().flatten(task_->x, std::span(here).first(size_));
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
    jacobian_.layout().unflatten(flat, task_->x);
    const double dt = task_->difference.dt * std::exp(std::max(point.back() / share_weight_, -100.0));
    problem_.pose(task_->state, {.dt = dt, .extrapolation = task_->difference.extrapolation}, task_->time);
    norm_ = problem_.residual(task_->x, residual_);
    jacobian_.layout().flatten(residual_, flat);
    return flat;
  }

  /// Solves with the last factorisation, for a change in the point's unknowns.
  Point solved(Point flat) {
    lu_.solve(flat);
    ++task_->work.linear_iterations;
    for (Index k = 0; k < size_; ++k) flat[k] /= units_[k] == 0 ? std::exp(factorised_at_[k]) : units_[k];
    flat.push_back(0);
    return flat;
  }

  Point newton_step(const Point& point) { return solved(residual_at(point)); }

  /// Factorises the Jacobian at a point, and takes the unit tangent there. Returns whether there is one.
  bool factorise(const Point& point) {
    const double nudge = share_weight_ * std::sqrt(double{std::numeric_limits<T>::epsilon()});
    ++factorisations_;
    ++task_->work.nonlinear_iterations;
    factorised_at_ = point;
    factorised_at_.back() -= nudge;
    Point slope = residual_at(factorised_at_);
    add(slope, -1, residual_at(point));
    if (!std::isfinite(norm_)) return false;
    problem_.linearise(task_->x);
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

  PosedStep<Dim, T>& problem_;
  const Task* task_ = nullptr;
  FieldSet<Dim, T> residual_;
  double norm_ = 0;  ///< of the last residual
  Assembly<Dim, T> jacobian_;
  BandedLu lu_;
  Index size_;
  double share_weight_;
  std::vector<double> units_;  ///< of each unknown; 0 for one that is held as its logarithm
  Point factorised_at_;
  Point tangent_;
  int orientation_ = 1;  ///< the sign of the determinant where the step grows along the curve
  int factorisations_ = 0;
};

/// Null for a problem that is too large, distributed or without a sparse matrix.
template <int Dim, Floating T>
MACFD_SETUP std::unique_ptr<PathRescue<Dim, T>> follow_solution_path(PosedStep<Dim, T>& problem) {
  constexpr Index most_cells = 1 << 14;
  if (problem.grid().partition() || !problem.stencils().dense.empty() || problem.grid().cell_count() > most_cells)
    return nullptr;
  return std::make_unique<SolutionPath<Dim, T>>(problem);
}

}  // namespace macfd::detail
