#pragma once

#include <macfd/model/heat/gas_flow.hpp>
#include <macfd/model/preconditioner/medium.hpp>
#include <macfd/multigrid/scalar_multigrid.hpp>

namespace macfd::detail {

/// The operator ρ(1 + u·∇) − div (k/c_p + ρε)∇ for a change of H = c_p θ, in the units of a Medium, with its cycle.
template <int Dim, Floating T>
class ConductionBlock {
 public:
  /// It borrows both arguments.
  MACFD_SETUP ConductionBlock(Medium<Dim>& medium, const HeatSetup<Dim, T>& setup)
      : medium_(medium),
        setup_(setup),
        cycle_(grid(), {std::shared_ptr<void>(), &medium.levels},
               {.held = setup.surfaces.held_sides() | sides_of_kind(grid(), BoundaryKind::inflow)}) {}

  /// Takes the units of density, speed and length. The Medium has taken the flow.
  void measure(double density, double speed, double length) {
    per_rate_ = length / (speed * density * setup_.gas.cp());
    conduction_ = setup_.transport.conductivity * per_rate_ / (length * length);
  }

  /// k/c_p, without any law.
  double conduction() const { return conduction_; }

  /// About the largest ratio of the conduction to the mass term; infinite where there is no cheap bound.
  double stiffness() const {
    const bool unknown =
        conduction_ > 0 && (setup_.transport.conductivity_law.varies() || setup_.surfaces.holds_bodies());
    return unknown ? std::numeric_limits<double>::infinity() : 2 * Dim * conduction_ * medium_.largest_mobility;
  }

  /// Sets the cycle up at x. It uses the finest level's `rhs` and `result`.
  MACFD_OUTLINE void prepare(const Unknowns<Dim, T>& x) {
    const Storage<Dim, float>& mass = medium_.levels[0].rhs;
    const Storage<Dim, float>& conductance = medium_.levels[0].result;
    conductance.fill(static_cast<float>(conduction_));
    if (const TemperatureLaw& law = setup_.transport.conductivity_law; law.varies()) {
      together(grid().partition(), [&] {
        for_each_index_in_parallel<Dim>(grid().extents(), [&](const Indices<Dim>& cell) {
          conductance[cell] *=
              static_cast<float>(law((*x.internal_energy)[cell] / (setup_.gas.cv * x.density[cell])).value);
        });
      });
      fill_halo(conductance, {}, 1);
    }
    const bool held = setup_.surfaces.holds_bodies();
    if (held) {
      mass.copy_scaled(medium_.density, 1);
      setup_.surfaces.each(x, [&](const auto& at) {
        if (at.link.surface >= 2 * Dim)
          mass[at.link.cell] += static_cast<float>(per_rate_ * std::max(-at.heat.tangent, 0.0));
      });
    }
    const auto rho = view_as<0>(medium_.density);
    cycle_.set_scaled(held ? view_as<0>(mass) : rho,
                      off_bodies(face_average(view_as<0>(conductance) + medium_.epsilon * rho)),
                      upwind_flux(rho, on_faces(medium_.velocity, 0)));
  }

  /// From the finest level's `rhs` to its `result`.
  void solve() { cycle_.cycle(medium_.levels[0].result); }

  /// The operator without k.
  static constexpr auto convected(auto d_h, auto rho, auto u, auto epsilon) {
    const auto flux = upwind_flux(rho, u);
    return d_h * (rho - divergence(flux)) +
           divergence(upwind_flux(d_h, flux) - epsilon * face_average(rho) * gradient_inside(d_h));
  }

 private:
  const Grid<Dim>& grid() const { return medium_.levels[0].grid; }

  Medium<Dim>& medium_;
  const HeatSetup<Dim, T>& setup_;
  ScalarMultigrid<Dim> cycle_;
  double per_rate_ = 0;  ///< takes a heat per volume, time and temperature to these units
  double conduction_ = 0;
};

}  // namespace macfd::detail
