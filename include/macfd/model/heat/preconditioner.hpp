#pragma once

#include <macfd/model/heat/conduction_block.hpp>
#include <macfd/model/heat/rounded_product.hpp>
#include <macfd/model/preconditioner/splitting.hpp>

namespace macfd::detail {

/// An approximate inverse of the Jacobian with heat; docs/theory/multigrid-variants.md derives it.
///
/// The flow's splitting gives the velocity and the pressure, and the continuity equation the density. Where conduction
/// is stiff, one cycle beforehand finds how much the gas expands by it, and one afterwards the temperature.
///
/// The units are a Medium's, and H = c_p θ = γE/ρ. Until the end, z holds a = δp/c² = δE/H in the place of the density,
/// and the expansion in that of the energy.
template <int Dim, Floating T>
class HeatSplitting final : public Preconditioner<Unknowns<Dim, float>> {
 public:
  using Basis = Unknowns<Dim, float>;

  /// `may_round` says that the scheme has nothing that the product in single precision lacks.
  MACFD_SETUP HeatSplitting(const StepProblem<Dim, T>& problem, const HeatSetup<Dim, T>& setup,
                            std::unique_ptr<FlowSplitting<Dim>> flow, bool may_round)
      : problem_(problem),
        setup_(setup),
        flow_(std::move(flow)),
        medium_(flow_->medium()),
        gamma_(setup.gas.gamma),
        energy_(grid(), {}),
        spare_(grid(), {}),
        temperature_(medium_, setup_) {
    if (may_round && setup.kernels->rounded_product && grid().is_plain()) rounded_.emplace(problem, setup_);
  }

  MACFD_OUTLINE void prepare() override {
    if (std::exchange(sampled_at_, problem_.time()) != problem_.time()) setup_.surfaces.move_to(problem_.time());
    flow_->prepare();
    for (int k = 0; k <= Dim; ++k) units_[k] = flow_->unit(k) / flow_->gain();
    units_[energy] = units_[0] * units_[1] * units_[1];
    per_row_ = problem_.typical_size(energy) / units_[energy];
    energy_.copy_scaled(part(problem_.point(), energy), 1 / units_[energy]);
    if (rounded_) rounded_->linearise();
    temperature_.measure(units_[0], units_[1], problem_.grid().min_spacing());
    if (!conducts()) return;
    temperature_.prepare(problem_.point());
    const auto bounds = sweep<float>(
        grid(), [](auto e, auto c2) { return outputs_of(e, -e, c2, -c2); }, maxima_of<4>(), view_as<0>(energy_),
        sound());
    is_mild_ = std::max(-bounds[0] / bounds[1], -bounds[2] / bounds[3]) < mild_contrast;
  }

  MACFD_OUTLINE void apply(const Basis& r, Basis& z) override {
    const FloatMode flush(FloatMode::flushing());
    const Storage<Dim, float>& expansion = part(z, energy);
    write_expansion(r, expansion);
    const double mean = set_mean_aside(expansion);
    flow_->solve_flow(r, expansion, z);
    if (mean != 0) {
      add_uniform_pressure(mean, expansion);
      add_uniform_pressure(mean, part(z, 0));
    }
    for (int k = 0; k <= Dim; ++k) fill_direction(part(z, k), k);
    if (flow_->transports() || 2 * Dim * medium_.epsilon > least_diffusion) correct_pressure(z);
    if (conducts() && is_mild_) return solve_temperature(r, z);
    solve_density(r, z);
    conducts() ? correct_temperature(r, z) : finish(z, 0, 1, 0);
  }

  double unit(int part) const override { return flow_->gain() * units_[part]; }

  bool multiply(const Basis& z, Basis& product, double reduction) override {
    if (!rounded_ || !flow_->may_round(reduction, gamma_ * temperature_.conduction())) return false;
    const FloatMode flush(FloatMode::flushing());
    (*rounded_)(medium_, energy_, temperature_.conduction(), units_, z, product);
    return true;
  }

 private:
  using Conduction = ConductionBlock<Dim, T>;

  static constexpr int energy = Dim + 1;
  /// Below this kΔt/(ρc_p h²) or εΔt/h², summed over a cell's neighbours, a cycle for it saves no iteration.
  static constexpr double least_diffusion = 0.5;
  /// The same for the cycle that finds the expansion, where the contrasts are mild.
  static constexpr double least_expansion = 4;
  /// Up to this ratio of pressures and of temperatures, the errors of the temperature's cycle do the density no harm.
  static constexpr double mild_contrast = 8;
  /// Below this (cΔt/h)², single precision holds the differences of pressure beside their mean.
  static constexpr double least_stiffness = 1e4;

  const Grid<Dim>& grid() const { return medium_.levels[0].grid; }
  const Storage<Dim, float>& rhs() const { return medium_.levels[0].rhs; }
  const Storage<Dim, float>& result() const { return medium_.levels[0].result; }
  auto sound() const { return view_as<0>(medium_.sound_speed_squared); }
  bool conducts() const { return temperature_.stiffness() > least_diffusion; }

  void fill_direction(const Storage<Dim, float>& values, int k = 0) const {
    fill_halo(values, problem_.parts()[k].rule.homogeneous(), 1);
  }

  /// The symbols of the point, which every formula here takes first.
  template <class Rho, class U, class E, class Sound, class Gamma, class Epsilon, class One>
  struct Gas {
    Rho rho;
    U u;
    E e;
    Sound sound;  ///< c²
    Gamma gamma;
    Epsilon epsilon;
    One one;

    constexpr auto h() const { return gamma * e / rho; }
    constexpr auto per_h() const { return rho / (gamma * e); }
    constexpr auto convected(auto d_h) const { return Conduction::convected(d_h, rho, u, epsilon); }

    /// The operator of the continuity equation, for a fixed velocity.
    constexpr auto carried(auto q) const { return q + divergence(upwind_flux(q, u) - epsilon * gradient_inside(q)); }

    /// What the flow's correction leaves of the energy's rows, beside conduction and the heat of friction.
    constexpr auto energy_left(auto heat, auto a, auto d_u) const {
      const auto d_e = stage(h() * a);
      return heat - carried(d_e) - divergence(upwind_value(e, u) * d_u) -
             (gamma - one) * (e * divergence(d_u) + d_e * divergence(u));
    }

    /// The share of a change of temperature that goes into the pressure, and not into the density: all of it where
    /// sound does not leave a cell within the step.
    constexpr auto into_pressure() const { return one / (one + square(sound)); }
  };

  /// Sweeps `formula(gas, arguments...)`.
  template <Copies Count = Copies::one>
  auto run(const auto& formula, const auto& sinks, const auto&... arguments) const {
    const auto with_gas = [&](auto rho, auto u, auto e, auto c2, auto gamma, auto epsilon, auto one, auto... rest) {
      return formula(Gas<decltype(rho), decltype(u), decltype(e), decltype(c2), decltype(gamma), decltype(epsilon),
                         decltype(one)>{},
                     rest...);
    };
    return sweep<float, Count>(grid(), with_gas, sinks, view_as<0>(medium_.density), on_faces(medium_.velocity, 0),
                               view_as<0>(energy_), sound(), gamma_, medium_.epsilon, 1, arguments...);
  }

  /// What drives the pressure: the energy's rows and the heat that conduction brings, over H.
  void write_expansion(const Basis& r, const Storage<Dim, float>& expansion) {
    const auto heat = view(*r.internal_energy);
    if (!conducts() || (is_mild_ && temperature_.stiffness() < least_expansion)) {
      run([](auto gas, auto e, auto unit) { return outputs_of(unit * e * gas.per_h()); }, tuple_of(into(expansion)),
          heat, per_row_);
      return;
    }
    run([](auto gas, auto e, auto unit, auto g) { return outputs_of(unit * e - gas.h() * g); }, tuple_of(into(rhs())),
        heat, per_row_, view(r.density));
    temperature_.solve();
    fill_direction(result());
    run([](auto gas, auto g, auto d_h) { return outputs_of(g + gas.convected(d_h) * gas.per_h()); },
        tuple_of(into(expansion)), view(r.density), view_as<0>(result()));
  }

  /// In a closed box the mean expansion raises the pressure everywhere alike. At a low Mach number that dwarfs the
  /// differences of pressure, which single precision would lose beside it. So this takes it out, and returns δE/γ.
  double set_mean_aside(const Storage<Dim, float>& expansion) const {
    if (medium_.largest_stiffness < least_stiffness || sides_of_kind(grid(), BoundaryKind::outflow) != 0) return 0;
    const auto sums =
        run([](auto gas, auto g) { return outputs_of(by_volume(g / gas.rho), by_volume(gas.one / gas.e)); },
            sums_of<2>(), view_as<0>(expansion));
    add_uniform_pressure(-sums[0] / sums[1], expansion);
    return sums[0] / sums[1];
  }

  MACFD_OUTLINE void add_uniform_pressure(double size, const Storage<Dim, float>& a) const {
    run([](auto gas, auto old, auto more) { return outputs_of(old + more * gas.rho / gas.e); }, tuple_of(into(a)),
        view_as<0>(a), size);
  }

  /// Corrects the pressure by what is left of the energy's rows, as far as it follows from those. Where ε is stiff, the
  /// first estimate is far too large for one cycle to cancel, so the cycle solves for that share of it anew.
  void correct_pressure(Basis& z) {
    const auto left = [](auto gas, auto expansion, auto a, auto d_u, auto compliance, auto stiff) {
      const auto share = [&](auto more) {
        return map_packs(PositivePart{}, gas.one - gas.sound / (gas.one / (gas.rho * compliance) + more));
      };
      const auto speed_squared = sum_over_axes<Dim>([&]<int I>(Axis<I> i) { return square(lower_face<I>(gas.u[i])); });
      const auto anew = stage(stiff * share(gas.epsilon) * gas.h() * a);
      return outputs_of(
          share(speed_squared + gas.epsilon) * gas.energy_left(gas.h() * expansion, a, d_u) + gas.carried(anew), anew);
    };
    const double diffusion = 2 * Dim * medium_.epsilon;
    run(left, tuple_of(into(rhs()), into(spare_)), view(*z.internal_energy), view(z.density), view(z.velocity),
        view_as<0>(medium_.compliance[0]), diffusion / (1 + diffusion));
    flow_->solve_transport();
    if (grid().solid()) Solid<Dim>::fill(grid().solid()->sealed, spare_.origin(), 0.0F);
    run([](auto gas, auto a, auto added, auto taken) { return outputs_of(a + (added - taken) * gas.per_h()); },
        tuple_of(into(part(z, 0))), view(z.density), view_as<0>(result()), view_as<0>(spare_));
    fill_direction(part(z, 0));
  }

  /// Writes δρ to `result`. The divergence that an inexact pressure leaves must not pass for a change of entropy:
  /// buoyancy would amplify that, so the density shares the energy's error.
  void solve_density(const Basis& r, const Basis& z) {
    const auto left = [](auto gas, auto g, auto expansion, auto a, auto d_u) {
      const auto missed = gas.energy_left(gas.h() * expansion, a, d_u) * gas.per_h();
      return outputs_of(g - divergence(upwind_value(gas.rho, gas.u) * d_u) - (gas.one - gas.into_pressure()) * missed);
    };
    run<Copies::second_for_plain>(left, tuple_of(into(rhs())), view(r.density), view(*z.internal_energy),
                                  view(z.density), view(z.velocity));
    flow_->solve_transport();
    if (grid().solid()) Solid<Dim>::copy(grid().solid()->sealed, part(r, 0).origin(), result().origin());
  }

  /// With mild contrasts one cycle does, for the rows of the entropy: e − Hg.
  void solve_temperature(const Basis& r, Basis& z) {
    const auto left = [](auto gas, auto g, auto heat, auto unit, auto a, auto d_u) {
      const auto of_mass = g - gas.gamma * gas.carried(a) - divergence(upwind_value(gas.rho, gas.u) * d_u);
      return outputs_of(gas.energy_left(unit * heat, a, d_u) - gas.h() * of_mass);
    };
    run<Copies::second_for_plain>(left, tuple_of(into(rhs())), view(r.density), view(*r.internal_energy), per_row_,
                                  view(z.density), view(z.velocity));
    temperature_.solve();
    finish(z, gamma_, 0, 1);
  }

  /// δρ = of_pressure · a + of_density · `result` − of_temperature · ρ `result`/H.
  MACFD_OUTLINE void finish(Basis& z, double of_pressure, double of_density, double of_temperature) {
    const auto formula = [](auto gas, auto a, auto solved, auto by_pressure, auto by_density, auto by_temperature) {
      return outputs_of(by_pressure * a + solved * (by_density - by_temperature * gas.rho * gas.per_h()), gas.h() * a);
    };
    run(formula, tuple_of(into(part(z, 0)), into(part(z, energy))), view(z.density), view_as<0>(result()), of_pressure,
        of_density, of_temperature);
  }

  /// Replaces the conduction that the expansion assumed by the real one, and finishes z; `result` holds δρ.
  void correct_temperature(const Basis& r, Basis& z) {
    const auto before = [](auto gas, auto g, auto a, auto d_rho) {
      return outputs_of(gas.h() * (gas.gamma * a - d_rho) / gas.rho,
                        (gas.one - gas.into_pressure()) * gas.h() * (g - gas.carried(d_rho)));
    };
    fill_direction(result());
    run(before, tuple_of(into(spare_), into(rhs())), view_as<0>(rhs()), view(z.density), view_as<0>(result()));
    fill_direction(spare_);
    const auto conducted = [](auto gas, auto left, auto heat, auto unit, auto expansion, auto d_h) {
      return outputs_of(gas.convected(d_h) + unit * heat - gas.h() * expansion - left);
    };
    run(conducted, tuple_of(into(rhs())), view_as<0>(rhs()), view(*r.internal_energy), per_row_,
        view(*z.internal_energy), view_as<0>(spare_));
    temperature_.solve();
    const auto after = [](auto gas, auto a, auto old_d_h, auto d_h) {
      const auto d_e = gas.h() * a + gas.into_pressure() * gas.rho * (d_h - old_d_h) / gas.gamma;
      return outputs_of(gas.rho * (d_e / gas.e - d_h * gas.per_h()), d_e);
    };
    run(after, tuple_of(into(part(z, 0)), into(part(z, energy))), view(z.density), view_as<0>(spare_),
        view_as<0>(result()));
  }

  const StepProblem<Dim, T>& problem_;
  HeatSetup<Dim, T> setup_;
  double sampled_at_ = std::numeric_limits<double>::quiet_NaN();  ///< the time of its surfaces
  std::unique_ptr<FlowSplitting<Dim>> flow_;
  Medium<Dim>& medium_;
  double gamma_;
  Storage<Dim, float> energy_;
  Storage<Dim, float> spare_;
  Conduction temperature_;
  std::optional<RoundedHeatProduct<Dim, T>> rounded_;
  std::array<double, Dim + 2> units_{};
  double per_row_ = 0;  ///< takes the energy's rows to its unit
  bool is_mild_ = false;
};

}  // namespace macfd::detail
