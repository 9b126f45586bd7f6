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
  /// The parts of Known that this borrows: those of a flow, the energy, and that momentum.
  static PartList parts(const PartList& flow) {
    PartList all(flow.begin(), flow.begin() + Dim + 2);
    all.insert(all.end(), flow.begin() + 1, flow.begin() + Dim + 1);
    return all;
  }

  KnownHeat(const Fields<Dim, T>& known, bool lumped) : known_(known), lumped_(lumped) {}

  MACFD_OUTLINE void take_levels(const Level<Dim, T>& now, const Level<Dim, T>& before, double extrapolation) const {
    with_inertia(lumped_, [&]<class Inertia>(Inertia) {
      const auto formula = [](auto rho, auto v, auto e, auto old_rho, auto old_v, auto old_e, auto weight) {
        const auto latest = contents<Inertia>(rho, v, e);
        return latest + weight * (latest - contents<Inertia>(old_rho, old_v, old_e));
      };
      sweep<T>(known_.grid(), formula, stores_and_folds<Dim + 1>(parts_in(known_, Dim + 1)), now.density(),
               Inertia::velocity_at(now), energy_of(now.fields), before.density(), Inertia::velocity_at(before),
               energy_of(before.fields), extrapolation);
    });
    fill();
  }

  /// Adds Δt times the source at `time`. A cell that a body seals off gets none, as it could not pass it on.
  MACFD_OUTLINE void add_source(const ScalarData<Dim>& source, double dt, double time) const {
    const Grid<Dim>& grid = known_.grid();
    const Storage<Dim, T>& values = part(known_, Dim + 1);
    together(grid.partition(), [&] {
      for_each_index_in_parallel<Dim>(grid.extents(), [&](const Indices<Dim>& cell) {
        if (!is_sealed_off(grid, cell))
          values[cell] = static_cast<T>(values[cell] + dt * source.function(time, grid.position(cell)));
      });
    });
  }

  /// As Known::blend, for the lumped inertia.
  MACFD_OUTLINE void blend(double share, const Fields<Dim, T>& x) const {
    const auto formula = [](auto energy, auto momentum, auto rho, auto u, auto e, auto weight) {
      const auto own = contents<LumpedInertia>(rho, u, e);
      return own + weight * (outputs_of(energy, momentum) - own);
    };
    sweep<T>(x.grid(), formula, stores_and_folds<Dim + 1>(parts_in(known_, Dim + 1)), energy(),
             momentum<LumpedInertia>(), density_of(x), velocity_of(x), energy_of(x), share);
    fill();
  }

  /// The least of the known energy beyond what the known momentum holds. If that is positive, so is the solution's.
  MACFD_OUTLINE double least_internal_energy() const {
    return with_inertia(lumped_, [&]<class Inertia>(Inertia) {
      const auto formula = [](auto total, auto rho, auto m) {
        const auto v = per_axis<Dim>([&]<int I>(Axis<I> i) { return m[i] / Inertia::template to_volumes<I>(rho); });
        return outputs_of(kinetic_energy_in_cells<Inertia>(rho, v) - total);
      };
      return -sweep<T>(known_.grid(), formula, tuple_of(Reduce<Fold::maximum>{}), energy(), density_of(known_),
                       momentum<Inertia>())[0];
    });
  }

  auto energy() const { return energy_of(known_); }
  const Storage<Dim, T>& momentum(int i) const { return part(known_, Dim + 2 + i); }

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

  void fill() const {
    if (lumped_) fill_halo(part(known_, 0), {}, 1);
    for (int i = 0; i < Dim; ++i) fill_halo(momentum(i), {.axes = lumped_ ? 1U << i : Cell::axes}, 1);
  }

  const Fields<Dim, T>& known_;
  bool lumped_;
};

}  // namespace macfd::detail
