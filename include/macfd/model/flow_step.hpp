#pragma once

#include <macfd/model/conserved_momentum.hpp>
#include <macfd/model/flow_rate.hpp>
#include <macfd/model/kernels.hpp>
#include <macfd/model/motion.hpp>
#include <macfd/model/open_sides.hpp>
#include <macfd/model/positivity.hpp>
#include <macfd/system/discretisation.hpp>

#include <limits>
#include <span>

namespace macfd::detail {

/// The steps of a Scheme, as far as they are the same for all laws, fluxes and inertias.
///
/// The continuity rows are multiplied by Δt/ρ₀ and the momentum rows by Δt/(ρ₀c₀), with the old state's typical density
/// ρ₀ and the sound speed c₀ there. A tracer's are multiplied by Δt over ρ₀ and its own typical size, and an internal
/// energy's by Δt over its typical size.
template <int Dim, Floating T>
class FlowStep : public Discretisation<Unknowns<Dim, T>> {
 public:
  using Vector = Unknowns<Dim, T>;

  /// The sizes of things in a flow, from which the residual's scaling and its round-off follow.
  struct Magnitudes {
    double density = 0;  ///< root mean square
    double largest_density = 0;
    double speed = 0;     ///< root mean square
    double momentum = 0;  ///< root mean square of ρu
  };

  MACFD_OUTLINE bool pose(const State<Dim, T>& state) override {
    require(this->step.rate > 0, "the steady equations leave a Scheme's mass open: use march_to_steady");
    const Level<Dim, T> now(state, 0, &this->parts);
    const bool positive =
        pose_from(now, this->step.extrapolation == 0 ? now : Level<Dim, T>(state, 1, &this->parts), state.time, state);
    outflows_.pose(state, state.past, {this->dt, this->step.extrapolation}, this->time);
    take_sizes(state);
    return positive;
  }

  /// Sets up the backward Euler step that led to `state`.
  void pose_last(const State<Dim, T>& state) {
    this->move_to({.dt = state.last_dt()}, state.time);
    const Level<Dim, T> before(state, 1, &this->parts);
    pose_from(before, before, state.time - state.last_dt(), state);
    outflows_.pose(before.fields, state.past, {}, state.time);
  }

  MACFD_OUTLINE double residual(const Vector& x, Vector& r) const override {
    const double size = residual_without_terms(x, this->row_scales, r);
    for (const auto& term : terms_) term->add_residual(this->frame(x), {r, this->row_scales});
    fill_halos(r, 0);
    return terms_.empty() && !this->grid.has_open_sides() && !this->grid.solid() ? size : norm(r);
  }

  /// The rows on inflows and in bodies are left as they are, and the norm that it returns holds only without those.
  double residual_without_terms(const Vector& x, std::span<const double> scales, Vector& r) const {
    this->fill(x, this->time);
    for (auto& tracer : r.tracers) tracer = 0;
    const double size = own_residual(x, scales, r);
    outflows_.add_residual(x, {r, scales});
    if (!lumped_ && this->grid.has_open_sides())
      together(this->grid.partition(), [&] { add_inflow_centres<Dim, T>(x, this->parts, this->time, {r, scales}); });
    return size;
  }

  const OutflowPressure<Dim, T>& outflows() const { return outflows_; }
  bool adds_at_sides() const override { return outflows_.is_active(); }

  const FlowTerms<Dim, T>& terms() const { return terms_; }
  Coefficients coefficients() const { return coefficients_.damped(this->damping); }
  const Magnitudes& magnitudes() const { return now_; }

  MACFD_OUTLINE double round_off() const override {
    const Coefficients k = coefficients();
    const double slope = std::sqrt(double{Dim}) / rounding_width_;
    const double speed = now_.momentum / now_.density;
    const double continuity = now_.density * (1 / this->dt + speed * slope + 2 * k.epsilon * slope * slope);
    const double momentum =
        stiffness() * slope + continuity * speed + 2 * (k.mu + k.kappa) * now_.speed * slope * slope;
    return std::numeric_limits<T>::epsilon() *
           std::hypot(continuity * this->row_scales[0], momentum * this->row_scales[1], terms_size_);
  }

  void linearise() override { terms_.linearise(); }

  MACFD_OUTLINE void multiply(const Scaled<Vector>& v, const Scaled<Vector>& product) const override {
    product.clear(first_tracer_);
    own_product(v, product);
    outflows_.add_product(*this->point, v, product);
    for (const auto& term : terms_) term->add_product(this->frame(*this->point), v, product);
  }

  /// Where the density would change by much, the linearisation says little about it, and it is taken from the
  /// continuity equation for the new velocity.
  MACFD_OUTLINE void correct(const Vector& x, Vector& correction) override {
    const auto formula = [](auto rho, auto u, auto d_rho, auto d_u) {
      const auto next = map_packs(AddKeepingPositive{}, rho, -d_rho);
      return outputs_of(next, u - d_u, absolute(d_rho) / rho, magnitude_terms(next, u - d_u));
    };
    const auto sinks = sinks_of<Dim + 6>([&]<int K>(Axis<K>) {
      if constexpr (K <= Dim)
        return into(part(correction, K));
      else
        return Reduce < K <= Dim + 2 ? Fold::maximum : Fold::sum > {};
    });
    const auto totals = sweep<T>(this->grid, formula, sinks, view(x.density), view(x.velocity),
                                 view(correction.density), view(correction.velocity));
    for (int k = first_tracer_; k < this->part_count(); ++k) {
      const T* const values = part(x, k).origin();
      combine_and_multiply<Dim, T, T>(part(correction, k), -1, std::array{1.0}, {&values, 1}, {});
    }
    record(std::span(totals).template last<4>());
    search_ = {.change = totals[Dim + 1]};
    fill_halos(correction, 0);
    if (is_quasi_steady()) keep_momentum(correction);
    if (search_.change <= trusted_change) return;
    evaluate<T>(this->grid, this->grid.extents(),
                components(map_packs(RecoverChange{}, view(x.density), view(correction.density))),
                tuple_of(into(storage(density_step_))));
    take_density_from_continuity(correction);
  }

  /// The next trial has the linearisation's density, if this one had the continuity equation's, or else half the
  /// correction.
  MACFD_OUTLINE void backtrack(const Vector& x, Vector& trial) override {
    const bool halve = !std::exchange(search_.from_continuity, false);
    if (halve) {
      combine(trial, 0.5, 0.5, x);
      search_.fraction /= 2;
    }
    if (search_.change > trusted_change) {
      evaluate<T>(this->grid, this->grid.extents(),
                  components(map_packs(AddKeepingPositive{}, view(x.density), search_.fraction * view(density_step_))),
                  tuple_of(into(storage(trial.density))));
    }
    measure(trial);
    if (halve && search_.fraction * search_.change > trusted_change) take_density_from_continuity(trial);
  }

  bool is_admissible(const Vector& x) const override { return mass_sums(x).positive; }

  /// At a low Mach number a change of all densities is a large change of pressure, which the outflow's row would feel.
  /// So as far as sound crosses the box within the step, the outflow's speed makes up for a defect instead.
  MACFD_OUTLINE void balance(Vector& x) const override {
    constexpr double largest_change = 0.5;
    keep_momentum(x);
    const unsigned sides = sides_of_kind(this->grid, BoundaryKind::outflow);
    if (sides == 0) return;
    const double missing = mass_balance(x).missing;
    const Passage out = passage(x, sides);
    if (!(out.leaving + out.entering > 0)) return;
    const double crossings = this->sizes[1] * this->dt * out.area / this->grid.volume();
    const double share = 1 - 1 / (1 + crossings * crossings);
    const double growth =
        std::clamp(share * missing / (this->dt * (out.leaving + out.entering)), -largest_change, largest_change);
    for (int k = 0; k < 2 * Dim; ++k) {
      if (this->grid.kind(k / 2, k % 2) != BoundaryKind::outflow) continue;
      for_each_at_side(this->grid, k / 2, k % 2, Cell::axes, [&](const AtSide<Dim>& at) {
        T& u = part(x, k / 2 + 1)[at.face];
        u += static_cast<T>(at.outward * growth * std::abs(u));
      });
    }
  }

  MACFD_SETUP void require_steady_state(const State<Dim, T>& state) const override {
    if (!this->grid.has_open_sides() || sides_of_kind(this->grid, BoundaryKind::outflow) != 0) return;
    if (known_.has_mass_source()) return;
    this->fill(state, state.time);
    const Passage all = passage<Dim, T>(state, ~0U);
    require((all.entering > 0) == (all.leaving > 0), "there is no steady state: ",
            all.entering > 0 ? "the inflow brings in the mass " : "the inflow draws out the mass ",
            all.entering + all.leaving, " per time, which has no way ", all.entering > 0 ? "out" : "in",
            "; make a side an outflow");
  }

  MACFD_OUTLINE bool conserve(const Vector& x, std::span<double> growth) const override {
    std::ranges::fill(growth, 0.0);
    const MassSums sums = mass_balance(x);
    if (!sums.positive) return false;
    growth[0] = sums.missing / sums.mass;
    balanced_mass_ = sums.mass;
    if (!conserve_energy(x, growth)) return false;
    for (const auto& term : terms_) term->conserve(this->frame(x), known_.fields().density, growth);
    return std::isfinite(growth[0]);
  }

  /// The mean of the continuity rows is the defect in mass, over ρ₀.
  bool explains(std::span<const double> growth, double size) const override {
    return std::abs(growth[0]) * balanced_mass_ <= this->largest_mean(size) * this->sizes[0] * this->grid.volume();
  }

  /// In the units of the momentum equation. The forces are those of the motion alone, inertial and viscous: a weight
  /// that the pressure bears would drown them.
  MACFD_OUTLINE Unsteadiness steady_residual(const State<Dim, T>& state, Vector& spare) override {
    const double size = residual(state, spare);
    const double shear = std::sqrt(motion_of<Dim, T>(state, state, 1, state, 0).shear);
    return {size / this->row_scales[1], round_off() / this->row_scales[1],
            (now_.momentum + coefficients_.mu / longest_side()) * shear};
  }

  double crossing_rate(const State<Dim, T>& state) const override { return rate_at(state, state.time); }
  double reached_rate(const Vector& x) const override { return rate_at(x, this->time); }

  /// Sound shows in how fast the pressure and the velocity change, against how much the velocity varies in place. The
  /// last step tells those changes, and before the first the residual does.
  MACFD_OUTLINE Pace pace(const State<Dim, T>& state, Vector& spare) override {
    Pace rates{.flow = crossing_rate(state), .sound = signal_rate(state)};
    const double sound = sound_speed();
    const double least_speed = std::pow(double{std::numeric_limits<T>::epsilon()}, 2.0 / 3) * sound;
    double span = state.last_dt();
    std::array<double, 2> units{1, 1};  // that take the changes to δp/ρc² and δu/c
    Motion motion;
    if (span > 0) {
      this->fill(state, state.time);
      for (int k = 1; k <= Dim; ++k)
        fill_for_cell_average(part(state.past.previous, k), this->parts[k].rule.at(state.time - span));
      motion = motion_of<Dim, T>(state, state, 1, state.past.previous, law_.part);
      units = {1 / (law_.part == 0 ? now_.density : root_mean_square(part(state, law_.part))), 1 / sound};
    } else {
      span = 1 / std::max(rates.flow, rates.sound * least_speed / sound);
      if (!std::isnormal(span)) return rates;
      this->move_to({.dt = span}, state.time);
      pose(state);
      residual(state, spare);
      fill_halos(spare, 1);
      motion = motion_of<Dim, T>(state, spare, 0, state, law_.part);
    }
    if (law_.part != 0) units[0] /= law_.gamma;
    const double compressing = motion.pressure_change * std::pow(units[0] / span, 2);
    const double pushing = motion.uneven_change / now_.density * std::pow(units[1] / span, 2);
    const double moving = motion.shear + std::pow(now_.speed / longest_side(), 2);
    const double least = std::pow(least_speed / longest_side(), 2);
    rates.sound_share = (compressing + pushing) / (std::max(moving, compressing) + pushing);
    rates.rest_share = least / (least + moving + compressing + pushing);
    return rates;
  }

  double signal_rate(const State<Dim, T>& state) override {
    measure(state);
    return sound_speed() / this->grid.min_spacing();
  }

  /// The viscosity at which a cell's Reynolds number is 1, by the speeds of the flow and of sound.
  double strong_damping() const override {
    return this->sizes[0] * (now_.speed + this->sizes[1]) * this->grid.max_spacing();
  }

  void damp(const Vector& x) override {
    this->fill(x, this->time);
    known_.add_antidiffusion(this->damping, x);
  }

  bool can_shorten() const override { return lumped_; }

  /// The added terms keep the whole step's rate, and their own old levels.
  void shorten(double share, const Vector& x) override {
    this->fill(x, this->time);
    known_.blend(share, x);
    this->dt *= share;
    for (int k = 0; k < first_tracer_; ++k) this->row_scales[k] *= share;
  }

  MACFD_OUTLINE void settle(State<Dim, T>& state) const override {
    for (int i = 0; i < Dim; ++i) state.past.walls[i] = this->parts[i + 1].rule;
    lend_walls(state);
    outflows_.settle(state);
  }

 protected:
  MACFD_SETUP FlowStep(const FlowSetup<Dim, T>& setup, const Stencils& own_stencils)
      : Discretisation<Vector>(setup.grid, setup.parts),
        known_(setup.grid, setup.sources),
        coefficients_(setup.coefficients),
        law_(setup.law),
        lumped_(setup.lumped),
        spare_(setup.grid),
        rounding_width_(rounding_width(setup.grid)),
        first_tracer_(setup.first_tracer()),
        outflows_(setup.grid, setup.law, setup.parts),
        terms_(setup.terms, setup.grid, setup.parts),
        free_axes_(free_axes(setup, terms_)),
        density_step_(setup.grid) {
    this->stencils = own_stencils;
    for (const auto& term : terms_) term->add_stencils(this->stencils);
    outflows_.add_stencils(this->stencils);
    this->take_stencils();
  }

  /// Those of the scheme's own equations.
  StepNumbers numbers() const { return {.rate = 1 / this->dt, .kind = this->step.kind}; }

  /// Returns the least extrapolated density.
  virtual double take_old_levels(const Level<Dim, T>& now, const Level<Dim, T>& before) = 0;
  virtual double own_residual(const Vector& x, std::span<const double> scales, Vector& r) const = 0;
  virtual void own_product(const Scaled<Vector>& v, const Scaled<Vector>& product) const = 0;

  // What a flow with heat does beyond these.

  /// Is called once the density and the momentum are known. Returns whether the known internal energy is positive.
  virtual bool take_old_energy(const Level<Dim, T>& /*now*/, const Level<Dim, T>& /*before*/) { return true; }
  /// Sets the energy's entry of `growth`, given the density's. Returns whether it stays positive.
  virtual bool conserve_energy(const Vector& /*x*/, std::span<double> /*growth*/) const { return true; }
  /// The speed of sound, and the largest ρc², in the flow that was last measured.
  virtual double sound_speed() const { return std::sqrt(law_.sound_speed_squared(now_.density)); }
  virtual double stiffness() const { return now_.density * law_.sound_speed_squared(now_.largest_density); }

  MACFD_OUTLINE virtual void measure(const Vector& x) {
    const auto sinks = tuple_of(Reduce<Fold::maximum>{}, Reduce<Fold::sum>{}, Reduce<Fold::sum>{}, Reduce<Fold::sum>{});
    const auto formula = [](auto rho, auto u) { return magnitude_terms(rho, u); };
    record(sweep<double>(this->grid, formula, sinks, view(x.density), view(x.velocity)));
  }

  Known<Dim, T> known_;
  Coefficients coefficients_;
  ScalarLaw law_;
  bool lumped_;
  mutable CellField<Dim, T> spare_;  ///< a linearisation may keep a field here
  double rounding_width_;
  Magnitudes now_;

 private:
  /// Where the search along the last correction stands.
  struct Search {
    double change = 0;  ///< the largest relative change in density, for the whole correction
    double fraction = 1;
    bool from_continuity = false;
  };

  /// A relative change in density up to which the linearisation is trusted.
  static constexpr double trusted_change = 0.25;

  bool pose_from(const Level<Dim, T>& now, const Level<Dim, T>& before, double old_time, const State<Dim, T>& state) {
    const double least = take_old_levels(now, before);
    const double least_with_source = known_.add_sources(this->dt, this->time).value_or(least);
    this->keep_levels(now.fields, old_time, state.past);
    terms_.move_to(this->time);
    return take_old_energy(now, before) && least_with_source > 0 && (least > 0 || state.tracers.empty());
  }

  double longest_side() const { return std::ranges::max(this->grid.length()); }

  double rate_at(const Vector& x, double when) const {
    PerAxis<const WallRule*, Dim> rules{};
    for (int i = 0; i < Dim; ++i) rules[i] = &this->parts[i + 1].rule;
    return crossing_rate_between(x, when, rules);
  }

  /// Whether viscosity crosses the box within the step, so that the iterates' mean velocity could drift unseen.
  bool is_quasi_steady() const {
    return coefficients_.mu * this->dt > this->sizes[0] * longest_side() * longest_side();
  }

  void keep_momentum(const Vector& x) const {
    if (free_axes_ == 0) return;
    if (!terms_.empty()) this->fill(x, this->time);
    const double lost_in_rounding = std::numeric_limits<T>::epsilon() / 4 * now_.speed;
    restore_momentum<Dim, T>(known_, this->dt, free_axes_, terms_.impulse(this->frame(x), this->dt), lost_in_rounding,
                             x);
  }

  void take_sizes(const Vector& state) {
    std::vector<double>& size = this->sizes;
    measure(state);
    size[0] = now_.density;
    const double sound = sound_speed();
    for (int k = 0; k < this->part_count(); ++k) {
      if (k > 0) size[k] = k <= Dim ? sound : root_mean_square(part(state, k));
      if (size[k] == 0) size[k] = 1;
      this->row_scales[k] = this->dt / (k == 0 || k == law_.part ? size[k] : size[0] * size[k]);
    }
    if (terms_.empty()) return;
    this->fill(state, this->time);
    std::fill_n(size.begin() + 1, Dim, now_.speed);
    terms_size_ = terms_.rough_response(this->frame(state), size, this->row_scales);
    std::fill_n(size.begin() + 1, Dim, sound);
  }

  struct MassSums {
    double missing;
    double mass;
    bool positive;
  };

  MACFD_OUTLINE MassSums mass_sums(const Vector& x) const {
    const auto [missing, mass, negated_least] = sweep<double>(
        this->grid, [](auto rho, auto wanted) { return outputs_of(by_volume(wanted - rho), by_volume(rho), -rho); },
        tuple_of(Reduce<Fold::sum>{}, Reduce<Fold::sum>{}, Reduce<Fold::maximum>{}), view(x.density), known_.density());
    return {missing * this->grid.mean_cell_volume(), mass * this->grid.mean_cell_volume(), negated_least < 0};
  }

  /// The same with what crosses the sides. What leaves grows with the density, and so counts as mass.
  MassSums mass_balance(const Vector& x) const {
    MassSums sums = mass_sums(x);
    if (!this->grid.has_open_sides()) return sums;
    this->fill(x, this->time);
    const Passage all = passage(x, ~0U);
    return {sums.missing + this->dt * (all.entering - all.leaving), sums.mass + this->dt * all.leaving, sums.positive};
  }

  /// The width that gives a second difference its root mean square, along the finest axis.
  static double rounding_width(const Grid<Dim>& grid) {
    double least = std::numeric_limits<double>::infinity();
    for (int axis = 0; axis < Dim; ++axis) {
      const Index count = grid.is_stretched(axis) ? grid.cells()[axis] : 1;
      double sum = 0;
      for (Index k = 0; k < count; ++k) sum += std::pow(grid.finest(axis) / grid.width(axis, k), 4);
      least = std::min(least, grid.finest(axis) * std::pow(sum / static_cast<double>(count), -0.25));
    }
    return least;
  }

  /// The linearisation has ended, so its field is spare.
  void take_density_from_continuity(Vector& trial) {
    solve_continuity(
        known_.fields().density, this->dt, coefficients_.epsilon, [&] { this->fill(trial, this->time); }, trial,
        spare_);
    search_.from_continuity = true;
  }

  static constexpr auto magnitude_terms(const auto& rho, const auto& u) {
    const auto speed_squared = sum_over_axes<Dim>([&]<int I>(Axis<I> i) { return square(lower_face<I>(u[i])); });
    return components(rho, square(rho), speed_squared, square(rho) * speed_squared);
  }

  void record(std::span<const double, 4> totals) {
    const auto root_mean = [&](double sum) { return std::sqrt(sum / static_cast<double>(this->grid.cell_count())); };
    now_ = {.density = root_mean(totals[1]),
            .largest_density = totals[0],
            .speed = root_mean(totals[2]),
            .momentum = root_mean(totals[3])};
  }

  int first_tracer_;
  OutflowPressure<Dim, T> outflows_;
  FlowTerms<Dim, T> terms_;
  double terms_size_ = 0;
  unsigned free_axes_;                ///< along which the step's equations give the total momentum
  mutable double balanced_mass_ = 0;  ///< that the last growth of the density is a share of
  CellField<Dim, T> density_step_;    ///< written only when the density changes by much
  Search search_;
};

}  // namespace macfd::detail
