#pragma once

#include <macfd/model/known.hpp>
#include <macfd/model/setup.hpp>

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

/// Of those, the ones that are left once the held momentum and the forces that read the unknowns are taken away.
template <int Dim, Floating T>
MACFD_SETUP unsigned free_axes(const FlowSetup<Dim, T>& setup, const FlowTerms<Dim, T>& terms) {
  unsigned axes = free_axes(setup.grid);
  auto recipe = setup.terms.begin();
  for (const auto& term : terms) {
    Stencils read;
    if (recipe->kind == TermKind::force) term->add_stencils(read);
    for (const Stencils::Entry& entry : read.entries) axes &= ~(1U << (std::get<0>(entry) - 1));
    for (int axis = 0; recipe->kind == TermKind::holding_force && axis < Dim; ++axis)
      axes &= recipe->parameters.contains(std::string(1, axis_name(axis))) ? ~(1U << axis) : ~0U;
    ++recipe;
  }
  return axes;
}

/// Adds to the velocity along these axes the constant with which the momentum has the total that the step asks for,
/// once the density has been scaled to its own. `impulse` is the sum over the faces of what added forces bring. A
/// constant up to `negligible` is left out.
template <int Dim, Floating T>
MACFD_OUTLINE void restore_momentum(const Known<Dim, T>& known, double dt, unsigned axes, const Vector<Dim>& impulse,
                                    double negligible, const Unknowns<Dim, T>& x) {
  const auto formula = [](auto rho, auto u, auto known_rho, auto known_momentum, auto g, auto step) {
    return outputs_of(
        by_volume(rho), by_volume(known_rho), per_axis<Dim>([&](auto i) { return by_volume(known_momentum[i]); }),
        per_axis<Dim>([&]<int I>(Axis<I> i) { return by_volume(average<I>(rho) * (u[i] - step * g[i])); }));
  };
  fill_halo(storage(x.density), {}, 1);
  const auto sums = sweep<double, Copies::second_for_plain>(
      x.grid(), formula, sinks_of<2 * Dim + 2>([](int) { return Reduce<Fold::sum>{}; }), view(x.density),
      view(x.velocity), known.density(), known.momentum(), known.acceleration(), dt);
  for (int i = 0; i < Dim; ++i) {
    const double shift = (sums[2 + i] + impulse[i]) / sums[1] - sums[2 + Dim + i] / sums[0];
    if (!is_staggered(axes, i) || std::abs(shift) <= negligible) continue;
    evaluate<T>(x.grid(), x.grid().extents(), components(view_as<0>(part(x, i + 1)) + shift),
                tuple_of(into(part(x, i + 1))));
  }
}

}  // namespace macfd::detail
