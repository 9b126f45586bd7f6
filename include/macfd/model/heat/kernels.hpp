#pragma once

#include <macfd/model/heat/known.hpp>
#include <macfd/model/kernels.hpp>
#include <macfd/model/preconditioner/splitting.hpp>
#include <macfd/nonlinear/solution_path.hpp>

// The sweeps of the equations with heat. They are those of a flow without pressure, then the energy's transport, and
// then the rest, which is the same for all fluxes and inertias: so the time to compile them adds up, and does not
// multiply. The common choices also have one sweep for all three on plain grids.

namespace macfd::detail {

template <int Dim>
using HeatShape = FlowShape<Dim, 1>;

/// The numbers in those equations.
struct HeatCoefficients {
  Coefficients flow;
  double gamma = 0;
  double conduction = 0;  ///< k/c_v
  double mu = 0;          ///< without damping
};

template <Floating T, Copies Count = Copies::one, int Dim>
auto sweep_gas(const Grid<Dim>& grid, const auto& formula, const auto& sinks, const auto& scales,
               const StepNumbers& step, const auto& levels, const HeatCoefficients& k, const auto&... inputs) {
  return sweep_flow<HeatShape<Dim>, T, Count>(
      grid, formula, sinks, scales, step, levels, k.flow, inputs..., give(given::gamma_less_one, k.gamma - 1),
      give(given::conduction, k.conduction), give(given::own_mu, k.mu), give(given::lambda, k.flow.kappa - k.mu));
}

/// A posed step, borrowed.
template <int Dim, Floating T>
struct PosedHeat {
  PosedFlow<Dim, T> flow;
  HeatCoefficients coefficients;
  KnownHeat<Dim, T> heat;
};

/// A linearisation in single precision, borrowed, with filled halos, in units in which the step is 1.
template <int Dim>
struct RoundedGas {
  const Grid<Dim>& grid;
  HeatCoefficients coefficients;
  Linearisation kind;
  ViewsOf<HeatShape<Dim>, float> point;
  const Fields<Dim, float>& known;  ///< the density, and the momentum on the volumes of the inertia
  std::span<const double> scales;
};

/// Integrals over the box of rates of change of the entropy, in units of the mean cell's volume.
struct FluxEntropy {
  double carried;   ///< by the convective fluxes and the work of the pressure, through the open sides too
  double diffused;  ///< by ε
  double lost;      ///< by the kinetic energy that the momentum flux loses
};

/// The pressure's force, and the half of the energy equation that no flux enters.
struct EnergyExchange {
  constexpr auto operator()(auto rho, auto u, auto e) const {
    return std::tuple{gradient_everywhere(gas_pressure(e)), energy_exchange(rho, u, e)};
  }
};

/// Adds those rows or, given a direction, their derivative.
template <int Dim, Floating T>
MACFD_OUTLINE void add_exchange(const PosedHeat<Dim, T>& at, const Fields<Dim, T>& x, const Scaled<Dim, T>* v,
                                const Scaled<Dim, T>& out) {
  using S = HeatShape<Dim>;
  using Rows = Shape<Dim, true, false>;
  const auto rows = parts_from<Rows>(1);
  const auto run = [&](const auto& levels) {
    const auto sinks = sinks_for_parts<Rows>(rows, [&]<class L>(L, int k) { return out.template adder<L::axes>(k); });
    sweep_gas<T>(x.grid(), EnergyExchange{}, sinks, factors_of<Rows>(out, rows), at.flow.step, levels, at.coefficients);
  };
  v ? run(along<S>(x, *v)) : run(Levels<ViewsOf<S, T>>{views_of<S>(x)});
}

/// All that depends on the flux or the inertia. The caller fills all halos.
template <int Dim, Floating T>
class HeatKernels : public StepPart<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  virtual void add_stencils(Stencils& stencils) const = 0;

  /// Returns the norm if it has it at hand.
  virtual std::optional<double> residual(const PosedHeat<Dim, T>& at, const Vector& x,
                                         const Scaled<Dim, T>& out) const = 0;
  virtual void product(const PosedHeat<Dim, T>& at, const Vector& x, const Storage<Dim, T>& zeros,
                       const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const = 0;

  /// The two fields are the entropy's derivatives by the density and by the internal energy.
  virtual FluxEntropy entropy(const HeatCoefficients& k, const Vector& x, const CellField<Dim, T>& by_density,
                              const CellField<Dim, T>& by_energy) const = 0;

  bool grows_entropy = false;  ///< whether that is proved for the flux
  decltype(Fluid<Dim, T>::velocity_rhs) velocity_rhs = nullptr;
  decltype(StepParts<Dim, T>::make_path) make_path = nullptr;
  /// The product in single precision on a plain grid, without acceleration; or null.
  void (*rounded_product)(const RoundedGas<Dim>&, const Fields<Dim, float>&, Fields<Dim, float>&) = nullptr;
};

template <int Dim, Floating T, class Convection, class Inertia>
class HeatKernelsOf final : public HeatKernels<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  MACFD_SETUP explicit HeatKernelsOf(const Convection& convection) : flow_(convection), transport_{convection} {
    this->grows_entropy = upwinds_density<Convection>;
    this->velocity_rhs = &write_velocity_rhs<Inertia, Dim>;
    if constexpr (std::same_as<Inertia, LumpedInertia>) this->make_path = &follow_solution_path<Dim, T>;
    if constexpr (Dim > 1 && upwinds_density<Convection>) this->rounded_product = &write_rounded_product;
  }

  MACFD_SETUP void add_stencils(Stencils& stencils) const override {
    add_flow_stencils<Dim, decltype(flow_)>(stencils);
    stencils.add<S, EnergyTransport>(Dim + 1);
    stencils.add<S, EnergyExchange>(1);
  }

  MACFD_OUTLINE std::optional<double> residual(const PosedHeat<Dim, T>& at, const Vector& x,
                                               const Scaled<Dim, T>& out) const override {
    const Levels<ViewsOf<S, T>> levels{views_of<S>(x)};
    if constexpr (fused) {
      if (x.grid().is_plain()) {
        return norm_from(run<Copies::plain_only>(Equations{}, at, squaring_rows<S>(out), factors_of<S>(out), levels),
                         x.grid());
      }
    }
    flow_residual(flow_, Isentropic{.gamma = 1, .a = 0}, at.flow, x, out);
    write_transport(at, levels, out);
    add_exchange<Dim, T>(at, x, nullptr, out);
    return std::nullopt;
  }

  MACFD_OUTLINE void product(const PosedHeat<Dim, T>& at, const Vector& x, const Storage<Dim, T>& zeros,
                             const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const override {
    flow_product(flow_, at.flow, x, zeros, v, out);
    write_transport(at, along<S>(x, v), out);
    add_exchange(at, x, &v, out);
  }

  MACFD_OUTLINE FluxEntropy entropy(const HeatCoefficients& k, const Vector& x, const CellField<Dim, T>& by_density,
                                    const CellField<Dim, T>& by_energy) const override {
    const Convection& convection = flow_.convection();
    const auto formula = [&](auto rho, auto u, auto e, auto a, auto b, auto epsilon, auto caution,
                             auto gamma_less_one) {
      const auto mass = mass_flux(convection, rho, u, epsilon, caution);
      const auto heat = mass_flux(convection, e, u, epsilon, caution);
      return outputs_of(by_volume(a * divergence(mass.convected) +
                                  b * (divergence(heat.convected) + gamma_less_one * e * divergence(u))),
                        by_volume(a * divergence(mass.diffused) + b * divergence(heat.diffused)),
                        by_volume(b * lost_by_convection<Inertia>(convection, u, mass)));
    };
    const auto sums = sweep<double>(x.grid(), formula, sums_of<3>(), density_of(x), velocity_of(x), energy_of(x),
                                    view(by_density), view(by_energy), k.flow.epsilon, k.flow.caution, k.gamma - 1);
    return {-sums[0], sums[1], sums[2]};
  }

 private:
  using S = HeatShape<Dim>;
  using Equations = HeatEquations<Convection, Inertia>;
  static constexpr bool fused = Dim > 1 && is_tuned<3, Convection, Inertia>;

  struct EnergyTransport {
    Convection convection;

    constexpr auto operator()(auto rho, auto u, auto e) const {
      return energy_transport<Inertia>(convection, rho, u, e);
    }
  };

  template <Copies Count = Copies::one>
  static auto run(const auto& formula, const PosedHeat<Dim, T>& at, const auto& sinks, const auto& scales,
                  const auto& levels) {
    const Known<Dim, T>& known = at.flow.known;
    return sweep_gas<T, Count>(
        known.fields().grid(), formula, sinks, scales, at.flow.step, levels, at.coefficients,
        give(given::old_density<Dim>, known.density()), give(given::old_momentum<Dim>, known.momentum()),
        give(given::acceleration<Dim>, known.acceleration()), give(given::old_energy<Dim>, at.heat.energy()),
        give(given::old_volume_momentum<Dim, Inertia>, at.heat.template momentum<Inertia>()));
  }

  void write_transport(const PosedHeat<Dim, T>& at, const auto& levels, const Scaled<Dim, T>& out) const {
    run(transport_, at, tuple_of(out.template leaf<Cell::axes>(Dim + 1)), components(out.factor(Dim + 1)), levels);
  }

  static void write_rounded_product(const RoundedGas<Dim>& at, const Fields<Dim, float>& v, Fields<Dim, float>& out) {
    using Views = ViewsOf<S, float>;
    sweep_gas<float, Copies::plain_only>(
        at.grid, Equations{}, stores_and_folds<Dim + 2>(parts_in(out)),
        per_axis<Dim + 2>([&](int k) { return at.scales[k]; }), {.rate = 1, .kind = at.kind},
        Levels<Views, Views>{at.point, views_of<S>(v)}, at.coefficients,
        give(given::old_density<Dim>, density_of(at.known)),
        give(given::old_volume_momentum<Dim, Inertia>, on_volumes<Inertia, Dim>(parts_in(at.known, 1))));
  }

  BarotropicEquations<Convection, Inertia> flow_;
  EnergyTransport transport_;
};

template <int Dim, Floating T, class Inertia, class Convection>
MACFD_SETUP std::shared_ptr<const HeatKernels<Dim, T>> heat_kernels(const Convection& convection) {
  return std::make_shared<const HeatKernelsOf<Dim, T, Convection, Inertia>>(convection);
}

}  // namespace macfd::detail
