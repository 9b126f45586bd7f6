#pragma once

#include <macfd/model/heat/equations.hpp>
#include <macfd/model/heat/options.hpp>
#include <macfd/model/known.hpp>

namespace macfd::detail {

/// Views of the components `storage_of(i)` of a vector that lives on the volumes of an inertia.
template <class Inertia, int Dim>
auto on_volumes(const auto& storage_of) {
  return per_axis<Dim>([&]<int I>(Axis<I>) {
    return view_as < std::same_as<Inertia, LumpedInertia> ? Face<I>::axes : 0 > (storage_of(I));
  });
}

/// What the energy equation of one step takes from the old time levels and from the heat source: the total energy, and
/// the momentum on the volumes of the inertia. Both are linear in the levels, as the time derivative is, so the total
/// energy is conserved under every time policy.
template <int Dim, Floating T>
class KnownHeat {
 public:
  MACFD_SETUP KnownHeat(const Grid<Dim>& grid, bool lumped, ScalarData<Dim> source)
      : energy_(grid), momentum_(grid), lumped_(lumped), source_(std::move(source)) {}

  /// `density` is the known one.
  MACFD_OUTLINE void take_levels(const Level<Dim, T>& now, const Level<Dim, T>& before, double extrapolation,
                                 const CellField<Dim, T>& density) {
    with_inertia(lumped_, [&]<class Inertia>(Inertia) {
      const auto formula = [](auto rho, auto v, auto e, auto old_rho, auto old_v, auto old_e, auto weight) {
        const auto latest = contents<Inertia>(rho, v, e);
        return latest + weight * (latest - contents<Inertia>(old_rho, old_v, old_e));
      };
      sweep<T>(energy_.grid(), formula, sinks(), now.density(), Inertia::velocity_at(now),
               view(*now.fields.internal_energy), before.density(), Inertia::velocity_at(before),
               view(*before.fields.internal_energy), extrapolation);
    });
    fill(density);
  }

  /// Adds Δt times the source at `time`. A cell that a body seals off gets none, as it could not pass it on.
  MACFD_OUTLINE void add_source(double dt, double time) {
    if (!source_) return;
    const Grid<Dim>& grid = energy_.grid();
    set_by_index(energy_, [&](const Indices<Dim>& cell) {
      return energy_[cell] + (is_sealed_off(grid, cell) ? 0 : dt * source_.function(time, grid.position(cell)));
    });
  }

  /// As Known::blend, for the lumped inertia.
  MACFD_OUTLINE void blend(double share, const Unknowns<Dim, T>& x, const CellField<Dim, T>& density) {
    const auto formula = [](auto energy, auto momentum, auto rho, auto u, auto e, auto weight) {
      const auto own = contents<LumpedInertia>(rho, u, e);
      return own + weight * (outputs_of(energy, momentum) - own);
    };
    sweep<T>(x.grid(), formula, sinks(), energy(), momentum<LumpedInertia>(), view(x.density), view(x.velocity),
             view(*x.internal_energy), share);
    fill(density);
  }

  /// The least of the known energy beyond what the known momentum holds. If that is positive, so is the solution's.
  MACFD_OUTLINE double least_internal_energy(const CellField<Dim, T>& density) const {
    return with_inertia(lumped_, [&]<class Inertia>(Inertia) {
      const auto formula = [](auto total, auto rho, auto m) {
        const auto v = per_axis<Dim>([&]<int I>(Axis<I> i) { return m[i] / Inertia::template to_volumes<I>(rho); });
        return outputs_of(kinetic_energy_in_cells<Inertia>(rho, v) - total);
      };
      return -sweep<T>(density.grid(), formula, tuple_of(Reduce<Fold::maximum>{}), energy(), view(density),
                       momentum<Inertia>())[0];
    });
  }

  bool has_source() const { return static_cast<bool>(source_); }
  auto energy() const { return view(energy_); }
  const Storage<Dim, T>& momentum(int i) const { return storage(momentum_, i); }

  template <class Inertia>
  auto momentum() const {
    return on_volumes<Inertia, Dim>([&](int i) -> auto& { return momentum(i); });
  }

 private:
  template <class Inertia>
  static constexpr auto contents(auto rho, auto v, auto e) {
    return outputs_of(e + kinetic_energy_in_cells<Inertia>(rho, v),
                      per_axis<Dim>([&]<int I>(Axis<I> i) { return Inertia::template to_volumes<I>(rho) * v[i]; }));
  }

  auto sinks() const {
    return sinks_of<Dim + 1>([&](int k) { return into(k == 0 ? storage(energy_) : momentum(k - 1)); });
  }

  void fill(const CellField<Dim, T>& density) const {
    if (lumped_) fill_halo(storage(density), {}, 1);
    for (int i = 0; i < Dim; ++i) fill_halo(momentum(i), {.axes = lumped_ ? 1U << i : Cell::axes}, 1);
  }

  CellField<Dim, T> energy_;
  FaceVector<Dim, T> momentum_;
  bool lumped_;
  ScalarData<Dim> source_;
};

}  // namespace macfd::detail
