#pragma once

#include <macfd/model/heat/gas_flow.hpp>
#include <macfd/model/parts/totals.hpp>

namespace macfd::detail {

/// The totals of a flow, and the total energy.
///
/// In a closed box, the internal energy makes up for what the total energy lacks. The surfaces respond to the change of
/// temperature that this and the density's correction bring, and that counts too. With open sides, a change of all
/// pressures would be felt at an outflow, and there is no correction.
template <int Dim, Floating T>
class GasTotals final : public FlowTotals<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  GasTotals(const PosedStep<Dim, T>& step, const GasFlow<Dim, T>& gas) : FlowTotals<Dim, T>(step, gas), gas_(gas) {}

  MACFD_OUTLINE bool conserve(const Vector& x, std::span<double> growth) const override {
    constexpr int energy = Dim + 1;
    if (!FlowTotals<Dim, T>::conserve(x, growth) || !(least_of(part(x, energy)) > 0)) return false;
    if (x.grid().has_open_sides()) return true;
    step_.fill(x, step_.time());
    std::array<double, 2> powers{gas_.heat.transport.mu * shear_power(gas_.setup, x, no_slip), 0};
    gas_.heat.surfaces.each(x, [&](const auto& at) {
      powers[0] += gas_.heat.surfaces.volume(at) * at.heat.value;
      powers[1] -= gas_.heat.surfaces.volume(at) * std::min(at.heat.tangent, 0.0) * at.temperature;
    });
    sum_over_processes(x.grid(), powers);
    const Totals sums = totals(x);
    const double response = step_.dt() * powers[1];
    const double missing =
        sums.missing + sums.force_work + sums.gravity_work + step_.dt() * (powers[0] + terms_power(x));
    growth[energy] = (missing + growth[0] * (sums.gravity_work - sums.kinetic + response)) / (sums.internal + response);
    return growth[energy] > -1;
  }

 private:
  using FlowTotals<Dim, T>::step_;

  /// The integrals of a solution's energy and of the work of the sources. Its halos are filled.
  struct Totals {
    double missing;  ///< of the known total energy
    double internal;
    double kinetic;
    double force_work;
    double gravity_work;
  };

  MACFD_OUTLINE Totals totals(const Vector& x) const {
    return with_inertia(gas_.setup.lumped, [&]<class Inertia>(Inertia) {
      const auto formula = [](auto rho, auto u, auto e, auto known, auto on_volumes, auto with_force, auto g) {
        const auto kinetic = kinetic_energy_in_cells<Inertia>(rho, Inertia::velocity(u));
        const auto impulse = per_axis<Dim>(
            [&]<int I>(Axis<I> i) { return with_force[i] - Inertia::template to_faces<I>(on_volumes[i]); });
        return outputs_of(by_volume(known - e - kinetic), by_volume(e), by_volume(kinetic), by_volume(u * impulse),
                          by_volume(face_average(rho) * g * u));
      };
      const auto sums =
          integrals<5>(x.grid(), formula, density_of(x), velocity_of(x), energy_of(x), gas_.old_heat().energy(),
                       gas_.old_heat().template momentum<Inertia>(), gas_.old.momentum(), gas_.old.acceleration());
      return Totals{sums[0], sums[1], sums[2], gas_.old.has_sources() ? sums[3] : 0, step_.dt() * sums[4]};
    });
  }

  /// What the added terms give to the total energy per time.
  double terms_power(const Vector& x) const {
    const auto works = [&](const TermRecipe<Dim, T>& term) {
      return term.is_force() || (term.kind == TermKind::stress && gas_.setup.slides());
    };
    if (std::ranges::none_of(gas_.setup.terms, works)) return 0;
    const auto power = [](auto f, auto heat, auto u) {
      return outputs_of(by_volume(at_unknowns(f) * u) + by_volume(heat));
    };
    const Vector& rows = gas_.probes[1];
    const auto taken = [&] {
      return integrals<1>(x.grid(), power, velocity_of(rows), energy_of(rows), velocity_of(x))[0];
    };
    gas_.write_residual(step_, x, rows);  // the force that holds the momentum depends on these
    const double before = taken();
    for (const auto& term : step_.terms()) term->add_residual(step_.frame(x), rows);
    return before - taken();
  }

  const GasFlow<Dim, T>& gas_;
};

}  // namespace macfd::detail
