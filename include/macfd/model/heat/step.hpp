#pragma once

#include <macfd/model/flow_step.hpp>
#include <macfd/model/heat/kernels.hpp>
#include <macfd/model/heat/surfaces.hpp>
#include <macfd/operators/reductions.hpp>

namespace macfd::detail {

/// All that a scheme with heat is made of, beyond its FlowSetup.
template <int Dim, Floating T>
struct HeatSetup {
  IdealGas gas;
  Transport transport;
  ScalarData<Dim> source;
  ThermalSurfaces<Dim, T> surfaces;
  std::shared_ptr<const HeatKernels<Dim, T>> kernels;
};

/// The steps of a HeatSystem.
template <int Dim, Floating T>
class HeatStep final : public FlowStep<Dim, T> {
 public:
  using Vector = Unknowns<Dim, T>;
  static constexpr int energy = Dim + 1;  ///< the part
  static constexpr bool may_shorten = true;

  template <class S>
  static constexpr bool evaluates = !names_equations<S>;

  template <class S>
  requires(!std::same_as<S, HeatStep>) explicit HeatStep(const S& scheme)
      : HeatStep(Access::setup(scheme), Access::heat(scheme)) {}

  MACFD_SETUP HeatStep(const FlowSetup<Dim, T>& flow, const HeatSetup<Dim, T>& heat)
      : FlowStep<Dim, T>(flow, heat.kernels->stencils()),
        setup_(heat),
        known_heat_(flow.grid, flow.lumped, heat.source),
        slides_(flow.parts[1].rule.given != 0),
        promises_entropy_((flow.flux.name == "upwind" || flow.flux.name == "centred") && !flow.grid.has_open_sides() &&
                          !flow.sources.mass && !heat.source) {
    const auto works = [&](const TermRecipe<Dim, T>& term) {
      return term.kind == TermKind::force || term.kind == TermKind::holding_force ||
             (term.kind == TermKind::stress && slides_);
    };
    if (std::ranges::any_of(flow.terms, works) && !flow.grid.has_open_sides()) rows_.emplace(flow.grid, flow.parts);
  }

  const HeatSetup<Dim, T>& setup() const { return setup_; }

  PosedHeat<Dim, T> posed() const {
    return {
        {this->coefficients(), setup_.gas.gamma, setup_.transport.conductivity / setup_.gas.cv, setup_.transport.mu},
        this->numbers(),
        this->known_,
        known_heat_};
  }

  MACFD_OUTLINE double round_off() const override {
    const double slope = std::sqrt(double{Dim}) / this->rounding_width_;
    const double speed = this->now_.momentum / this->now_.density;
    const double rate =
        1 / this->dt + setup_.gas.gamma * speed * slope + 2 * this->coefficients_.epsilon * slope * slope;
    const double rows = (gas_.energy + this->now_.momentum * speed) * rate +
                        2 * setup_.transport.conductivity * gas_.temperature * slope * slope + surfaces_size_;
    return std::hypot(FlowStep<Dim, T>::round_off(),
                      std::numeric_limits<T>::epsilon() * rows * this->row_scales[energy]);
  }

  MACFD_OUTLINE void correct(const Vector& x, Vector& correction) override {
    constexpr double least_share = 0.1;  // of a cell's energy; a few deeper cuts would leave too little to linearise at
    const auto e = view(*x.internal_energy);
    evaluate<T>(
        this->grid, this->grid.extents(),
        components(max(map_packs(AddKeepingPositive{}, e, -view(*correction.internal_energy)), least_share * e)),
        tuple_of(into(part(correction, energy))));
    FlowStep<Dim, T>::correct(x, correction);
    measure_gas(correction);
  }

  MACFD_OUTLINE bool is_admissible(const Vector& x) const override {
    return FlowStep<Dim, T>::is_admissible(x) && least_energy(x) > 0;
  }

  void shorten(double share, const Vector& x) override {
    FlowStep<Dim, T>::shorten(share, x);
    known_heat_.blend(share, x, this->known_.fields().density);
  }

  /// The entropy must not fall by more than the surfaces take out. What the corrections do to it is known in closed
  /// form.
  MACFD_OUTLINE Verdict judge(const State<Dim, T>& old, Vector& x, std::span<double> growth, double /*size*/,
                              Vector& /*spare*/) override {
    if (!promises_entropy_) return Verdict::kept;
    const auto formula = [](auto rho, auto e, auto old_rho, auto old_e, auto gamma, auto per_density, auto per_energy) {
      const auto s = log(per_energy * e) - gamma * log(per_density * rho);
      const auto old_s = log(per_energy * old_e) - gamma * log(per_density * old_rho);
      return outputs_of(by_volume(rho * s - old_rho * old_s), by_volume(rho * s), by_volume(old_rho),
                        by_volume(rho * absolute(s)));
    };
    const IdealGas& gas = setup_.gas;
    const auto [change, total, mass, size] =
        integrals<4>(this->grid, formula, view(x.density), view(*x.internal_energy), view(old.density),
                     view(*old.internal_energy), gas.gamma, 1 / this->sizes[0], 1 / this->sizes[energy]);
    const double warming = (1 + growth[energy]) / (1 + growth[0]);
    double brought = 0;
    setup_.surfaces.each(x, [&](const auto& at) {
      const double heat = at.heat.value + at.heat.tangent * at.temperature * (warming - 1);
      brought += setup_.surfaces.volume(at) * heat / (warming * at.temperature);
    });
    if (setup_.surfaces.is_active()) sum_over_processes(this->grid, {&brought, 1});
    const double made = change + growth[0] * total - this->dt * brought / gas.cv +
                        mass * (std::log1p(growth[energy]) - gas.gamma * std::log1p(growth[0]));
    return made >= -8 * std::numeric_limits<T>::epsilon() * (mass + size) ? Verdict::kept : Verdict::doubtful;
  }

  /// The total energy that rows of the equations take per time, where the velocity is an unknown.
  MACFD_OUTLINE double power_of(const Vector& rows, const Vector& x) const {
    const auto formula = [](auto f, auto heat, auto u) {
      return outputs_of(by_volume(at_unknowns(f) * u) + by_volume(heat));
    };
    return integrals<1>(this->grid, formula, view(rows.velocity), view(*rows.internal_energy), view(x.velocity))[0];
  }

 private:
  /// The sizes of things in the gas.
  struct Magnitudes {
    double energy = 0;  ///< root mean square
    double largest_energy = 0;
    double temperature = 0;  ///< root mean square
  };

  double take_old_levels(const Level<Dim, T>& now, const Level<Dim, T>& before) override {
    return with_inertia(this->lumped_, [&]<class Inertia>(Inertia) {
      return this->known_.template take_levels<Inertia>(now, before, this->step.extrapolation);
    });
  }

  bool take_old_energy(const Level<Dim, T>& now, const Level<Dim, T>& before) override {
    const CellField<Dim, T>& density = this->known_.fields().density;
    known_heat_.take_levels(now, before, this->step.extrapolation, density);
    known_heat_.add_source(this->dt, this->time);
    setup_.surfaces.move_to(this->time);
    measure_surfaces(now.fields);
    if (this->step.extrapolation == 0 && !known_heat_.has_source() && !this->known_.has_mass_source()) return true;
    return known_heat_.least_internal_energy(density) > 0;
  }

  double own_residual(const Vector& x, std::span<const double> scales, Vector& r) const override {
    const double size = setup_.kernels->residual(posed(), x, scales, r);
    if (!setup_.surfaces.is_active()) return size;
    setup_.surfaces.add_residual(x, {r, scales});
    return norm(r);
  }

  void own_product(const Scaled<Vector>& v, const Scaled<Vector>& product) const override {
    setup_.kernels->product(posed(), *this->point, v, product);
    setup_.surfaces.add_product(*this->point, v, product);
  }

  /// The integrals of a solution's energy and of the work of the sources. Its halos are filled.
  struct Totals {
    double missing;  ///< of the known total energy
    double internal;
    double kinetic;
    double force_work;
    double gravity_work;
  };

  MACFD_OUTLINE Totals totals(const Vector& x) const {
    return with_inertia(this->lumped_, [&]<class Inertia>(Inertia) {
      const auto formula = [](auto rho, auto u, auto e, auto known, auto on_volumes, auto with_force, auto g) {
        const auto kinetic = kinetic_energy_in_cells<Inertia>(rho, Inertia::velocity(u));
        const auto impulse = per_axis<Dim>(
            [&]<int I>(Axis<I> i) { return with_force[i] - Inertia::template to_faces<I>(on_volumes[i]); });
        return outputs_of(by_volume(known - e - kinetic), by_volume(e), by_volume(kinetic), by_volume(u * impulse),
                          by_volume(face_average(rho) * g * u));
      };
      const auto sums = integrals<5>(this->grid, formula, view(x.density), view(x.velocity), view(*x.internal_energy),
                                     known_heat_.energy(), known_heat_.template momentum<Inertia>(),
                                     this->known_.momentum(), this->known_.acceleration());
      return Totals{sums[0], sums[1], sums[2], this->known_.has_sources() ? sums[3] : 0, this->dt * sums[4]};
    });
  }

  /// In a closed box, the internal energy makes up for what the total energy lacks. The surfaces respond to the change
  /// of temperature that this and the density's correction bring, and that counts too. With open sides, a change of all
  /// pressures would be felt at an outflow, and there is no correction.
  MACFD_OUTLINE bool conserve_energy(const Vector& x, std::span<double> growth) const override {
    if (!(least_energy(x) > 0)) return false;
    if (this->grid.has_open_sides()) return true;
    this->fill(x, this->time);
    std::array<double, 2> powers{slides_ ? setup_.transport.mu * shear_power(this->grid, x, no_slip) : 0, 0};
    setup_.surfaces.each(x, [&](const auto& at) {
      powers[0] += setup_.surfaces.volume(at) * at.heat.value;
      powers[1] -= setup_.surfaces.volume(at) * std::min(at.heat.tangent, 0.0) * at.temperature;
    });
    sum_over_processes(this->grid, powers);
    const Totals sums = totals(x);
    const double response = this->dt * powers[1];
    const double missing = sums.missing + sums.force_work + sums.gravity_work + this->dt * (powers[0] + terms_power(x));
    growth[energy] = (missing + growth[0] * (sums.gravity_work - sums.kinetic + response)) / (sums.internal + response);
    return growth[energy] > -1;
  }

  /// What the added terms give to the total energy per time.
  double terms_power(const Vector& x) const {
    if (!rows_) return 0;
    this->residual_without_terms(x, {}, *rows_);
    const double before = power_of(*rows_, x);
    for (const auto& term : this->terms()) term->add_residual(this->frame(x), *rows_);
    return before - power_of(*rows_, x);
  }

  double sound_speed() const override { return std::sqrt(this->law_.speed_squared(this->now_.density, gas_.energy)); }
  double stiffness() const override { return setup_.gas.gamma * this->law_.pressure(gas_.largest_energy); }

  void measure(const Vector& x) override {
    FlowStep<Dim, T>::measure(x);
    measure_gas(x);
  }

  MACFD_OUTLINE void measure_gas(const Vector& x) {
    const auto sums = sweep<double>(
        this->grid, [](auto rho, auto e) { return outputs_of(square(e), e, square(e / rho)); },
        tuple_of(Reduce<Fold::sum>{}, Reduce<Fold::maximum>{}, Reduce<Fold::sum>{}), view(x.density),
        view(*x.internal_energy));
    const auto count = static_cast<double>(this->grid.cell_count());
    gas_ = {std::sqrt(sums[0] / count), sums[1], std::sqrt(sums[2] / count) / setup_.gas.cv};
  }

  void measure_surfaces(const Vector& x) {
    if (!setup_.surfaces.is_active()) return;
    double sum = 0;
    setup_.surfaces.each(x, [&](const auto& at) { sum += std::pow(at.heat.tangent * at.source, 2); });
    sum_over_processes(this->grid, {&sum, 1});
    surfaces_size_ = std::sqrt(sum / static_cast<double>(this->grid.cell_count()));
  }

  double least_energy(const Vector& x) const {
    return -evaluate<T>(this->grid, this->grid.extents(), components(-view(*x.internal_energy)),
                        tuple_of(Reduce<Fold::maximum>{}))[0];
  }

  HeatSetup<Dim, T> setup_;
  KnownHeat<Dim, T> known_heat_;
  bool slides_;
  bool promises_entropy_;
  mutable std::optional<Vector> rows_;  ///< for the work of added terms
  Magnitudes gas_;
  double surfaces_size_ = 0;  ///< the root mean square of their terms
};

}  // namespace macfd::detail
