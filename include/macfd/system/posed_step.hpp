#pragma once

#include <macfd/field/compartments.hpp>
#include <macfd/system/step_parts.hpp>

#include <limits>

namespace macfd {

/// The nonlinear system of one step, of any EquationSystem: its equations, the terms that are added to them, and the
/// parts that say what the equations do not. StepProblem makes one. It allocates when it is made, and never after.
///
/// Its residual has the rows of each part scaled to be dimensionless. Its norm is a mean over the cells, and so means
/// the same on every grid.
template <int Dim, Floating T = double>
class PosedStep {
 public:
  using Real = T;
  static constexpr int dim = Dim;

 private:
  using Vector = detail::Fields<Dim, T>;
  using StateType = detail::Timeline<Dim, T>;

 public:
  /// For the library's own use.
  MACFD_SETUP explicit PosedStep(detail::StepRecipe<Dim, T> recipe)
      : equations_(std::move(recipe.equations)),
        now_{recipe.grid, std::move(recipe.parts), std::move(recipe.terms), std::move(recipe.own_parts)} {
    equations_->add_stencils(now_.stencils);
    for (const auto& term : terms()) term->add_stencils(now_.stencils);
    now_.width = std::max(stencils().width(), grid().has_open_sides() ? 1 : 0);
    for (int level = 0; stencils().look_back && level < 2; ++level) now_.old_levels.emplace_back(grid(), parts());
    for (auto* each : {&now_.sizes, &now_.row_scales, &now_.defects}) each->resize(part_count());
    take_parts();
    if (detail::is_for_threads(grid().cell_count()))
      detail::share_out(thread_count(), [](Index) { detail::thread_scratch(); });
    detail::thread_scratch();
  }

  MACFD_SETUP PosedStep(const PosedStep& other) : equations_(other.equations_->clone()), now_(other.now_) {
    take_parts();
  }
  MACFD_SETUP PosedStep& operator=(const PosedStep& other) {
    if (this == &other) return *this;
    now_ = other.now_;
    equations_ = other.equations_->clone();
    take_parts();
    return *this;
  }
  MACFD_SETUP ~PosedStep() = default;

  const Grid<Dim>& grid() const { return now_.grid; }

  /// The number of scalar fields in a vector.
  int part_count() const { return static_cast<int>(parts().size()); }

  /// The number of the first part of the unknown with this name.
  MACFD_SETUP int part_of(std::string_view unknown) const {
    const auto found = std::ranges::find(parts(), unknown, &detail::Part::unknown);
    detail::require(found != parts().end(), "the system has no unknown '", unknown, "'");
    return static_cast<int>(found - parts().begin());
  }

  /// The furthest, in cells along any axis, that one unknown affects the residual of another.
  int stencil_width() const { return now_.width; }

  /// Throws InvalidInput unless a state, or any other vector, has this problem's grid and unknowns.
  template <class V>
  void require_fits(const V& x) const {
    if constexpr (std::derived_from<V, StateType>) {
      detail::require_shape(grid(), parts(), x.fields());
      detail::require(x.past.previous.part_count() == part_count(), "call restart() after adding fields to a state");
    } else {
      detail::require_shape(grid(), parts(), x);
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

  /// The Δt and the extrapolation of the backward difference, and the time that the step ends at.
  double dt() const { return now_.dt; }
  double extrapolation() const { return now_.numbers.extrapolation; }
  double time() const { return now_.time; }

  /// The size of a part in the old state.
  double typical_size(int part) const { return now_.sizes.at(part); }

  /// The factor by which the rows of a part are multiplied.
  double row_scale(int part) const { return now_.row_scales.at(part); }

  /// Writes the residual at x to r, and returns its norm.
  MACFD_OUTLINE double residual(const Vector& x, Vector& r) const {
    require_pair(x, r);
    allow_cancelling();
    return write_residual(x, r, now_.row_scales);
  }

  /// The norm that rounding alone gives the residual, near the old state or the last result of `correct`.
  double round_off() const { return with_.scales->round_off(); }

  /// The largest mean that the rows of a part can have in a residual of this norm, which does not weigh by volumes.
  MACFD_OUTLINE double largest_mean(double norm) const {
    constexpr double margin = 32;  // on the estimate of the round-off, as Goal::near_floor and for a sum besides
    return detail::unevenness(grid()) * (2 * norm + margin * round_off());
  }

  // Its derivative

  /// Fixes the point at which `jacobian_product` differentiates. x must stay as it is while that is in use.
  MACFD_OUTLINE void linearise(const Vector& x, Linearisation how = Linearisation::exact) {
    require_fits(x);
    allow_cancelling();
    now_.point = &x;
    now_.numbers.kind = how;
    fill(x, time());
    equations_->linearise();
    for (auto& term : now_.terms) term->linearise();
  }

  /// The arguments of the last `linearise`.
  const Vector& point() const {
    detail::require(now_.point != nullptr, "a product or a linear solver needs a call of linearise first");
    return *now_.point;
  }
  Linearisation linearisation() const { return now_.numbers.kind; }

  /// Writes the derivative of `residual` in the direction v.
  MACFD_OUTLINE void jacobian_product(const Vector& v, Vector& product) const {
    require_pair(v, product);
    write_product(point(), v, {}, product, now_.row_scales);
  }

  /// The same for vectors in single precision, where part k of v is given in `units[k]`.
  MACFD_OUTLINE void jacobian_product(const detail::Fields<Dim, float>& v, std::span<const double> units,
                                      detail::Fields<Dim, float>& product) const {
    require_pair(v, product);
    detail::require(std::ssize(units) == part_count(), part_count(), " units are needed, but there are ", units.size());
    write_product(point(), v, units, product, now_.row_scales);
  }

  // Its iterates

  /// Turns `correction` into x − correction, bent so that what must be positive is. The linearisation ends here.
  MACFD_OUTLINE void correct(const Vector& x, Vector& correction) {
    require_pair(x, correction);
    now_.point = nullptr;
    with_.iterates->correct(x, correction);
    with_.scales->follow(correction);
  }

  /// Replaces `trial`, a result of `correct` or of this call that did not do, by a more cautious one.
  MACFD_OUTLINE void backtrack(const Vector& x, Vector& trial) {
    require_pair(x, trial);
    with_.iterates->backtrack(x, trial);
    with_.scales->follow(trial);
  }

  /// Whether what must be positive is.
  bool is_admissible(const Vector& x) const {
    require_fits(x);
    return with_.iterates->is_admissible(x);
  }

  /// Makes those corrections to a solution's totals that are no factor on a part. `conservation_defects` follows.
  void balance(Vector& x) const {
    require_fits(x);
    with_.totals->balance(x);
  }

  /// For each part, the g with which x + g|x| has exactly the total that the step asks for, or 0 if it is not
  /// conserved. Empty unless x is admissible. A solver need not conserve anything: the stepper applies these to its
  /// result.
  MACFD_OUTLINE std::span<const double> conservation_defects(const Vector& x) const {
    require_fits(x);
    std::ranges::fill(now_.defects, 0.0);
    return with_.totals->conserve(x, now_.defects) ? std::span<const double>(now_.defects) : std::span<const double>();
  }

  // What the stepper asks of the parts; see there

  bool explains_defects(double norm) const { return with_.totals->explains(now_.defects, norm); }
  bool conserve_apart(Vector& x) const {
    return !detail::is_divided(grid()) || with_.totals->conserve_apart(x, now_.defects);
  }
  StepVerdict judge(const StateType& old, Vector& x, double norm, Vector& spare) {
    return with_.inequality ? with_.inequality->judge(old, x, now_.defects, norm, spare) : StepVerdict::kept;
  }
  void require_steady_state(const StateType& state) const { with_.totals->require_steady_state(state); }

  /// It poses a step of `dt`.
  Unsteadiness steady_residual(const StateType& state, double dt, Vector& spare) {
    pose(state, dt);
    require_fits(spare);
    const Unsteadiness norms = with_.scales->unsteadiness(state.fields(), spare);
    restore(state);
    return norms;
  }

  double crossing_rate(const StateType& state) const { return motion().crossing_rate(state); }
  double signal_rate(const StateType& state) { return motion().signal_rate(state); }
  double reached_rate(const Vector& x) const { return with_.pace ? with_.pace->reached_rate(x) : 0; }
  MotionRates pace(const StateType& state, Vector& spare) {
    const MotionRates rates = motion().rates(state, spare);
    restore(state);
    return rates;
  }

  double strong_damping() const { return with_.easing ? with_.easing->strong_damping() : 0; }
  bool can_shorten() const { return with_.easing && with_.easing->can_shorten(); }

  /// Until the next `pose`, adds a damping of this strength that acts on the departure from x.
  MACFD_OUTLINE void damp(double strength, const Vector& x) {
    require_fits(x);
    detail::require_non_negative("the damping", strength);
    detail::require(strong_damping() > 0 && damping() == 0, "this step cannot be damped, or is damped already");
    now_.damping = strength;
    with_.easing->damp(strength, x);
  }
  double damping() const { return now_.damping; }

  /// Until the next `pose`, makes the step one of `share` times its length, from that share of the old levels and the
  /// rest of x. The added terms keep the whole step's rate, and their own old levels.
  MACFD_OUTLINE void shorten(double share, const Vector& x) {
    require_fits(x);
    detail::require(share > 0 && share <= 1, "the share of a step must be above 0 and at most 1, but is ", share);
    detail::require(can_shorten(), "this system's steps cannot be shortened");
    with_.easing->shorten(share, x, now_.row_scales);
    now_.dt *= share;
    now_.shortened = now_.shortened || share < 1;
    take_leading_scales();
  }

  /// Whether the step has been damped or shortened.
  bool is_eased() const { return damping() > 0 || now_.shortened; }

  /// Is called for a state that has just been stepped.
  void settle(StateType& state) const {
    equations_->settle(*this, state);
    restore(state);
  }

  /// `residual` and `linearise` write the new time's inflow into their argument. If that was a state, this undoes it.
  void restore(const StateType& state) const {
    if (grid().has_open_sides()) fill(state.fields(), state.time, 0);
  }

  /// Fills the ghost values of x under the boundary conditions at `when`, by default as far as the equations read them.
  MACFD_OUTLINE void fill(const Vector& x, double when, std::optional<int> width = {}) const {
    for (int k = 0; k < part_count(); ++k)
      detail::fill_halo(detail::part(x, k), parts()[k].rule.at(when), width.value_or(now_.width));
  }

  /// Whether an outflow of the posed step has another pressure than the outside one.
  bool adds_at_sides() const { return equations_->adds_at_sides(); }

  // For the library's own use

  /// Each iteration of a solver calls this, and `canceller` may then throw to leave the step.
  void allow_cancelling() const {
    if (canceller) (*canceller)();
  }
  std::optional<detail::FunctionRef<>> canceller;

  /// Whether anything that is given may depend on the time.
  bool has_data_in_time() const {
    return equations_->has_data_in_time() ||
           std::ranges::any_of(parts(), [](const detail::Part& each) { return each.rule.given != 0; }) ||
           std::ranges::any_of(terms(), [](const auto& term) { return term->has_data_in_time(); });
  }

  const detail::PartList& parts() const { return now_.parts; }
  const detail::Stencils& stencils() const { return now_.stencils; }
  const StepParts<Dim, T>& step_parts() const { return with_; }
  const auto& terms() const { return now_.terms; }
  const Vector* known() const { return equations_->known(); }
  std::span<const double> sizes() const { return now_.sizes; }
  std::span<const double> scales() const { return now_.row_scales; }

  detail::Frame<Dim, T> frame(const Vector& x) const {
    if (now_.old_levels.empty()) return {now_.numbers, x, x, x};
    return {now_.numbers, x, now_.old_levels[0], now_.old_levels[extrapolation() == 0 ? 0 : 1]};
  }

  /// The part of `pose` that is no system's own. The old level `old` belongs to `old_time`.
  MACFD_OUTLINE void move_to(const BackwardDifference& difference, double time, const Vector& old, double old_time,
                             const detail::Past<Dim, T>& past) {
    now_.dt = difference.dt;
    now_.time = time;
    now_.numbers = {.rate = 1 / difference.dt, .extrapolation = difference.extrapolation};
    now_.point = nullptr;
    now_.damping = 0;
    now_.shortened = false;
    if (with_.easing) with_.easing->undo();
    for (int age = 0; stencils().look_back && age < (extrapolation() == 0 ? 1 : 2); ++age) {
      detail::copy_values(age == 0 ? old : past.previous, now_.old_levels[age]);
      fill(now_.old_levels[age], old_time - age * past.last_dt());
    }
    for (auto& term : now_.terms) term->move_to(time);
  }

  /// `residual` in either precision and with any factors, unchecked.
  template <Floating S>
  MACFD_OUTLINE double write_residual(const Vector& x, detail::Fields<Dim, S>& r,
                                      std::span<const double> factors) const {
    fill(x, time());
    const std::optional<double> size = equations_->write_residual(*this, x, {r, factors});
    for (const auto& term : terms()) term->add_residual(frame(x), {r, factors});
    detail::fill_halos(r, 0);
    return size && terms().empty() && !grid().has_open_sides() && !grid().solid() ? *size : norm(r);
  }

 protected:
  const std::array<double, 2>& leading_scales() const { return now_.leading_scales; }

 private:
  bool pose_any(const StateType& state, const BackwardDifference& difference, double time) {
    require_fits(state);
    move_to(difference, time, state.fields(), state.time, state.past);
    with_.totals->take(state);
    const bool positive = equations_->pose(*this, state);
    with_.scales->take(state.fields(), now_.sizes, now_.row_scales);
    take_leading_scales();
    return positive;
  }

  void take_leading_scales() {
    std::copy_n(now_.row_scales.begin(), std::min(part_count(), 2), now_.leading_scales.begin());
  }

  MACFD_SETUP void take_parts() {
    with_ = {};
    equations_->supply(*this, with_);
    if (now_.own_parts) now_.own_parts(*this, with_);
    detail::require(with_.scales && with_.totals && with_.iterates,
                    "step_parts has left the step without its scales, its totals or its iterates");
  }

  MotionPace<Dim, T>& motion() const {
    detail::require(with_.pace != nullptr, "this system has no crossing_rate(state) to choose a step by, so give dt");
    return *with_.pace;
  }

  template <Floating S>
  MACFD_OUTLINE void require_pair(const detail::Fields<Dim, S>& in, const detail::Fields<Dim, S>& out) const {
    require_fits(in);
    require_fits(out);
    detail::require(&in != &out, "the result cannot be written over its own input");
    detail::require(dt() > 0, "no step has been posed");
  }

  template <Floating S>
  void write_product(const Vector& x, const detail::Fields<Dim, S>& v, std::span<const double> units,
                     detail::Fields<Dim, S>& product, std::span<const double> factors) const {
    detail::fill_direction(v, parts(), now_.width);
    equations_->write_product(*this, {v, units}, {product, factors});
    for (const auto& term : terms()) term->add_product(frame(x), {v, units}, {product, factors});
    detail::fill_halos(product, 0);
  }

  /// All that a copy takes as it is.
  struct Data {
    Grid<Dim> grid;
    detail::PartList parts;
    std::vector<detail::Polymorphic<detail::Contribution<Dim, T>>> terms;
    std::function<void(PosedStep&, StepParts<Dim, T>&)> own_parts;
    detail::Stencils stencils{};
    int width = 0;
    std::vector<FieldSet<Dim, T>> old_levels{};  ///< that `time_derivative` reads
    double dt = 0;
    double time = 0;
    detail::StepNumbers numbers{};
    std::vector<double> sizes{};
    std::vector<double> row_scales{};
    std::array<double, 2> leading_scales{};
    mutable std::vector<double> defects{};
    const Vector* point = nullptr;
    double damping = 0;
    bool shortened = false;
  };

  std::unique_ptr<detail::StepEquations<Dim, T>> equations_;
  Data now_;
  StepParts<Dim, T> with_;
};

}  // namespace macfd
