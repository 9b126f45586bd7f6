#pragma once

#include <macfd/system/contribution.hpp>
#include <macfd/system/measures.hpp>
#include <macfd/system/relaxation.hpp>

#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace macfd::detail {

/// The workspace and the kernels of one system's steps, behind the interface that StepProblem documents. Solvers are
/// therefore compiled once for all systems. StepProblem checks the arguments.
template <FieldList Vector>
class Discretisation {
 public:
  using StateType = typename Vector::StateType;
  static constexpr int dim = Vector::dim;

  virtual ~Discretisation() = default;

  /// `difference` and `time` are set. It must set `sizes` and `row_scales`.
  virtual bool pose(const StateType& state) = 0;
  virtual double residual(const Vector& x, Vector& r) const = 0;
  virtual double round_off() const = 0;
  /// `point` and `step.kind` are set, and the point's halos are filled.
  virtual void linearise() {}
  /// The halos of v are filled.
  virtual void multiply(const Scaled<Vector>& v, const Scaled<Vector>& product) const = 0;
  virtual void correct(const Vector& x, Vector& correction) = 0;
  virtual void backtrack(const Vector& x, Vector& trial) = 0;
  virtual bool is_admissible(const Vector& x) const = 0;
  virtual void balance(Vector& /*x*/) const {}
  virtual void require_steady_state(const StateType& /*state*/) const {}
  virtual bool adds_at_sides() const { return false; }
  virtual bool conserve(const Vector& x, std::span<double> growth) const = 0;
  virtual bool explains(std::span<const double> /*growth*/, double /*norm*/) const { return true; }
  virtual Verdict judge(const StateType& /*old*/, Vector& /*x*/, std::span<double> /*growth*/, double /*norm*/,
                        Vector& /*spare*/) {
    return Verdict::kept;
  }
  virtual Unsteadiness steady_residual(const StateType& state, Vector& spare) = 0;
  /// Null if the system has none.
  virtual std::unique_ptr<Relaxation<Vector>> make_relaxation() const { return nullptr; }
  virtual bool has_crossing_rate() const { return true; }
  virtual double crossing_rate(const StateType& state) const = 0;
  virtual double signal_rate(const StateType& state) { return crossing_rate(state); }
  virtual Pace pace(const StateType& state, Vector& /*spare*/) { return {.flow = crossing_rate(state)}; }
  virtual double reached_rate(const Vector& /*x*/) const { return 0; }
  virtual double strong_damping() const { return 0; }
  /// `damping` is set.
  virtual void damp(const Vector& /*x*/) {}
  virtual bool can_shorten() const { return false; }
  virtual void shorten(double /*share*/, const Vector& /*x*/) {}
  /// Gives a state that has just been stepped what else it takes from the system.
  virtual void settle(StateType& /*state*/) const {}

  /// Fills the halos of an iterate, under the boundary conditions at `when`.
  MACFD_OUTLINE void fill(const Vector& x, double when) const {
    for (int k = 0; k < part_count(); ++k) fill_halo(part(x, k), parts[k].rule.at(when), width);
  }

  /// Gives a state's inflows their values at its own time, which `fill` may have replaced.
  MACFD_OUTLINE void restore(const StateType& state) const {
    for (int k = 0; grid.has_open_sides() && k < part_count(); ++k)
      fill_halo(part<Vector>(state, k), parts[k].rule.at(state.time), 0);
  }

  /// Fills the halos of a correction.
  template <FieldList V>
  MACFD_OUTLINE void fill_direction(const V& v) const {
    for (int k = 0; k < part_count(); ++k) fill_halo(part(v, k), parts[k].rule.homogeneous(), width);
  }

  /// The largest cell's volume over the mean. A norm, which does not weigh by volumes, bounds a mean up to this factor.
  double unevenness() const {
    double volumes = 1;
    for (int axis = 0; axis < dim; ++axis) volumes *= grid.widest(axis) / grid.along(axis).mean_width();
    return volumes;
  }

  /// The largest mean that rows of this norm can have.
  double largest_mean(double norm) const {
    constexpr double margin = 32;  // on the estimate of the round-off, as Goal::near_floor and for a sum besides
    return unevenness() * (2 * norm + margin * round_off());
  }

  Frame<Vector> frame(const Vector& x) const {
    if (old_levels_.empty()) return {step, x, x, x};
    return {step, x, old_levels_[0], old_levels_[step.extrapolation == 0 ? 0 : 1]};
  }

  int part_count() const { return static_cast<int>(parts.size()); }

  /// Sets up a step; an infinite `dt` gives the steady equations.
  void move_to(const BackwardDifference& difference, double new_time) {
    dt = difference.dt;
    time = new_time;
    step = {.rate = 1 / dt, .extrapolation = difference.extrapolation};
    point = nullptr;
    damping = 0;
  }

  Grid<dim> grid;
  PartList parts;
  Stencils stencils;
  int width = 0;  ///< of the stencils

  double dt = 0;
  double time = 0;
  StepNumbers step;
  std::vector<double> sizes;       ///< the typical size of each part
  std::vector<double> row_scales;  ///< the factor of each part's rows
  const Vector* point = nullptr;   ///< of the linearisation
  double damping = 0;

 protected:
  MACFD_SETUP Discretisation(const Grid<dim>& on, PartList list)
      : grid(on), parts(std::move(list)), sizes(parts.size()), row_scales(parts.size()) {}
  Discretisation(const Discretisation&) = default;
  Discretisation& operator=(const Discretisation&) = default;

  /// To be called once `stencils` are complete.
  MACFD_SETUP void take_stencils() {
    width = std::max(stencils.width(), grid.has_open_sides() ? 1 : 0);
    for (int level = 0; stencils.look_back && level < 2; ++level) old_levels_.emplace_back(grid, parts);
  }

  /// Copies the levels that `time_derivative` reads: `old`, which belongs to `old_time`, and the one before if the
  /// difference extrapolates.
  MACFD_OUTLINE void keep_levels(const Vector& old, double old_time, const Past<Vector>& past) {
    if (old_levels_.empty()) return;
    copy_values(old, old_levels_[0]);
    fill(old_levels_[0], old_time);
    if (step.extrapolation == 0) return;
    copy_values(past.previous, old_levels_[1]);
    fill(old_levels_[1], old_time - past.last_dt());
  }

 private:
  std::vector<Vector> old_levels_;
};

}  // namespace macfd::detail
