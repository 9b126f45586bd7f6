#pragma once

#include <macfd/model/equations.hpp>
#include <macfd/model/known.hpp>
#include <macfd/system/sweeps.hpp>

#include <numeric>

// The sweeps of the scheme's equations: the residual, and the Jacobian-vector product in two precisions.

namespace macfd::detail {

/// Whether a flux and an inertia get further kernels, for plain grids and in single precision. Those gain about a
/// quarter of the time of a step, and take as long to compile as the general ones, so only the common choices have
/// them. Single precision would not suit the other fluxes: a limiter compares small differences of the state, which
/// rounding garbles, and a program's own flux may hold constants that do not follow a change of units.
template <int Dim, class Convection, class Inertia>
inline constexpr bool is_tuned = Dim > 1 && upwinds_density<Convection> &&
                                 (Dim == 2 || std::same_as<Convection, Upwind> == std::same_as<Inertia, PaperInertia>);

/// Sweeps a formula of a flow's first parts, which have the shape S, with these named inputs and the coefficients.
template <class S, Floating T, Copies Count = Copies::one>
auto sweep_flow(const Grid<S::dim>& grid, const auto& formula, const auto& sinks, const auto& scales,
                const StepNumbers& step, const auto& levels, const Coefficients& k, const auto&... inputs) {
  return sweep_equations<S, T, Count>(grid, formula, sinks, scales, step, levels, inputs...,
                                      give(given::epsilon, k.epsilon), give(given::mu, k.mu),
                                      give(given::mu_plus_lambda, k.kappa), give(given::caution, k.caution));
}

/// The sinks that write the first rows, and sum their squares.
template <class S, Floating T>
auto squaring_rows(const Scaled<S::dim, T>& out) {
  return sinks_for_parts<S>(parts_from<S>(0),
                            [&]<class L>(L, int k) { return squaring(out.template leaf<L::axes>(k)); });
}

template <int Dim>
double norm_from(std::span<const double> squares, const Grid<Dim>& grid) {
  return std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0) / static_cast<double>(grid.cell_count()));
}

/// A posed step, borrowed.
template <int Dim, Floating T>
struct PosedFlow {
  Coefficients coefficients;
  StepNumbers step;
  const Known<Dim, T>& known;
};

/// What the equations read of the unknowns.
template <int Dim, class Equations>
MACFD_SETUP void add_flow_stencils(Stencils& stencils) {
  stencils.add<FlowShape<Dim>, Equations>(0);
}

/// Writes the residual at x, and returns its norm. The caller fills the halos of x.
template <class Convection, class Inertia, int Dim, Floating T, PressureLaw Law>
MACFD_OUTLINE double flow_residual(const BarotropicEquations<Convection, Inertia>& equations, const Law& law,
                                   const PosedFlow<Dim, T>& at, const Fields<Dim, T>& x, const Scaled<Dim, T>& out) {
  using S = FlowShape<Dim>;
  constexpr Copies copies = is_tuned<Dim, Convection, Inertia> ? Copies::second_for_plain : Copies::one;
  return norm_from(
      sweep_flow<S, T, copies>(x.grid(), equations, squaring_rows<S>(out), factors_of<S>(out), at.step,
                               Levels<ViewsOf<S, T>>{views_of<S>(x)}, at.coefficients,
                               give(given::pressure<Dim>, apply_law<Of::pressure>(fastest(law), density_of(x))),
                               give(given::old_density<Dim>, at.known.density()),
                               give(given::old_momentum<Dim>, at.known.momentum()),
                               give(given::acceleration<Dim>, at.known.acceleration())),
      x.grid());
}

/// Writes factor · p′(ρ).
template <int Dim, Floating T, Floating S, PressureLaw Law>
MACFD_OUTLINE void write_sound_speed_squared(const Law& law, const Fields<Dim, T>& x, double factor,
                                             const Storage<Dim, S>& out) {
  evaluate<T>(x.grid(), x.grid().extents(),
              components(factor * apply_law<Of::sound_speed_squared>(fastest(law), density_of(x))),
              tuple_of(into(out)));
  fill_halo(out, {}, 1);
}

/// Writes the derivative of the residual at x in the direction v. The caller fills all halos.
template <class Equations, int Dim, Floating T>
MACFD_OUTLINE void flow_product(const Equations& equations, const PosedFlow<Dim, T>& at, const Fields<Dim, T>& x,
                                const Storage<Dim, T>& sound_speed_squared, const Scaled<Dim, T>& v,
                                const Scaled<Dim, T>& out) {
  using S = FlowShape<Dim>;
  // The long steps of a march are too stiff for single precision, and the steady cavity spends a tenth of its time
  // here.
  constexpr bool is_common = Dim == 2 && std::same_as<Equations, BarotropicEquations<Centred, PaperInertia>>;
  constexpr Copies copies = is_common ? Copies::second_for_plain : Copies::one;
  sweep_flow<S, T, copies>(x.grid(), equations, leaves_of<S>(out).items, factors_of<S>(out), at.step, along<S>(x, v),
                           at.coefficients, give(given::sound_speed_squared<Dim>, view_as<0>(sound_speed_squared)),
                           give(given::acceleration<Dim>, at.known.acceleration()));
}

/// A linearisation in single precision, borrowed, with filled halos, in units in which the step is 1.
template <int Dim>
struct RoundedPoint {
  const Grid<Dim>& grid;
  Coefficients coefficients;
  Linearisation kind;
  ViewsOf<FlowShape<Dim>, float> flow;
  View<Dim, Cell::axes, float> sound_speed_squared;
  double momentum_scale;
};

/// Whether the next product serves grids that are not plain: it does for the choice that flows round bodies make.
template <class Convection, class Inertia>
inline constexpr bool rounds_on_any_grid = shares_flux<Convection, Inertia>;

/// The same product for such a point, without acceleration.
template <class Convection, class Inertia, int Dim>
MACFD_OUTLINE void rounded_flow_product(const RoundedPoint<Dim>& at, const Fields<Dim, float>& v,
                                        Fields<Dim, float>& out) {
  using S = FlowShape<Dim>;
  using Views = ViewsOf<S, float>;
  constexpr Copies copies = rounds_on_any_grid<Convection, Inertia> ? Copies::second_for_plain : Copies::plain_only;
  sweep_flow<S, float, copies>(at.grid, BarotropicEquations<Convection, Inertia>({}),
                               stores_and_folds<Dim + 1>(parts_in(out)),
                               per_axis<Dim + 1>([&](int k) { return k == 0 ? 1 : at.momentum_scale; }),
                               {.rate = 1, .kind = at.kind}, Levels<Views, Views>{at.flow, views_of<S>(v)},
                               at.coefficients, give(given::sound_speed_squared<Dim>, at.sound_speed_squared));
}

}  // namespace macfd::detail
