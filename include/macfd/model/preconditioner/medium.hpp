#pragma once

#include <macfd/model/parameters.hpp>
#include <macfd/model/unknowns.hpp>
#include <macfd/multigrid/cycle.hpp>
#include <macfd/operators/functions.hpp>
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
  /// `drags` says whether there are forces that resist the velocity.
  MACFD_SETUP Medium(const Grid<Dim>& grid, bool drags)
      : levels(grid), density(levels[0].grid, {}), sound_speed_squared(levels[0].grid, {}), compliance(levels, {}) {
    for (int i = 0; i < Dim; ++i) {
      inertia.emplace_back(levels, WallRule{.axes = 1U << i, .extended = true});
      mobility.emplace_back(levels, WallRule{.axes = 1U << i, .extended = true});
      velocity.emplace_back(levels, WallRule{.axes = 1U << i, .odd = true, .impermeable = true});
      viscous_weights.emplace_back(levels, i);
      if (!drags && !grid.solid()) continue;
      resisted_.emplace_back(levels, WallRule{.axes = 1U << i, .extended = true});
      if (!drags) resisted_[i].bound = [ this, i ](std::size_t level, const auto& values) -> auto& {
          return bounded(i, level, values);
        };
    }
  }

  Medium(const Medium&) = delete;
  Medium& operator=(const Medium&) = delete;

  /// Takes the flow from x, given the units of density and speed; `sound_speed_squared` and `epsilon` must be set.
  /// `longitudinal` is 2μ + λ, and `resistance` a drag on faces; each may be a number. The halos of x are filled to
  /// `width`.
  template <Floating T, class Nu, class Drag>
  MACFD_OUTLINE void take_flow(const Unknowns<Dim, T>& x, int width, const std::array<double, 2>& units,
                               const Nu& longitudinal, const Drag& resistance) {
    const auto formula = [](auto given_rho, auto given_u, auto sound, auto per_density, auto per_speed, auto nu,
                            auto one, auto diffusive, auto lengths) {
      const auto rho = per_density * given_rho;
      const auto u = per_speed * given_u;
      const auto mass = face_average(rho);
      const auto stiffness = rho * sound + nu;
      const auto speeds = per_axis<Dim>([&]<int I>(Axis<I> i) { return absolute(lower_face<I>(u[i])); });
      const auto fast = component_sum(speeds);
      const auto crossed = sum_over_axes<Dim>(
          [&]<int I>(Axis<I> i) { return speeds[i] * lengths[i] * MeasureAt<Dim, 0, I, Measure::inverse>{}; });
      return outputs_of(rho, one / stiffness, mass, one / mass, u, one / rho, stiffness / rho, crossed,
                        transported_share<Dim>(rho, u, one / stiffness, nu, one) * (crossed + diffusive),
                        crossed * square(fast) / (square(fast) + sound), fast);
    };
    constexpr int fields = 2 + 3 * Dim;
    const auto stored = [&](int k) -> const Storage<Dim, float>& {
      if (k < 2) return k == 0 ? density : compliance.rewrite();
      return (k < 2 + Dim ? inertia : k < 2 + 2 * Dim ? mobility : velocity)[(k - 2) % Dim].rewrite();
    };
    constexpr Fold most = Fold::maximum;
    const auto sinks = stores_and_folds<fields, most, most, most, most, most, most>(stored);
    // On a uniform grid the Courant number goes by the finest axis, to which the splitting's thresholds are set.
    const Grid<Dim>& grid = levels[0].grid;
    const auto lengths = per_axis<Dim>([&](int i) { return grid.is_stretched() ? 1 : grid.finest(i); });
    const auto totals =
        sweep<T>(grid, formula, sinks, view(x.density), view(x.velocity), view_as<0>(sound_speed_squared), 1 / units[0],
                 1 / units[1], longitudinal, 1, 2 * Dim * epsilon, lengths);
    largest_mobility = totals[fields];
    largest_stiffness = totals[fields + 1];
    courant = totals[fields + 2];
    transport = totals[fields + 3];
    supersonic_courant = totals[fields + 4];
    speed = totals[fields + 5];

    fill_halo(density, {}, 2);
    if (!resisted_.empty()) take_resistance(resistance);
    for (int k = 0; grid.has_open_sides() && k <= Dim; ++k)
      copy_open_sides(part(x, k), width, 1 / units[k > 0], k == 0 ? density : velocity[k - 1][0]);
  }

  Coefficients coefficients() const { return {.mu = mu, .kappa = kappa, .epsilon = epsilon}; }

  /// {ρ} with all drag, of one component.
  Coefficient<Dim>& resisted(int axis) { return resisted_.empty() ? inertia[axis] : resisted_[axis]; }

  /// Of an operator with weights on the neighbours from `least` up to `weights`, and a mass term of at least
  /// 1/`per_mass`.
  MACFD_OUTLINE Coupling coupling(std::size_t level, const Vector<Dim>& weights, double per_mass, bool convects,
                                  const Vector<Dim>& least = {}) const {
    Coupling total;
    double margin = 1;  // by which the diagonal dominates
    for (int j = 0; j < Dim; ++j) {
      total.diffusive += 2 * std::max(weights[j], -least[j]) * per_mass;
      margin += 4 * std::min(least[j], 0.0) * per_mass;
    }
    if (convects)
      total.convective = std::min(courant, speed * std::ranges::max(levels.template over_spacing<1>(level, 1, {})));
    return {total.diffusive / margin, total.convective / margin};
  }

  Hierarchy<Dim> levels;
  Storage<Dim, float> density;              ///< ρ, on the finest level
  Storage<Dim, float> sound_speed_squared;  ///< c², likewise
  Coefficient<Dim> compliance;              ///< 1/(ρc² + 2μ + λ)
  std::vector<Coefficient<Dim>> inertia;    ///< {ρ}
  std::vector<Coefficient<Dim>> mobility;   ///< the inverse of `resisted`; 0 in bodies
  std::vector<Coefficient<Dim>> velocity;   ///< u

  /// μΔ for each component, less what the mass term takes from each neighbour along its own axis.
  std::vector<ScaledWeights<Dim>> viscous_weights;
  double mu = 0;
  double kappa = 0;
  double epsilon = 0;
  double largest_mobility = 0;
  double largest_stiffness = 0;   ///< of mobility/compliance
  double speed = 0;               ///< the largest Σ|u_j|
  double courant = 0;             ///< the largest Σ|u_j|/h_j
  double supersonic_courant = 0;  ///< the same, weighted by u²/(u² + c²)
  double transport = 0;           ///< the largest rate of convection and diffusion, weighted by `transported_share`

 private:
  /// A coarse level takes the drag of a body to be at most this many times the other terms of a fine face. More would
  /// make the body a coarse cell thicker all round.
  static constexpr double firmest_on_coarse = 4;

  /// The largest terms of a face on a level, beside the drag.
  double other_terms(std::size_t level) const {
    const double h = levels[level].grid.min_spacing();
    return mu / (h * h) + (1 + speed / h) / largest_mobility;
  }

  template <class Drag>
  void take_resistance(const Drag& drag) {
    constexpr double solid = 1e6;  // times the other terms
    const auto formula = [](auto mass, auto added, auto viscosity, auto firm, auto one) {
      const auto marks = per_axis<Dim>([]<int I>(Axis<I>) { return MarksAt<Dim, I>{}; });
      const auto total = mass + map_packs(PositivePart{}, added) + viscosity * marks;
      return outputs_of(where_positive(-marks, firm, total), off_bodies(one / total));
    };
    const auto mass = per_axis<Dim>([&]<int I>(Axis<I>) { return view_as<Face<I>::axes>(inertia[I].rewrite()); });
    sweep<float>(levels[0].grid, formula,
                 sinks_of<2 * Dim>([&](int k) { return into((k < Dim ? resisted_ : mobility)[k % Dim].rewrite()); }),
                 mass, drag, mu, solid * other_terms(0), 1);
  }

  /// The level's `result` is spare whenever a coarser level is first needed.
  MACFD_OUTLINE const Storage<Dim, float>& bounded(int axis, std::size_t level, const Storage<Dim, float>& values) {
    const auto& here = levels[level];
    sweep<float>(
        here.grid, [](auto total, auto mass, auto most) { return outputs_of(min(total, mass + most)); },
        tuple_of(into(here.result)), view_as<0>(values), view_as<0>(inertia[axis][level]),
        firmest_on_coarse * other_terms(level));
    fill_halo(here.result, values.rule, halo_width);
    return here.result;
  }

  /// Takes the values on and beyond the open sides, which no rule of a level knows.
  template <Floating T>
  MACFD_OUTLINE static void copy_open_sides(const Storage<Dim, T>& from, int width, double factor,
                                            const Storage<Dim, float>& to) {
    const Grid<Dim>& grid = from.grid();
    for (int k = 0; k < 2 * Dim; ++k) {
      const int axis = k / 2;
      if (!grid.is_open(axis, k % 2) || !grid.touches_side(axis, k % 2)) continue;
      Box<Dim> slab{on_every_axis<Index, Dim>(-width), swept_extents(grid)};
      for (Index& count : slab.count) count += 2 * width;
      if (k % 2 == 1) slab.first[axis] = grid.box().count[axis];
      slab.count[axis] = width + (k % 2 == 1 || is_staggered(from.rule.axes, axis));
      for_each_index(slab, [&](const Indices<Dim>& index) { to[index] = static_cast<float>(factor * from[index]); });
    }
  }

  std::vector<Coefficient<Dim>> resisted_;  ///< empty without drag
};

}  // namespace macfd::detail
