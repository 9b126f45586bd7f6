#pragma once

#include <macfd/model/step_problem.hpp>
#include <macfd/multigrid/blocks.hpp>

namespace macfd::detail {

/// An approximate inverse of the scheme's Jacobian, in single precision; docs/multigrid.md derives it.
///
/// It solves for the velocity as if the density did not change, then for the potential φ of the compressive part that
/// this misses, and takes the density from both. It works in the units of a Medium, which keep its numbers in range
/// whatever the user's are. It is also the system that Gmres solves.
template <int Dim, Floating T>
class BlockPreconditioner {
 public:
  using Basis = Unknowns<Dim, float>;

  explicit BlockPreconditioner(const StepProblem<Dim, T>& problem)
      : problem_(problem), medium_(problem.grid()), zeros_(padded_shape(problem.grid())[0]) {}
  BlockPreconditioner(const BlockPreconditioner&) = delete;
  BlockPreconditioner& operator=(const BlockPreconditioner&) = delete;

  /// Takes the coefficients from the problem's linearisation.
  ///
  /// The splitting holds for sound that outruns the flow, or for a flow that crosses few cells in a step. Where a fast
  /// flow crosses many, it is taken for a shorter step: GMRES then converges slowly, but surely.
  void prepare() {
    constexpr double most_cells = 2;
    take_coefficients(1);
    shortened_ = medium_.supersonic_courant > most_cells;
    if (shortened_) take_coefficients(most_cells / medium_.supersonic_courant);
  }

  /// Chooses the precision of the products for a solve that aims at `reduction`. Rounding a smooth direction disturbs
  /// its product by the machine epsilon times the ratio of the Jacobian's largest terms to its mass term.
  void aim_at(double reduction) {
    const Medium<Dim>& m = medium_;
    const double ratio = 1 + m.courant + 2 * Dim * (m.epsilon + (m.mu + m.kappa) * m.largest_mobility) +
                         std::sqrt(Dim * m.largest_stiffness);
    rounded_ = !shortened_ && problem_.physics_.rounded_product != nullptr &&
               std::numeric_limits<float>::epsilon() * ratio < reduction;
  }

  /// z ≈ J⁻¹ r.
  void precondition(const Basis& r, Basis& z) {
    const FloatMode flush(FloatMode::flushing());
    solve_viscous(r, z);
    if (walls_drag()) restore_no_slip(r, z);
    solve_acoustic(r, z);
    if (medium_.transport > 0.5) solve_transport(r, z);
  }

  void multiply(const Basis& z, Basis& product) {
    if (!rounded_) return problem_.multiply(z, units_, product);
    const FloatMode flush(FloatMode::flushing());
    Linearised<Dim, float> at{grid(),
                              {.mu = medium_.mu, .kappa = medium_.kappa, .epsilon = medium_.epsilon},
                              1,
                              problem_.tangency_.kind,
                              medium_.density.origin(),
                              medium_.sound_speed_squared.origin(),
                              {},
                              {},
                              0};
    for (int i = 0; i < Dim; ++i) {
      at.velocity[i] = medium_.velocity[i][0].origin();
      at.acceleration[i] = zeros_.data();
    }
    fill_halos(z, problem_.stencil_width());
    problem_.physics_.rounded_product(at, {z, {1, 1}}, {product, {1, units_[1] / problem_.speed_unit_}});
  }

  void add(Unknowns<Dim, T>& x, double keep, std::span<const double> weights, std::span<const Basis> directions) const {
    combine_and_multiply(x, keep, weights, directions, {}, units_);
  }

  template <Floating S>
  static void combine(Basis& target, double keep, std::span<const double> weights,
                      std::span<const Unknowns<Dim, S>> vectors, std::span<double> products) {
    const FloatMode flush(FloatMode::flushing());
    combine_and_multiply(target, keep, weights, vectors, products);
  }

 private:
  /// For a `fraction` of the step.
  MACFD_OUTLINE void take_coefficients(double fraction) {
    const Tangency<Dim, T>& at = problem_.tangency_;
    require(at.point != nullptr, "a linear solver needs a call of linearise first");
    const Coefficients& k = problem_.coefficients_;
    const double h = problem_.grid().min_spacing();
    const double dt = fraction * problem_.known_.dt();
    units_ = {problem_.density_unit_, h / dt};
    const double diffusive = dt / (h * h);
    medium_.epsilon = k.epsilon * diffusive;
    medium_.mu = k.mu * diffusive / units_[0];
    medium_.kappa = k.kappa * diffusive / units_[0];
    medium_.take_flow(at, units_);
  }

  const Grid<Dim>& grid() const { return medium_.levels[0].grid; }
  const Storage<Dim, float>& rhs() const { return medium_.levels[0].rhs; }
  const Storage<Dim, float>& result() const { return medium_.levels[0].result; }
  bool convects() const { return medium_.courant > 1.5; }

  void solve_viscous(const Basis& r, Basis& z) {
    fill_halo(storage(r.density), {}, 1);
    for (int i = 0; i < Dim; ++i) {
      write_velocity_rhs(r, i);
      with_velocity_cycle(i, [&](auto cycle) { cycle.solve(part(z, i + 1)); });
      fill_halo(part(z, i + 1), WallRule::velocity(i), 1);
    }
  }

  /// Takes ū times the continuity rows from the momentum rows, which leaves an equation for the velocity.
  MACFD_OUTLINE void write_velocity_rhs(const Basis& r, int axis) {
    const double momentum_unit = problem_.speed_unit_ / units_[1];
    const double conservative = problem_.tangency_.kind == Linearisation::exact ? 1 : 0;
    for_each_axis<Dim>([&]<int I>(Axis<I> i) {
      if (I != axis) return;
      const auto formula = [](auto f, auto g, auto u, auto unit, auto weight) {
        return outputs_of(unit * f - weight * average<I>(average<I>(u) * g));
      };
      sweep<float>(grid(), formula, tuple_of(into(rhs())), view(r.velocity[i]), view(r.density),
                   view_as<Face<I>::axes>(medium_.velocity[I][0]), momentum_unit, conservative);
    });
  }

  void with_velocity_cycle(int axis, const auto& f) {
    const ViscousBlock<Dim> block{medium_, axis};
    if (convects())
      f(Cycle(medium_.levels, ConvectedBlock<Dim>{block}));
    else
      f(Cycle(medium_.levels, block));
  }

  /// Whether there is a no-slip wall whose viscous layer is more than a cell thick.
  bool walls_drag() const {
    bool any = false;
    for (int wall = 0; wall < 2 * Dim; ++wall) any = any || grid().boundaries()[wall / 2][wall % 2].kind == no_slip;
    return Dim > 1 && any && medium_.mu * medium_.largest_mobility > 1.5 * std::max(1.0, medium_.courant);
  }

  /// Taking ∇φ/{ρ} from v will make it slip along the walls. So this finds φ beforehand, and gives v a second cycle,
  /// with the walls' drag on that slip. Pressure takes up part of the drag, up to half of it, so the drag is
  /// overstated.
  MACFD_OUTLINE void restore_no_slip(const Basis& r, Basis& z) {
    const Storage<Dim, float>& phi = part(z, 0);
    solve_potential(r, z, phi);
    const double stiffness = medium_.largest_stiffness / medium_.largest_mobility;
    const double excess = 1 + 0.7 * (stiffness - medium_.mu) / (stiffness + medium_.mu);
    for (int i = 0; i < Dim; ++i) {
      write_velocity_rhs(r, i);
      add_wall_drag(medium_, i, phi, excess, rhs());
      with_velocity_cycle(i, [&](auto cycle) {
        cycle.subtract_product(part(z, i + 1));
        cycle.solve(result());
      });
      add_result(part(z, i + 1));
      fill_halo(part(z, i + 1), WallRule::velocity(i), 1);
    }
  }

  void add_result(const Storage<Dim, float>& target) const {
    evaluate<float>(grid(), grid().extents(), components(view_as<0>(target) + view_as<0>(result())),
                    tuple_of(into(target)));
  }

  /// With m the compliance and ν = 2μ + λ:
  ///   (m − div ∇/{ρ}) φ = (1 − νm) g/ρ − (1 − μm) div v,   δu = v − ∇φ/{ρ},   δρ = m (νg − μρ div v + ρφ).
  /// This form of δρ takes no derivative of φ, and so tolerates an inexact φ at any Mach number and viscosity.
  void solve_acoustic(const Basis& r, Basis& z) {
    Medium<Dim>& medium = medium_;
    const auto density = view_as<0>(medium.density);
    const auto compliance = view_as<0>(medium.compliance[0]);
    const double viscous = medium_.mu + medium_.kappa;
    solve_potential(r, z, result());

    const auto sinks = sinks_of<Dim + 1>([&](int k) { return into(part(z, k)); });
    const auto after = [](auto d_rho, auto v, auto phi, auto rho, auto m, auto mobility, auto... flow) {
      return outputs_of(d_rho + m * rho * convected(phi, rho, m, flow...), v - mobility * gradient(phi));
    };
    const auto finish = [&](const auto&... flow) {
      sweep<float>(grid(), after, sinks, view(z.density), view(z.velocity), view_as<0>(result()), density, compliance,
                   medium.on_faces(medium.mobility, 0), flow...);
    };
    if (convects())
      finish(medium.on_faces(medium.velocity, 0), viscous, 1);
    else
      finish();
  }

  /// Writes the terms of δρ without φ to z, and then φ.
  MACFD_OUTLINE void solve_potential(const Basis& r, Basis& z, const Storage<Dim, float>& phi) {
    const auto formula = [](auto g, auto v, auto rho, auto m, auto mu, auto nu) {
      const auto dilation = divergence(v);
      const auto d_rho = m * (nu * g - mu * rho * dilation);
      return outputs_of((g - d_rho) / rho - dilation, d_rho);
    };
    sweep<float>(grid(), formula, tuple_of(into(rhs()), into(part(z, 0))), view(r.density), view(z.velocity),
                 view_as<0>(medium_.density), view_as<0>(medium_.compliance[0]), medium_.mu,
                 medium_.mu + medium_.kappa);
    Cycle(medium_.levels, AcousticBlock<Dim>{medium_}).solve(phi);
    fill_halo(phi, {}, 1);
  }

  static constexpr auto convected(const auto& phi, const auto& /*rho*/, const auto& /*m*/) { return phi; }

  /// (1 + u·∇)φ, as far as the density follows from the pressure.
  static constexpr auto convected(const auto& phi, const auto& rho, const auto& m, const auto& u, const auto& nu,
                                  const auto& one) {
    const auto slope = gradient(phi);
    return phi + (one - transported_share<Dim>(rho, u, m, nu, one)) * sum_over_axes<Dim>([&]<int J>(Axis<J> j) {
                   return from_below<J>(u[j]) * lower_face<J>(slope[j]) - from_above<J>(u[j]) * upper_face<J>(slope[j]);
                 });
  }

  /// Corrects the density by what is left of the continuity rows, as far as it follows from those.
  void solve_transport(const Basis& r, Basis& z) {
    Medium<Dim>& medium = medium_;
    fill_halos(z, 1);

    const auto left = [](auto g, auto d_rho, auto d_u, auto rho, auto u, auto m, auto nu, auto epsilon, auto one) {
      const auto flux = upwind_flux(d_rho, u) + upwind_value(rho, u) * d_u - epsilon * gradient(d_rho);
      return outputs_of(transported_share<Dim>(rho, u, m, nu, one) * (g - d_rho - divergence(flux)));
    };
    sweep<float>(grid(), left, tuple_of(into(rhs())), view(r.density), view(z.density), view(z.velocity),
                 view_as<0>(medium.density), medium.on_faces(medium.velocity, 0), view_as<0>(medium.compliance[0]),
                 medium_.mu + medium_.kappa, medium.epsilon, 1);
    Cycle(medium.levels, TransportBlock<Dim>{medium}).solve(result());
    add_result(part(z, 0));
  }

  const StepProblem<Dim, T>& problem_;
  Medium<Dim> medium_;
  std::vector<float> zeros_;
  Scales units_{};
  bool shortened_ = false;
  bool rounded_ = false;
};

}  // namespace macfd::detail
