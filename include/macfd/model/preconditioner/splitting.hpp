#pragma once

#include <macfd/model/kernels.hpp>
#include <macfd/model/preconditioner/blocks.hpp>
#include <macfd/model/preconditioner/variation.hpp>
#include <macfd/system/step_problem.hpp>

namespace macfd::detail {

/// What the splitting takes from its scheme. All else it asks the problem for, as a program's own preconditioner would.
template <int Dim, Floating T>
struct Fluid {
  std::shared_ptr<const FlowSetup<Dim, T>> setup;
  std::function<void(const Fields<Dim, T>&, double, const Storage<Dim, float>&)> write_sound_speed_squared;
  /// `write_velocity_rhs` of its inertia.
  void (*velocity_rhs)(Medium<Dim>&, const Fields<Dim, float>&, int, double, double);
  /// Null where single precision will not do.
  void (*rounded_product)(const RoundedPoint<Dim>&, const Fields<Dim, float>&, Fields<Dim, float>&) = nullptr;
};

/// Writes to the finest level's `rhs` one component of the momentum rows in this unit, less `weight` times the velocity
/// times the continuity rows. That leaves an equation for the velocity.
template <class Inertia, int Dim>
MACFD_OUTLINE void write_velocity_rhs(Medium<Dim>& medium, const Fields<Dim, float>& r, int axis, double unit,
                                      double weight) {
  for_each_axis<Dim>([&]<int I>(Axis<I> i) {
    const auto formula = [](auto f, auto g, auto u, auto of_f, auto of_g) {
      const auto carried = Inertia::velocity(u)[Axis<I>{}] * Inertia::template to_volumes<I>(g);
      return outputs_of(of_f * f - of_g * Inertia::template to_faces<I>(carried));
    };
    if (I != axis) return;
    sweep<float, Copies::second_for_plain>(medium.levels[0].grid, formula, tuple_of(into(medium.levels[0].rhs)),
                                           velocity_of(r)[i], density_of(r), on_faces(medium.velocity, 0), unit,
                                           weight);
  });
}

/// The pieces of a Splitting, from which the preconditioner of a flow with heat is put together.
template <int Dim>
class FlowSplitting : public Preconditioner<Unknowns<Dim, float>> {
 public:
  using Basis = Unknowns<Dim, float>;

  virtual Medium<Dim>& medium() = 0;

  /// The units of z over those of the Medium.
  virtual double gain() const = 0;

  /// Writes the velocity to z, and δp/c² in the place of the density, where `expansion` is what drives the pressure in
  /// the place of the continuity rows.
  virtual void solve_flow(const Basis& r, const Storage<Dim, float>& expansion, Basis& z) = 0;

  /// Whether what the flow carries needs a cycle of its own; and that cycle, from the finest `rhs` to its `result`.
  virtual bool transports() const = 0;
  virtual void solve_transport() = 0;

  /// Whether a product in single precision will do for a solve that aims at `reduction`. `diffusion` is that of any
  /// further equation.
  virtual bool may_round(double reduction, double diffusion) const = 0;
};

/// An approximate inverse of the scheme's Jacobian; docs/theory/multigrid.md derives it.
///
/// It solves for the velocity as if the density did not change, then for the potential φ of the compressive part that
/// this misses, and takes the density from both. It works in the units of a Medium, which keep its numbers in range
/// whatever the user's are. With `Varies` it allows for added forces and stresses.
template <int Dim, Floating T, bool Varies>
class Splitting final : public FlowSplitting<Dim> {
 public:
  using Basis = Unknowns<Dim, float>;

  MACFD_SETUP Splitting(const StepProblem<Dim, T>& problem, const Fluid<Dim, T>& fluid)
      : problem_(problem), fluid_(fluid), medium_(problem.grid(), Varies) {
    if constexpr (Varies) variation_.emplace(*fluid.setup, medium_.levels);
  }
  MACFD_SETUP ~Splitting() override = default;

  MACFD_OUTLINE void prepare() override {
    gain_ = std::min(1.0, settling_time() / problem_.dt());
    take_coefficients(gain_);
    const bool supersonic = medium_.supersonic_courant > most_supersonic_cells;
    if (supersonic) take_coefficients(gain_ * most_supersonic_cells / medium_.supersonic_courant);
    shortened_ = supersonic || gain_ < 1;
  }

  MACFD_OUTLINE void apply(const Basis& r, Basis& z) override {
    const FloatMode flush(FloatMode::flushing());
    solve_flow(r, part(r, 0), z);
    if (transports()) correct_density(r, z);
  }

  Medium<Dim>& medium() override { return medium_; }

  MACFD_OUTLINE void solve_flow(const Basis& r, const Storage<Dim, float>& expansion, Basis& z) override {
    solve_viscous(r, z);
    if (walls_drag()) restore_no_slip(r, expansion, z);
    solve_acoustic(expansion, z);
    if (grid().solid())  // in a sealed cell the continuity equation is δρ = g
      Solid<Dim>::copy(grid().solid()->sealed, expansion.origin(), part(z, 0).origin());
  }

  bool transports() const override {
    return medium_.transport > (follows_flow() ? least_lumped_transport : least_transport);
  }

  void solve_transport() override {
    run_cycle(TransportBlock<Dim>{medium_}, result());
    if (grid().solid()) Solid<Dim>::fill(grid().solid()->sealed, result().origin(), 0.0F);
  }

  double unit(int part) const override { return gain_ * units_[part > 0]; }
  double gain() const override { return gain_; }

  /// Rounding a smooth direction disturbs its product by the machine epsilon times the ratio of the Jacobian's largest
  /// terms to its mass term.
  bool may_round(double reduction, double diffusion) const override {
    const Medium<Dim>& m = medium_;
    const double ratio = 1 + m.courant + 2 * Dim * (m.epsilon + (m.mu + m.kappa + diffusion) * m.largest_mobility) +
                         std::sqrt(Dim * m.largest_stiffness);
    return !shortened_ && !problem_.adds_at_sides() && std::numeric_limits<float>::epsilon() * ratio < reduction;
  }

  MACFD_OUTLINE bool multiply(const Basis& z, Basis& product, double reduction) override {
    Medium<Dim>& m = medium_;
    if (!fluid_.rounded_product || !may_round(reduction, 0)) return false;
    const FloatMode flush(FloatMode::flushing());
    fill_direction(z, problem_.parts(), problem_.stencil_width());
    fluid_.rounded_product({.grid = grid(),
                            .coefficients = m.coefficients(),
                            .kind = problem_.linearisation(),
                            .flow = outputs_of(view_as<0>(m.density), on_faces(m.velocity, 0)),
                            .sound_speed_squared = view_as<0>(m.sound_speed_squared),
                            .momentum_scale = units_[1] / problem_.typical_sound_speed()},
                           z, product);
    if (!grid().is_plain()) fill_halos(product, 0);
    return true;
  }

 private:
  /// The paper's mass term is about {ρ}(1 + ¼h²∂²) along a component's axis, which does not hold the checkerboard mode.
  /// With ⅙ for the ¼ it does, and the diagonal still dominates.
  static constexpr double papers_mass_coupling = 1.0 / 6;
  /// The splitting holds for sound that outruns the flow, or for a flow that crosses few cells in a step. Where a fast
  /// flow crosses more than these, it is taken for a shorter step: GMRES then converges slowly, but surely.
  static constexpr double most_supersonic_cells = 2;
  /// Below this Courant number, convection in the velocity block costs more than it saves.
  static constexpr double least_convection = 1.5;
  /// Below this, the cycle for the transported density saves no iteration.
  static constexpr double least_transport = 0.5;
  /// The same two with the lumped inertia, whose mass term leaves convection as the splitting's largest error. There
  /// the cycle for the density pays only together with convection in the velocity block.
  static constexpr double least_lumped_convection = 1;
  static constexpr double least_lumped_transport = 0.15;
  /// Below this μΔt/(ρh²), the viscous layer at a wall lies within one cell, and slip there does no harm.
  static constexpr double least_wall_layer = 1.5;
  /// Pressure takes up as much as half of a wall's drag, so that is overstated by up to this share.
  static constexpr double wall_drag_excess = 0.7;

  /// A time in which viscosity and sound bring all but the conserved totals to rest many times over. The Jacobian of a
  /// longer step differs only by a factor, and in those totals, whose rounding would swamp single precision.
  double settling_time() const {
    constexpr double many = 10;
    const Coefficients& k = fluid_.setup->coefficients;
    const double length = std::ranges::max(problem_.grid().length());
    const double density = problem_.typical_density();
    const double sound = problem_.typical_sound_speed();
    return many * (density * length * length / k.mu + (k.mu + k.kappa) / (density * sound * sound));
  }

  /// For a `fraction` of the step.
  MACFD_OUTLINE void take_coefficients(double fraction) {
    const Unknowns<Dim, T>& x = problem_.point();
    const Coefficients k = fluid_.setup->coefficients.damped(problem_.damping());
    const double h = problem_.grid().min_spacing();
    const double dt = fraction * problem_.dt();
    units_ = {problem_.typical_density(), h / dt};
    const double diffusive = dt / (h * h);
    medium_.epsilon = k.epsilon * diffusive;
    medium_.mu = k.mu * diffusive / units_[0];
    medium_.kappa = k.kappa * diffusive / units_[0];
    fluid_.write_sound_speed_squared(x, 1 / (units_[1] * units_[1]), medium_.sound_speed_squared);
    if constexpr (Varies) {
      variation_->take({{.rate = 1 / dt, .kind = problem_.linearisation()}, x, x, x}, problem_.time(),
                       medium_.coefficients(), diffusive / units_[0], dt / units_[0]);
      medium_.take_flow(x, problem_.stencil_width(), units_, longitudinal(), view(variation_->drag));
    } else {
      medium_.take_flow(x, problem_.stencil_width(), units_, longitudinal(), 0);
    }
    const double coupling = fluid_.setup->lumped ? 0 : papers_mass_coupling / medium_.largest_mobility;
    for (ScaledWeights<Dim>& weights : medium_.viscous_weights) weights.set(Varies ? 0 : medium_.mu, coupling);
  }

  /// μ and 2μ + λ, as fields or as numbers.
  auto shear() const {
    if constexpr (Varies)
      return view(variation_->shear);
    else
      return medium_.mu;
  }
  auto longitudinal() const {
    if constexpr (Varies)
      return view(variation_->longitudinal);
    else
      return medium_.mu + medium_.kappa;
  }

  /// For an unknown in cells.
  void run_cycle(auto block, const Storage<Dim, float>& out) {
    if (grid().solid()) Solid<Dim>::fill(grid().solid()->sealed, rhs().origin(), 0.0F);
    Cycle(medium_.levels, block).solve(out);
  }

  const Grid<Dim>& grid() const { return medium_.levels[0].grid; }
  const Storage<Dim, float>& rhs() const { return medium_.levels[0].rhs; }
  const Storage<Dim, float>& result() const { return medium_.levels[0].result; }
  bool convects() const {
    return medium_.courant > least_convection ||
           (follows_flow() && (medium_.courant > least_lumped_convection || transports()));
  }

  /// Whether the bounds of the lumped inertia apply. They are for ordinary steps, and not for those of a rescue.
  bool follows_flow() const {
    return fluid_.setup->lumped && !fluid_.setup->heated() && !shortened_ && !problem_.is_eased();
  }

  void solve_viscous(const Basis& r, Basis& z) {
    fill_halo(storage(r.density), {}, 1);
    for (int i = 0; i < Dim; ++i) {
      write_velocity_rhs(r, i);
      with_velocity_cycle(i, [&](auto cycle) { cycle.solve(part(z, i + 1)); });
      fill_halo(part(z, i + 1), resting_rule(grid(), i), 1);
    }
  }

  void write_velocity_rhs(const Basis& r, int axis) {
    fluid_.velocity_rhs(medium_, r, axis, problem_.typical_sound_speed() / units_[1],
                        problem_.linearisation() == Linearisation::exact ? 1 : 0);
  }

  void with_velocity_cycle(int axis, const auto& f) {
    const auto with = [&](auto block) { f(Cycle(medium_.levels, block)); };
    if constexpr (Varies) {
      with(VariableBlock<Dim>{
          {{medium_, axis, 0}, convects()}, variation_->shear_on_faces[axis], variation_->largest_shear});
    } else if (convects()) {
      with(ConvectedBlock<Dim>{{medium_, axis}});
    } else {
      with(ViscousBlock<Dim>{medium_, axis});
    }
  }

  /// Whether there is a no-slip wall whose viscous layer is more than a cell thick.
  bool walls_drag() const {
    return medium_.mu * medium_.largest_mobility >
           least_wall_layer * std::max(1.0, medium_.courant) * wall_cell_ * wall_cell_;
  }

  /// The least size of a cell on such a wall, or infinity. On a stretched grid its length counts too: the slip that φ
  /// causes does no harm while it varies along the wall more slowly than across the layer.
  double least_wall_cell() const {
    double least = std::numeric_limits<double>::infinity();
    for (int k = 0; k < 2 * Dim * Dim; ++k) {
      const int along = k / (2 * Dim);
      const int normal = k / 2 % Dim;
      if (along == normal || !resting_rule(grid(), along).holds(normal, k % 2)) continue;
      const double height = grid().width(normal, k % 2 * (grid().cells()[normal] - 1));
      least = std::min(least, grid().is_stretched() ? std::max(height, grid().finest(along)) : 1);
    }
    return least;
  }

  /// Taking ∇φ/{ρ} from v will make it slip along the walls. So this finds φ beforehand, and gives v a second cycle,
  /// with the walls' drag on that slip.
  MACFD_OUTLINE void restore_no_slip(const Basis& r, const Storage<Dim, float>& expansion, Basis& z) {
    const Storage<Dim, float>& phi = part(z, 0);
    solve_potential(expansion, z, phi);
    const double stiffness = medium_.largest_stiffness / medium_.largest_mobility;
    const double excess = 1 + wall_drag_excess * (stiffness - medium_.mu) / (stiffness + medium_.mu);
    for (int i = 0; i < Dim; ++i) {
      write_velocity_rhs(r, i);
      add_wall_drag(medium_, i, phi, excess, rhs());
      with_velocity_cycle(i, [&](auto cycle) {
        cycle.subtract_product(part(z, i + 1));
        cycle.solve(result());
      });
      add_result(part(z, i + 1));
      fill_halo(part(z, i + 1), resting_rule(grid(), i), 1);
    }
  }

  void add_result(const Storage<Dim, float>& target) const {
    evaluate<float>(grid(), swept_extents(grid()), components(view_as<0>(target) + view_as<0>(result())),
                    tuple_of(into(target)));
  }

  /// With m the compliance and ν = 2μ + λ:
  ///   (m − div ∇/{ρ}) φ = (1 − νm) g/ρ − (1 − μm) div v,   δu = v − ∇φ/{ρ},   δρ = m (νg − μρ div v + ρφ).
  /// This form of δρ takes no derivative of φ, and so tolerates an inexact φ at any Mach number and viscosity.
  void solve_acoustic(const Storage<Dim, float>& expansion, Basis& z) {
    Medium<Dim>& medium = medium_;
    const auto density = view_as<0>(medium.density);
    const auto compliance = view_as<0>(medium.compliance[0]);
    solve_potential(expansion, z, result());

    const auto sinks = stores_and_folds<Dim + 1>(parts_in(z));
    const auto after = [](auto d_rho, auto v, auto phi, auto rho, auto m, auto mobility, auto... flow) {
      return outputs_of(d_rho + m * rho * convected(phi, rho, m, flow...), v - mobility * gradient_everywhere(phi));
    };
    const auto finish = [&](const auto&... flow) {
      sweep<float>(grid(), after, sinks, view(z.density), view(z.velocity), view_as<0>(result()), density, compliance,
                   on_faces(medium.mobility, 0), flow...);
    };
    if (convects())
      finish(on_faces(medium.velocity, 0), longitudinal(), 1);
    else
      finish();
  }

  /// Writes the terms of δρ without φ to z, and then φ.
  MACFD_OUTLINE void solve_potential(const Storage<Dim, float>& expansion, Basis& z, const Storage<Dim, float>& phi) {
    const auto formula = [](auto g, auto v, auto rho, auto m, auto mu, auto nu) {
      const auto dilation = divergence(v);
      const auto d_rho = m * (nu * g - mu * rho * dilation);
      return outputs_of((g - d_rho) / rho - dilation, d_rho);
    };
    sweep<float>(grid(), formula, tuple_of(into(rhs()), into(part(z, 0))), view_as<0>(expansion), view(z.velocity),
                 view_as<0>(medium_.density), view_as<0>(medium_.compliance[0]), shear(), longitudinal());
    run_cycle(AcousticBlock<Dim>{medium_}, phi);
    fill_halo(phi, potential_rule(grid()), 1);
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
  void correct_density(const Basis& r, Basis& z) {
    Medium<Dim>& medium = medium_;
    fill_direction(z, problem_.parts(), 1, Dim + 1);

    const auto left = [](auto g, auto d_rho, auto d_u, auto rho, auto u, auto m, auto nu, auto epsilon, auto one) {
      const auto flux = upwind_flux(d_rho, u) + upwind_value(rho, u) * d_u - epsilon * gradient_inside(d_rho);
      return outputs_of(transported_share<Dim>(rho, u, m, nu, one) * (g - d_rho - divergence(flux)));
    };
    sweep<float>(grid(), left, tuple_of(into(rhs())), view(r.density), view(z.density), view(z.velocity),
                 view_as<0>(medium.density), on_faces(medium.velocity, 0), view_as<0>(medium.compliance[0]),
                 longitudinal(), medium.epsilon, 1);
    solve_transport();
    add_result(part(z, 0));
  }

  const StepProblem<Dim, T>& problem_;
  Fluid<Dim, T> fluid_;
  Medium<Dim> medium_;
  std::conditional_t<Varies, std::optional<Variation<Dim, T>>, std::nullptr_t> variation_{};
  double wall_cell_ = least_wall_cell();
  std::array<double, 2> units_{};  ///< of density and of speed
  double gain_ = 1;
  bool shortened_ = false;
};

template <int Dim, Floating T, bool Varies>
MACFD_SETUP std::unique_ptr<FlowSplitting<Dim>> make_splitting(const StepProblem<Dim, T>& problem,
                                                               const Fluid<Dim, T>& fluid) {
  return std::make_unique<Splitting<Dim, T, Varies>>(problem, fluid);
}

}  // namespace macfd::detail
