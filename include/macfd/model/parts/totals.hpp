#pragma once

#include <macfd/model/parts/momentum.hpp>
#include <macfd/model/parts/supplies.hpp>

namespace macfd::detail {

/// The mass, with what crosses the open sides; the momentum along free axes; and the tracers.
template <int Dim, Floating T>
class FlowTotals : public ConservedTotals<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  MACFD_SETUP FlowTotals(const PosedStep<Dim, T>& step, const Flow<Dim, T>& flow)
      : step_(step), sums_(step.grid()), flow_(flow), momentum_(step, flow) {}

  void take(const Timeline<Dim, T>& /*old*/) override {
    require(std::isfinite(step_.dt()), "the steady equations leave a Scheme's mass open: use march_to_steady");
  }

  /// At a low Mach number a change of all densities is a large change of pressure, which the outflow's row would feel.
  /// So as far as sound crosses the box within the step, the outflow's speed makes up for a defect instead.
  MACFD_OUTLINE void balance(Vector& x) const override {
    constexpr double largest_change = 0.5;
    momentum_.restore(x);
    const unsigned sides = sides_of_kind(grid(), BoundaryKind::outflow);
    if (sides == 0) return;
    if (is_divided(grid())) {
      balance_compartments(x);
    } else {
      const double missing = mass_balance(x).missing;
      const Passage out = passage(x, sides);
      std::ranges::copy(Row{missing, 0, grid().volume(), out.area, out.leaving + out.entering}, sums_[0].begin());
    }
    for (int k = 0; k < 2 * Dim; ++k) {
      if (grid().kind(k / 2, k % 2) != BoundaryKind::outflow) continue;
      for_each_at_side(grid(), k / 2, k % 2, Cell::axes, [&](const AtSide<Dim>& at) {
        const auto own = sums_.at(at.inner);
        T& u = part(x, k / 2 + 1)[at.face];
        if (u == 0 || !(own[through_outflows] > 0)) return;
        const double crossings = step_.typical_size(1) * step_.dt() * own[outflow_area] / own[extent];
        const double share = 1 - 1 / (1 + crossings * crossings);
        const double growth =
            std::clamp(share * own[lack] / (step_.dt() * own[through_outflows]), -largest_change, largest_change);
        u += static_cast<T>(at.outward * growth * std::abs(u));
      });
    }
  }

  MACFD_OUTLINE bool conserve(const Vector& x, std::span<double> growth) const override {
    const MassSums sums = mass_balance(x);
    if (!sums.positive) return false;
    growth[0] = sums.missing / sums.mass;
    balanced_mass_ = sums.mass;
    for (const auto& term : step_.terms()) term->conserve(step_.frame(x), flow_.old.fields(), growth);
    return std::isfinite(growth[0]);
  }

  MACFD_OUTLINE bool conserve_apart(Vector& x, std::span<double> growth) const override {
    std::ranges::fill(growth, 0.0);
    balance_compartments(x);
    Solid<Dim>::copy(grid().solid()->sealed, part(flow_.old.fields(), 0).origin(), part(x, 0).origin());
    if (!sums_.make_up(part(x, 0))) return false;
    const Frame<Dim, T> at = step_.frame(x);
    for (int k = flow_.setup.first_tracer(); k < x.part_count(); ++k) {
      if (!step_.parts()[k].conserved) continue;
      // What the source of mass adds has the concentration that it finds.
      sums_.integrate([&](Index cell) {
        const auto value = [cell](const Vector& of, int number) -> double { return part(of, number).origin()[cell]; };
        const auto lacking = [&](const Vector& level) { return value(level, 0) * (value(level, k) - value(x, k)); };
        return Row{lacking(at.old) + at.step.extrapolation * (lacking(at.old) - lacking(at.older)) +
                       (value(flow_.old.fields(), 0) - value(x, 0)) * value(x, k),
                   value(x, 0) * std::abs(value(x, k))};
      });
      sums_.sum_over_processes();
      sums_.make_up(part(x, k));
    }
    return true;
  }

  /// The mean of the continuity rows is the defect in mass, over ρ₀.
  bool explains(std::span<const double> growth, double size) const override {
    return std::abs(growth[0]) * balanced_mass_ <= step_.largest_mean(size) * step_.typical_size(0) * grid().volume();
  }

  double correction(std::span<const double> growth) const override { return growth[0]; }

  MACFD_SETUP void require_steady_state(const Timeline<Dim, T>& state) const override {
    const Supplies<Dim, T> supplies(flow_.setup, state);
    step_.fill(state.fields(), state.time);
    supplies.require_way_out_for_mass();
    for (int axis = 0; axis < Dim && !has_added_force(); ++axis) {
      if (is_staggered(free_axes(grid()), axis)) supplies.require_no_push(axis);
    }
  }

 protected:
  /// The sums of a compartment.
  enum Column : std::size_t { lack, content, extent, outflow_area, through_outflows, columns };
  using Row = std::array<double, columns>;

  const Grid<Dim>& grid() const { return step_.grid(); }
  bool has_added_force() const { return std::ranges::any_of(flow_.setup.terms, &TermRecipe<Dim, T>::is_force); }

  const PosedStep<Dim, T>& step_;
  mutable CompartmentSums<Dim, columns> sums_;

 private:
  struct MassSums {
    double missing;
    double mass;
    bool positive;
  };

  /// What leaves through the sides grows with the density, and so counts as mass.
  MACFD_OUTLINE MassSums mass_balance(const Vector& x) const {
    const auto [missing, mass, negated_least] = sweep<double>(
        grid(), [](auto rho, auto wanted) { return outputs_of(by_volume(wanted - rho), by_volume(rho), -rho); },
        tuple_of(Reduce<Fold::sum>{}, Reduce<Fold::sum>{}, Reduce<Fold::maximum>{}), density_of(x),
        flow_.old.density());
    if (grid().has_open_sides()) step_.fill(x, step_.time());
    const Passage all = grid().has_open_sides() ? passage(x, ~0U) : Passage{};
    const double volume = grid().mean_cell_volume();
    return {missing * volume + step_.dt() * (all.entering - all.leaving), mass * volume + step_.dt() * all.leaving,
            negated_least < 0};
  }

  /// The same for each compartment, in `sums_`.
  MACFD_OUTLINE void balance_compartments(const Vector& x) const {
    sums_.integrate([rho = part(x, 0).origin(), wanted = part(flow_.old.fields(), 0).origin()](Index cell) {
      return Row{double{wanted[cell]} - rho[cell], rho[cell], 1};
    });
    if (grid().has_open_sides()) step_.fill(x, step_.time());
    for (int k = 0; k < 2 * Dim; ++k) {
      if (!grid().is_open(k / 2, k % 2)) continue;
      for_each_at_side(grid(), k / 2, k % 2, Cell::axes, [&](const AtSide<Dim>& at) {
        if (is_solid(grid(), k / 2, at.face)) return;
        const auto own = sums_.at(at.inner);
        const double flux = at.area * Crossing<Dim>(x, k / 2, at).mass_flux();
        own[lack] -= step_.dt() * flux;
        own[content] += step_.dt() * std::max(flux, 0.0);
        if (grid().kind(k / 2, k % 2) != BoundaryKind::outflow) return;
        own[outflow_area] += at.area;
        own[through_outflows] += std::abs(flux);
      });
    }
    sums_.sum_over_processes();
  }

  const Flow<Dim, T>& flow_;
  FreeMomentum<Dim, T> momentum_;
  mutable double balanced_mass_ = 0;  ///< that the last growth of the density is a share of
};

}  // namespace macfd::detail
