#pragma once

#include <macfd/model/parts/momentum.hpp>

namespace macfd::detail {

/// The mass, with what crosses the open sides; the momentum along free axes; and the tracers.
template <int Dim, Floating T>
class FlowTotals : public ConservedTotals<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  FlowTotals(const PosedStep<Dim, T>& step, const Flow<Dim, T>& flow)
      : step_(step), flow_(flow), momentum_(step, flow) {}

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
    const double missing = mass_balance(x).missing;
    const Passage out = passage(x, sides);
    if (!(out.leaving + out.entering > 0)) return;
    const double crossings = step_.typical_size(1) * step_.dt() * out.area / grid().volume();
    const double share = 1 - 1 / (1 + crossings * crossings);
    const double growth =
        std::clamp(share * missing / (step_.dt() * (out.leaving + out.entering)), -largest_change, largest_change);
    for (int k = 0; k < 2 * Dim; ++k) {
      if (grid().kind(k / 2, k % 2) != BoundaryKind::outflow) continue;
      for_each_at_side(grid(), k / 2, k % 2, Cell::axes, [&](const AtSide<Dim>& at) {
        T& u = part(x, k / 2 + 1)[at.face];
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

  /// The mean of the continuity rows is the defect in mass, over ρ₀.
  bool explains(std::span<const double> growth, double size) const override {
    return std::abs(growth[0]) * balanced_mass_ <= step_.largest_mean(size) * step_.typical_size(0) * grid().volume();
  }

  double correction(std::span<const double> growth) const override { return growth[0]; }

  MACFD_SETUP void require_steady_state(const Timeline<Dim, T>& state) const override {
    if (!grid().has_open_sides() || sides_of_kind(grid(), BoundaryKind::outflow) != 0) return;
    if (flow_.old.has_mass_source()) return;
    step_.fill(state.fields(), state.time);
    const Passage all = passage(state.fields(), ~0U);
    require((all.entering > 0) == (all.leaving > 0), "there is no steady state: ",
            all.entering > 0 ? "the inflow brings in the mass " : "the inflow draws out the mass ",
            all.entering + all.leaving, " per time, which has no way ", all.entering > 0 ? "out" : "in",
            "; make a side an outflow");
  }

 protected:
  const Grid<Dim>& grid() const { return step_.grid(); }

  const PosedStep<Dim, T>& step_;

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

  const Flow<Dim, T>& flow_;
  FreeMomentum<Dim, T> momentum_;
  mutable double balanced_mass_ = 0;  ///< that the last growth of the density is a share of
};

}  // namespace macfd::detail
