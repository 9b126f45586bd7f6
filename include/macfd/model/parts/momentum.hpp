#pragma once

#include <macfd/model/flow.hpp>

// Along a periodic axis with nothing to rub against, only the inertia holds the mean velocity. In a long step that is
// too small a part of the residual for any solver to see, so the total momentum is set directly, as the mass is.

namespace macfd::detail {

/// One bit for each periodic axis along which no side and no body pushes the flow.
template <int Dim>
MACFD_SETUP unsigned free_axes(const Grid<Dim>& grid) {
  unsigned axes = 0;
  for (int axis = 0; axis < Dim; ++axis) {
    if (grid.is_periodic(axis))
      axes |= 1U << axis;
    else if (grid.kind(axis, 0) != slip || grid.kind(axis, 1) != slip)
      return 0;
  }
  return grid.solid() ? 0 : axes;
}

template <int Dim, Floating T>
class FreeMomentum {
 public:
  /// The held momentum and the forces that read the unknowns take axes away.
  MACFD_SETUP FreeMomentum(const PosedStep<Dim, T>& step, const Flow<Dim, T>& flow)
      : step_(step), flow_(flow), axes_(free_axes(step.grid())) {
    auto term = step.terms().begin();
    for (const TermRecipe<Dim, T>& recipe : flow.setup.terms) {
      Stencils read;
      if (recipe.kind == TermKind::force) (*term)->add_stencils(read);
      for (const Stencils::Entry& entry : read.entries) axes_ &= ~(1U << (std::get<0>(entry) - 1));
      for (int axis = 0; recipe.kind == TermKind::holding_force && axis < Dim; ++axis)
        axes_ &= recipe.parameters.contains(std::string(1, axis_name(axis))) ? ~(1U << axis) : ~0U;
      ++term;
    }
  }

  /// Adds to the velocity along the free axes the constant with which the momentum has the total that the step asks
  /// for, once the density has been scaled to its own.
  MACFD_OUTLINE void restore(const Fields<Dim, T>& x) const {
    if (axes_ == 0) return;
    const auto formula = [](auto rho, auto u, auto known_rho, auto known_momentum, auto g, auto dt) {
      return outputs_of(
          by_volume(rho), by_volume(known_rho), per_axis<Dim>([&](auto i) { return by_volume(known_momentum[i]); }),
          per_axis<Dim>([&]<int I>(Axis<I> i) { return by_volume(average<I>(rho) * (u[i] - dt * g[i])); }));
    };
    const Vector<Dim> added = impulse(x);
    const Known<Dim, T>& known = flow_.old;
    fill_halo(part(x, 0), {}, 1);
    const auto sums = sweep<double, Copies::second_for_plain>(x.grid(), formula, sums_of<2 * Dim + 2>(), density_of(x),
                                                              velocity_of(x), known.density(), known.momentum(),
                                                              known.acceleration(), step_.dt());
    const double lost_in_rounding = std::numeric_limits<T>::epsilon() / 4 * flow_.now.speed;
    for (int i = 0; i < Dim; ++i) {
      const double shift = (sums[2 + i] + added[i]) / sums[1] - sums[2 + Dim + i] / sums[0];
      if (is_staggered(axes_, i) && !(std::abs(shift) <= lost_in_rounding)) add_constant(part(x, i + 1), shift);
    }
  }

 private:
  /// The sums over the faces of Δt times the added forces, with each face by its share of the mean cell's volume.
  Vector<Dim> impulse(const Fields<Dim, T>& x) const {
    const auto& recipes = flow_.setup.terms;
    if (!recipes.empty()) step_.fill(x, step_.time());
    if (recipes.empty() || recipes[0].kind != TermKind::force) return {};
    const Fields<Dim, T>& rows = flow_.probes[1];
    clear(rows);
    for (std::size_t k = 0; k < recipes.size() && recipes[k].kind == TermKind::force; ++k)
      step_.terms()[k]->add_residual(step_.frame(x), rows);
    const auto formula = [](auto f, auto weight) {
      return per_axis<Dim>([&](auto i) { return by_volume(weight * f[i]); });
    };
    return sweep<double>(x.grid(), formula, sums_of<Dim>(), velocity_of(rows), -step_.dt());
  }

  const PosedStep<Dim, T>& step_;
  const Flow<Dim, T>& flow_;
  unsigned axes_;
};

}  // namespace macfd::detail
