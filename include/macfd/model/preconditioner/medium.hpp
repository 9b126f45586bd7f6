#pragma once

#include <macfd/model/unknowns.hpp>
#include <macfd/multigrid/cycle.hpp>
#include <macfd/operators/upwinding.hpp>

namespace macfd::detail {

/// How far the density follows from the continuity equation and not from the pressure: 1 where viscosity or a
/// supersonic flow dominates, 0 at low Mach number.
template <int Dim>
constexpr auto transported_share(const auto& rho, const auto& u, const auto& compliance, const auto& nu,
                                 const auto& one) {
  const auto ram = rho * sum_over_axes<Dim>([&]<int I>(Axis<I> i) { return square(lower_face<I>(u[i])); });
  return (nu + ram) * compliance / (one + ram * compliance);
}

/// The linearised flow, on every level. The unit of time is the step, that of length the finest spacing, and that of
/// density a typical one.
template <int Dim>
struct Medium {
  MACFD_SETUP explicit Medium(const Grid<Dim>& grid)
      : levels(grid), density(levels[0].grid, {}), sound_speed_squared(levels[0].grid, {}), compliance(levels, {}) {
    for (int i = 0; i < Dim; ++i) {
      inertia.emplace_back(levels, WallRule{.axes = 1U << i, .extended = true});
      mobility.emplace_back(levels, WallRule{.axes = 1U << i, .extended = true});
      velocity.emplace_back(levels, WallRule{.axes = 1U << i, .odd = true, .impermeable = true});
    }
  }

  /// Takes the flow from x, given the units of density and speed; `sound_speed_squared` and `epsilon` must be set.
  /// `longitudinal` is 2μ + λ, and `resistance` a drag on faces; each may be a number.
  template <Floating T, class Nu, class Drag>
  MACFD_OUTLINE void take_flow(const Unknowns<Dim, T>& x, const std::array<double, 2>& units, const Nu& longitudinal,
                               const Drag& resistance) {
    const auto formula = [](auto given_rho, auto given_u, auto sound, auto per_density, auto per_speed, auto nu,
                            auto drag, auto one, auto diffusive) {
      const auto rho = per_density * given_rho;
      const auto u = per_speed * given_u;
      const auto mass = face_average(rho) + map_packs(PositivePart{}, drag);
      const auto stiffness = rho * sound + nu;
      const auto crossed = sum_over_axes<Dim>([&]<int I>(Axis<I> i) { return absolute(lower_face<I>(u[i])); });
      return outputs_of(rho, one / stiffness, mass, one / mass, u, one / rho, stiffness / rho, crossed,
                        transported_share<Dim>(rho, u, one / stiffness, nu, one) * (crossed + diffusive),
                        crossed * square(crossed) / (square(crossed) + sound));
    };
    constexpr int fields = 2 + 3 * Dim;
    std::array<Store<float>, fields> stores{into(density), into(compliance.rewrite())};
    for (int i = 0; i < Dim; ++i) {
      stores[2 + i] = into(inertia[i].rewrite());
      stores[2 + Dim + i] = into(mobility[i].rewrite());
      stores[2 + 2 * Dim + i] = into(velocity[i].rewrite());
    }
    const auto sinks = sinks_of<fields + 5>([&]<int K>(Axis<K>) {
      if constexpr (K < fields)
        return stores[K];
      else
        return Reduce<Fold::maximum>{};
    });
    const auto totals =
        sweep<T>(levels[0].grid, formula, sinks, view(x.density), view(x.velocity), view_as<0>(sound_speed_squared),
                 1 / units[0], 1 / units[1], longitudinal, resistance, 1, 2 * Dim * epsilon);
    largest_mobility = totals[fields];
    largest_stiffness = totals[fields + 1];
    courant = totals[fields + 2];
    transport = totals[fields + 3];
    supersonic_courant = totals[fields + 4];

    fill_halo(density, {}, 2);
  }

  /// Of an operator with these `weights` on the neighbours, and a mass term of at least 1/`per_mass`.
  MACFD_OUTLINE Coupling coupling(std::size_t level, const Vector<Dim>& weights, double per_mass, bool convects) const {
    Coupling total;
    double margin = 1;  // by which the diagonal dominates
    for (const double weight : weights) {
      total.diffusive += 2 * std::abs(weight) * per_mass;
      margin += 4 * std::min(weight, 0.0) * per_mass;
    }
    if (convects) total.convective = courant * std::ranges::max(levels.template over_spacing<1>(level, 1, {}));
    return {total.diffusive / margin, total.convective / margin};
  }

  Hierarchy<Dim> levels;
  Storage<Dim, float> density;              ///< ρ, on the finest level
  Storage<Dim, float> sound_speed_squared;  ///< c², likewise
  Coefficient<Dim> compliance;              ///< 1/(ρc² + 2μ + λ)
  std::vector<Coefficient<Dim>> inertia;    ///< {ρ}, plus any drag
  std::vector<Coefficient<Dim>> mobility;   ///< its inverse
  std::vector<Coefficient<Dim>> velocity;   ///< u

  /// What the mass term takes from each neighbour along a component's own axis, over the least density.
  double mass_coupling = 0;
  double mu = 0;
  double kappa = 0;
  double epsilon = 0;
  double largest_mobility = 0;
  double largest_stiffness = 0;   ///< of mobility/compliance
  double courant = 0;             ///< the largest Σ|u_j|
  double supersonic_courant = 0;  ///< the same, weighted by u²/(u² + c²)
  double transport = 0;           ///< the largest rate of convection and diffusion, weighted by `transported_share`
};

}  // namespace macfd::detail
