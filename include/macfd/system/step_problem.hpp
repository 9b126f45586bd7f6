#pragma once

#include <macfd/system/general_step.hpp>
#include <macfd/system/preconditioner.hpp>

#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <string>

namespace macfd {

/// The nonlinear system of one step, as solvers see it. It allocates when it is made, and never after.
///
/// Its residual is that of the system's equations, with the rows of each part scaled to be dimensionless. Its norm is a
/// mean over the cells, and so means the same on every grid.
template <int Dim, Floating T = double, class List = Unknowns<Dim, T>>
class StepProblem {
 public:
  using Real = T;
  using Vector = List;
  using Rounded = typename List::Rounded;
  using StateType = typename List::StateType;
  static constexpr int dim = Dim;

  /// S is an EquationSystem.
  template <class S>
  MACFD_SETUP explicit StepProblem(const S& system) {
    if constexpr (detail::checked_system<S>()) {
      detail::validate(system);
      if constexpr (detail::HasOwnSteps<S>) {
        steps_ = Steps(std::in_place_type<typename S::Steps>, system);
      } else {
        steps_ = Steps(std::in_place_type<detail::GeneralStep<Dim, T>>, system);
      }
      take_preconditioner(system);
      finish_setup();
    }
  }

  const Grid<Dim>& grid() const { return steps_->grid; }

  /// A new vector of zeros.
  MACFD_SETUP Vector make_vector() const { return Vector(grid(), steps_->parts); }

  /// The same in single precision.
  MACFD_SETUP Rounded make_rounded_vector() const { return Rounded(grid(), steps_->parts); }

  /// The system's own preconditioner, which keeps a reference to this problem; null if it has none.
  std::unique_ptr<Preconditioner<Rounded>> make_preconditioner() const {
    return preconditioner_ ? preconditioner_(*this) : nullptr;
  }

  /// The number of scalar fields in a vector.
  int part_count() const { return steps_->part_count(); }

  /// The name, the location and the boundary conditions of each part, for the library's solvers.
  const detail::PartList& parts() const { return steps_->parts; }

  /// Which unknowns each row reads, for the library's assembly.
  const detail::Stencils& stencils() const { return steps_->stencils; }

  /// The workspace of the steps, for the preconditioner of a system of the library's own.
  const detail::Discretisation<List>& discretisation() const { return *steps_; }

  /// The furthest, in cells along any axis, that one unknown affects the residual of another.
  int stencil_width() const { return steps_->width; }

  /// Throws InvalidInput unless a state, or any other vector, has this problem's grid and unknowns.
  template <FieldList V>
  MACFD_OUTLINE void require_fits(const V& x) const {
    detail::require_shape(grid(), parts(), x);
    if constexpr (std::same_as<V, StateType>) {
      detail::require(x.past.previous.part_count() == part_count(), "call restart() after adding fields to a state");
    }
  }

  // The step

  /// Sets up the backward Euler step of size `dt` from `state`.
  void pose(const StateType& state, double dt) { pose(state, {.dt = dt}, state.time + dt); }

  /// Sets up the step from `state` to `time`. Returns false if what must be positive is not, in the old levels' share
  /// of the difference: a solution that is positive is then not known to exist.
  MACFD_OUTLINE bool pose(const StateType& state, const BackwardDifference& difference, double time) {
    detail::require_positive("dt", difference.dt);
    return pose_any(state, difference, time);
  }

  /// Sets up the equations at the state's time, without their time derivatives. A Scheme refuses this.
  void pose_steady(const StateType& state) {
    pose_any(state, {.dt = std::numeric_limits<double>::infinity()}, state.time);
  }

  /// The Δt of the backward difference, and the time that the step ends at.
  double dt() const { return steps_->dt; }
  double time() const { return steps_->time; }

  /// The size of a part in the old state.
  double typical_size(int part) const { return steps_->sizes.at(part); }

  /// The factor by which the rows of a part are multiplied.
  double row_scale(int part) const { return steps_->row_scales.at(part); }

  /// Writes the residual at x to r, and returns its norm.
  double residual(const Vector& x, Vector& r) const {
    require_pair(x, r);
    return steps_->residual(x, r);
  }

  /// The norm that rounding alone gives the residual, near the old state or the last result of `correct`.
  double round_off() const { return steps_->round_off(); }

  // Its derivative

  /// Fixes the point at which `jacobian_product` differentiates. x must stay as it is while that is in use.
  MACFD_OUTLINE void linearise(const Vector& x, Linearisation how = Linearisation::exact) {
    require_fits(x);
    steps_->point = &x;
    steps_->step.kind = how;
    steps_->fill(x, time());
    steps_->linearise();
  }

  /// The arguments of the last `linearise`.
  const Vector& point() const {
    detail::require(steps_->point != nullptr, "a product or a linear solver needs a call of linearise first");
    return *steps_->point;
  }
  Linearisation linearisation() const { return steps_->step.kind; }

  /// Writes the derivative of `residual` in the direction v.
  MACFD_OUTLINE void jacobian_product(const Vector& v, Vector& product) const {
    require_pair(v, product);
    multiply(v, {}, product);
  }

  /// The same for vectors in single precision, where part k of v is given in `units[k]`.
  MACFD_OUTLINE void jacobian_product(const Rounded& v, std::span<const double> units, Rounded& product) const {
    require_pair(v, product);
    detail::require(std::ssize(units) == part_count(), part_count(), " units are needed, but there are ", units.size());
    multiply(v, units, product);
  }

  // Its iterates

  /// Turns `correction` into x − correction, bent so that what must be positive is. The linearisation ends here.
  MACFD_OUTLINE void correct(const Vector& x, Vector& correction) {
    require_pair(x, correction);
    steps_->point = nullptr;
    steps_->correct(x, correction);
  }

  /// Replaces `trial`, a result of `correct` or of this call that did not do, by a more cautious one.
  MACFD_OUTLINE void backtrack(const Vector& x, Vector& trial) {
    require_pair(x, trial);
    steps_->backtrack(x, trial);
  }

  /// Whether what must be positive is.
  bool is_admissible(const Vector& x) const {
    require_fits(x);
    return steps_->is_admissible(x);
  }

  /// For each part, the g with which x + g|x| has exactly the total that the step asks for, or 0 if it is not
  /// conserved. Empty unless x is admissible. A solver need not conserve anything: the stepper applies these to its
  /// result.
  MACFD_OUTLINE std::span<const double> conservation_defects(const Vector& x) const {
    require_fits(x);
    return steps_->conserve(x, defects_) ? std::span<const double>(defects_) : std::span<const double>();
  }

  /// Changes the velocity so that the outflows take the share of a defect in mass that the density should not, and the
  /// momentum along a free periodic axis has its total. The stepper calls it before `conservation_defects`.
  void balance(Vector& x) const {
    require_fits(x);
    steps_->balance(x);
  }

  // What the stepper needs

  /// Whether a residual of this norm accounts for the last `conservation_defects`. More would be a leak.
  bool explains_defects(double norm) const { return steps_->explains(defects_, norm); }

  /// Whether x, with those defects made good, keeps the inequality that a backward Euler step from `old` promises.
  /// `norm` bounds that of its residual. It may apply a defect to x itself, and then zeroes that.
  detail::Verdict judge(const StateType& old, Vector& x, double norm, Vector& spare) {
    return steps_->judge(old, x, defects_, norm, spare);
  }

  /// A damping under which the step is easy to solve, or 0 if the system has none. A Scheme's is a viscosity.
  double strong_damping() const { return steps_->strong_damping(); }

  /// Until the next `pose`, adds a damping of this strength that acts on the departure from x.
  void damp(double strength, const Vector& x) {
    require_fits(x);
    detail::require_non_negative("the damping", strength);
    detail::require(strong_damping() > 0 && damping() == 0, "this step cannot be damped, or is damped already");
    steps_->damping = strength;
    steps_->damp(x);
  }
  double damping() const { return steps_->damping; }

  /// Whether the system's time derivative holds every mode, so that `shorten` makes a step easier. Of the library's
  /// systems, a Scheme with the lumped inertia says so.
  bool can_shorten() const { return steps_->can_shorten(); }

  /// Until the next `pose`, makes the step one of `share` times its length, from that share of the old levels and the
  /// rest of x. If x solves the whole step, it solves this one too.
  void shorten(double share, const Vector& x) {
    require_fits(x);
    detail::require(share > 0 && share <= 1, "the share of a step must be above 0 and at most 1, but is ", share);
    detail::require(can_shorten(), "this system's steps cannot be shortened");
    steps_->shorten(share, x);
    take_leading_scales();
  }

  /// How far a state is from steady. It poses a step of `dt`.
  detail::Unsteadiness steady_residual(const StateType& state, double dt, Vector& spare) {
    pose(state, dt);
    require_fits(spare);
    const detail::Unsteadiness norms = steps_->steady_residual(state, spare);
    restore(state);
    return norms;
  }

  /// Throws InvalidInput if the sides rule out a steady state.
  void require_steady_state(const StateType& state) const { steps_->require_steady_state(state); }

  /// The cells that the flow crosses per time.
  double crossing_rate(const StateType& state) const { return steps_->crossing_rate(state); }

  /// The same for the system's waves. It may pose another step.
  double signal_rate(const StateType& state) { return steps_->signal_rate(state); }

  /// Both, with the share that each has in the motion. It may pose another step.
  detail::Pace pace(const StateType& state, Vector& spare) {
    const detail::Pace rates = steps_->pace(state, spare);
    restore(state);
    return rates;
  }

  /// The crossing rate of a solution of the posed step, or 0 if the system can only tell that of a state.
  double reached_rate(const Vector& x) const { return steps_->reached_rate(x); }

  /// Is called for a state that has just been stepped.
  void settle(StateType& state) const {
    steps_->settle(state);
    restore(state);
  }

  /// `residual` and `linearise` write the new time's inflow into their argument. If that was a state, this undoes it.
  void restore(const StateType& state) const { steps_->restore(state); }

  // For a Scheme

  /// The factor, less one, that gives the density of x exactly the right mass; NaN unless that density is positive.
  double mass_defect(const Vector& x) const requires std::same_as<List, Unknowns<Dim, T>> {
    const std::span<const double> defects = conservation_defects(x);
    return defects.empty() ? std::numeric_limits<double>::quiet_NaN() : defects[0];
  }

  /// Whether an outflow of the posed step has another pressure than the outside one.
  bool adds_at_sides() const requires std::same_as<List, Unknowns<Dim, T>> { return steps_->adds_at_sides(); }

  /// ρ₀: the root mean square of the old density.
  double typical_density() const requires std::same_as<List, Unknowns<Dim, T>> { return typical_size(0); }

  /// c₀: the sound speed at ρ₀.
  double typical_sound_speed() const requires std::same_as<List, Unknowns<Dim, T>> { return typical_size(1); }

  /// The factors of the continuity and the momentum rows: Δt/ρ₀ and Δt/(ρ₀c₀).
  const std::array<double, 2>& row_scales() const requires std::same_as<List, Unknowns<Dim, T>> {
    return leading_scales_;
  }

 private:
  using Steps = detail::Polymorphic<detail::Discretisation<List>>;
  using AnyPreconditioner = std::unique_ptr<Preconditioner<Rounded>>;

  template <class S>
  void take_preconditioner([[maybe_unused]] const S& system) {
    constexpr bool callable = requires(const StepProblem& problem) {
      AnyPreconditioner(system.preconditioner(problem));
    };
    static_assert(callable || !detail::names_preconditioner<S>,
                  "macfd: `preconditioner(const auto& problem) const` must return a std::unique_ptr to a class derived "
                  "from Preconditioner<FieldSet<Dim, float>>");
    if constexpr (callable) {
      preconditioner_ = [system](const StepProblem& problem) {
        return AnyPreconditioner(system.preconditioner(problem));
      };
    }
  }

  MACFD_SETUP void finish_setup() {
    defects_.resize(part_count());
    detail::parallel_for(thread_count(), grid().cell_count(), [](Index) { detail::thread_scratch(); });
  }

  bool pose_any(const StateType& state, const BackwardDifference& difference, double time) {
    require_fits(state);
    steps_->move_to(difference, time);
    const bool positive = steps_->pose(state);
    take_leading_scales();
    return positive;
  }

  void take_leading_scales() {
    std::copy_n(steps_->row_scales.begin(), std::min(part_count(), 2), leading_scales_.begin());
  }

  template <FieldList V>
  MACFD_OUTLINE void require_pair(const V& in, const V& out) const {
    require_fits(in);
    require_fits(out);
    detail::require(&in != &out, "the result cannot be written over its own input");
    detail::require(dt() > 0, "no step has been posed");
  }

  template <FieldList V>
  void multiply(const V& v, std::span<const double> units, V& product) const {
    point();
    steps_->fill_direction(v);
    steps_->multiply({v, units}, {product, steps_->row_scales});
    detail::fill_halos(product, 0);
  }

  Steps steps_;
  std::function<AnyPreconditioner(const StepProblem&)> preconditioner_;
  mutable std::vector<double> defects_;
  std::array<double, 2> leading_scales_{};
};

template <class S>
StepProblem(const S&) -> StepProblem<detail::SystemTypes<S>::dim, typename detail::SystemTypes<S>::Real,
                                     typename detail::SystemTypes<S>::Vector>;

template <int Dim, Floating T, class List>
StepProblem(const StepProblem<Dim, T, List>&) -> StepProblem<Dim, T, List>;

}  // namespace macfd
