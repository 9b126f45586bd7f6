#pragma once

#include <macfd/model/heat/gas_flow.hpp>
#include <macfd/model/parts/totals.hpp>

namespace macfd::detail {

/// The totals of a flow, and the total energy.
///
/// In a closed box, the internal energy makes up for what the total energy lacks. The surfaces respond to the change of
/// temperature that this and the density's correction bring, and that counts too. With open sides, a change of all
/// pressures would be felt at an outflow, and only compartments that are closed get a correction.
template <int Dim, Floating T>
class GasTotals final : public FlowTotals<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  MACFD_SETUP GasTotals(const PosedStep<Dim, T>& step, const GasFlow<Dim, T>& gas)
      : FlowTotals<Dim, T>(step, gas), gas_(gas) {
    if (sums_.count() > 1) rows_.emplace(step.grid(), step.parts());
  }

  MACFD_OUTLINE bool conserve(const Vector& x, std::span<double> growth) const override {
    if (!FlowTotals<Dim, T>::conserve(x, growth) || !(least_of(part(x, energy)) > 0)) return false;
    if (x.grid().has_open_sides()) return true;
    const Balance sums = balance_of(x);
    growth[energy] = (sums.missing + growth[0] * sums.by_density) / sums.by_energy;
    return growth[energy] > -1;
  }

  /// Viscosity passes some energy through a thin wall. So what one of several compartments lacks is not taken from its
  /// budget, but from what the residual makes in it.
  MACFD_OUTLINE bool conserve_apart(Vector& x, std::span<double> growth) const override {
    if (!FlowTotals<Dim, T>::conserve_apart(x, growth)) return false;
    const Grid<Dim>& grid = x.grid();
    const Storage<Dim, T>& e = part(x, energy);
    restore_sealed(e);
    if (std::ranges::count(grid.solid()->is_open, false) == 0) return true;
    const T* const made = rows_ ? write_energy_made(x) : nullptr;
    sums_.integrate([&, values = e.origin()](Index cell) {
      return Row{made ? -step_.dt() * made[cell] : 0, values[cell]};
    });
    gas_.heat.surfaces.each(x, [&](const auto& at) { sums_.at(at.link.cell)[1] += response(at); });
    sums_.sum_over_processes();
    if (!grid.has_open_sides()) sums_.lack_in_all(balance_of(x).missing);
    return sums_.make_up(e, true);
  }

  MACFD_SETUP void require_steady_state(const Timeline<Dim, T>& state) const override {
    FlowTotals<Dim, T>::require_steady_state(state);
    const HeatSetup<Dim, T>& heat = gas_.heat;
    if (this->has_added_force() || (!heat.source && !heat.surfaces.is_active())) return;
    const Supplies<Dim, T> supplies(gas_.setup, state);
    ThermalSurfaces<Dim, T> surfaces = heat.surfaces;
    const double gain = supplies.lasting_in_compartments([&](double time, CompartmentSums<Dim>& sums) {
      if (heat.source) supplies.add_source(heat.source.function, time, sums);
      surfaces.move_to(time);
      surfaces.each(state.fields(), [&](const auto& at) {
        const auto own = sums.at(at.link.cell);
        own[0] += surfaces.volume(at) * at.heat.value;
        // A surface that has a temperature takes up any heat.
        own[1] += at.heat.tangent != 0 ? HUGE_VAL : surfaces.volume(at) * std::abs(at.heat.value);
      });
    });
    const bool works = gas_.setup.slides() || gas_.old.has_sources();  // which may make up for a loss
    require(gain == 0 || (gain < 0 && works), "there is no steady state: closed and insulated gas ",
            gain > 0 ? "gains" : "loses", " the heat ", std::abs(gain),
            " per time for ever; give a wall a temperature, and the gas a conductivity");
  }

 private:
  using typename FlowTotals<Dim, T>::Row;
  using FlowTotals<Dim, T>::step_;
  using FlowTotals<Dim, T>::sums_;

  static constexpr int energy = Dim + 1;

  /// What the total energy lacks, and how that grows with the density's growth and falls with the internal energy's.
  struct Balance {
    double missing;
    double by_density;
    double by_energy;
  };

  /// A sealed cell keeps its energy, unless a sliding wall that no body covers rubs it.
  MACFD_OUTLINE void restore_sealed(const Storage<Dim, T>& e) const {
    const Grid<Dim>& grid = e.grid();
    const unsigned sliding = gas_.setup.parts[1].rule.given & sides_of_kind(grid, no_slip);
    for (const auto& run : grid.solid()->sealed) {
      for (Indices<Dim> cell = run.first; cell[0] < run.first[0] + run.count; ++cell[0]) {
        bool rubbed = false;
        for (int k = 0; sliding != 0 && k < 2 * Dim; ++k) {
          Indices<Dim> face = cell;
          face[k / 2] += k % 2;
          rubbed = rubbed || ((sliding & side_bit(k / 2, k % 2)) != 0 && !is_solid(grid, k / 2, face));
        }
        if (!rubbed) e[cell] = part(gas_.old.fields(), energy)[cell];
      }
    }
  }

  /// The heat that a surface gives less in this step, per relative rise of the temperature.
  double response(const typename ThermalSurfaces<Dim, T>::Exchange& at) const {
    return -step_.dt() * gas_.heat.surfaces.volume(at) * std::min(at.heat.tangent, 0.0) * at.temperature;
  }

  MACFD_OUTLINE Balance balance_of(const Vector& x) const {
    step_.fill(x, step_.time());
    std::array<double, 2> surfaces{gas_.heat.transport.mu * shear_power(gas_.setup, x, no_slip), 0};
    gas_.heat.surfaces.each(x, [&](const auto& at) {
      surfaces = {surfaces[0] + gas_.heat.surfaces.volume(at) * at.heat.value, surfaces[1] + response(at)};
    });
    sum_over_processes(x.grid(), surfaces);
    const Totals sums = totals(x);
    return {sums.missing + sums.force_work + sums.gravity_work + step_.dt() * (surfaces[0] + terms_power(x)),
            sums.gravity_work - sums.kinetic + surfaces[1], sums.internal + surfaces[1]};
  }

  /// Returns the total energy that the residual at x makes in each cell, per volume and time.
  MACFD_OUTLINE const T* write_energy_made(const Vector& x) const {
    const Vector& rows = *rows_;
    step_.fill(x, step_.time());
    gas_.write_residual(step_, x, rows);
    for (const auto& term : step_.terms()) term->add_residual(step_.frame(x), rows);
    fill_direction(rows, step_.parts(), 1);
    with_inertia(gas_.setup.lumped, [&]<class Inertia>(Inertia) {
      const auto formula = [](auto g, auto f, auto heat, auto u) {
        return outputs_of(heat + component_sum(cell_average(u * f)) -
                          kinetic_energy_in_cells<Inertia>(g, Inertia::velocity(u)));
      };
      sweep<T>(x.grid(), formula, tuple_of(into(part(rows, energy))), density_of(rows), velocity_of(rows),
               energy_of(rows), velocity_of(x));
    });
    return part(rows, energy).origin();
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
  std::optional<FieldSet<Dim, T>> rows_;  ///< with several compartments
};

}  // namespace macfd::detail
