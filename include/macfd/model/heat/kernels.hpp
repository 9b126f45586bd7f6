#pragma once

#include <macfd/model/heat/known.hpp>
#include <macfd/model/kernels.hpp>

// The sweeps of the equations with heat that depend on the flux. They stand behind one interface, so that all else is
// compiled once for all fluxes and inertias.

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

/// The values of GivenWithHeat, in its order.
auto heat_inputs(const auto& fields, const auto& energy, const auto& momentum, const HeatCoefficients& k) {
  return std::tuple_cat(flow_inputs(fields, k.flow), std::tuple(energy, momentum, lift(k.gamma - 1), lift(k.conduction),
                                                                lift(k.mu), lift(k.flow.kappa - k.mu)));
}

/// A posed step, borrowed.
template <int Dim, Floating T>
struct PosedHeat {
  HeatCoefficients coefficients;
  StepNumbers step;
  const Known<Dim, T>& flow;
  const KnownHeat<Dim, T>& heat;
};

/// A linearisation in single precision, borrowed, with filled halos, in units in which the step is 1.
template <int Dim>
struct RoundedGas {
  const Grid<Dim>& grid;
  HeatCoefficients coefficients;
  Linearisation kind;
  ViewsOf<HeatShape<Dim>, float> point;
  const Unknowns<Dim, float>& known;  ///< the density, and the momentum on the volumes of the inertia
  std::span<const double> scales;
};

/// Integrals over the box of rates of change of the entropy, in units of the mean cell's volume.
struct FluxEntropy {
  double carried;   ///< by the convective fluxes and the work of the pressure, through the open sides too
  double diffused;  ///< by ε
  double lost;      ///< by the kinetic energy that the momentum flux loses
};

/// The caller fills all halos.
template <int Dim, Floating T>
class HeatKernels {
 public:
  using Vector = Unknowns<Dim, T>;

  HeatKernels() = default;
  HeatKernels(const HeatKernels&) = delete;
  HeatKernels& operator=(const HeatKernels&) = delete;
  virtual ~HeatKernels() = default;

  virtual Stencils stencils() const = 0;

  /// Returns the norm.
  virtual double residual(const PosedHeat<Dim, T>& at, const Vector& x, std::span<const double> scales,
                          Vector& out) const = 0;
  virtual void product(const PosedHeat<Dim, T>& at, const Vector& x, const Scaled<Vector>& v,
                       const Scaled<Vector>& out) const = 0;

  /// Whether there is a product in single precision. It has no acceleration.
  virtual bool rounds() const = 0;
  virtual void rounded_product(const RoundedGas<Dim>& at, const Unknowns<Dim, float>& v,
                               Unknowns<Dim, float>& out) const = 0;

  /// The two fields are the entropy's derivatives by the density and by the internal energy.
  virtual FluxEntropy entropy(const HeatCoefficients& k, const Vector& x, const CellField<Dim, T>& by_density,
                              const CellField<Dim, T>& by_energy) const = 0;
};

template <int Dim, Floating T, class Convection, class Inertia>
class HeatKernelsOf final : public HeatKernels<Dim, T> {
 public:
  using Vector = Unknowns<Dim, T>;

  explicit HeatKernelsOf(const Convection& convection) : equations_{convection} {}

  MACFD_SETUP Stencils stencils() const override {
    using Inputs = decltype(inputs(std::declval<const PosedHeat<Dim, T>&>()));
    const auto rows = []<class... Xs>(std::type_identity<std::tuple<Xs...>>) {
      using Arguments = decltype(formula_arguments<S, ViewsOf<S, T>, Constant, Constant, Xs...>());
      return std::type_identity<RowsOf<HeatEquations<Convection, Inertia>, Arguments>>{};
    }(std::type_identity<Inputs>{});
    Stencils read;
    read.add(rows, parts_from<S>(0), parts_from<S>(0));
    return read;
  }

  MACFD_OUTLINE double residual(const PosedHeat<Dim, T>& at, const Vector& x, std::span<const double> scales,
                                Vector& out) const override {
    const auto sinks = sinks_of<Dim + 2>([&](int k) { return squaring(into(part(out, k))); });
    const auto squares = run < T, rounding ? Copies::second_for_plain
                                           : Copies::one > (x.grid(), sinks, factors_of<S, Vector>({out, scales}),
                                                            at.step, Levels<ViewsOf<S, T>>{views_of<S>(x)}, inputs(at));
    return std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0) / static_cast<double>(x.grid().cell_count()));
  }

  MACFD_OUTLINE void product(const PosedHeat<Dim, T>& at, const Vector& x, const Scaled<Vector>& v,
                             const Scaled<Vector>& out) const override {
    auto direction = leaves_of<S>(v);
    run<T, Copies::one>(x.grid(), leaves_of<S>(out).items, factors_of<S>(out), at.step,
                        Levels<ViewsOf<S, T>, decltype(direction)>{views_of<S>(x), direction}, inputs(at));
  }

  bool rounds() const override { return rounding; }

  MACFD_OUTLINE void rounded_product([[maybe_unused]] const RoundedGas<Dim>& at,
                                     [[maybe_unused]] const Unknowns<Dim, float>& v,
                                     [[maybe_unused]] Unknowns<Dim, float>& out) const override {
    if constexpr (rounding) {
      using Views = ViewsOf<S, float>;
      const auto zeros = absent_vector<Dim>();
      const auto momentum = on_volumes<Inertia, Dim>([&](int i) -> auto& { return part(at.known, i + 1); });
      run<float, Copies::plain_only>(at.grid, sinks_of<Dim + 2>([&](int k) { return into(part(out, k)); }),
                                     per_axis<Dim + 2>([&](int k) { return at.scales[k]; }),
                                     {.rate = 1, .kind = at.kind}, Levels<Views, Views>{at.point, views_of<S>(v)},
                                     heat_inputs(given_fields(absent, absent, view(at.known.density), zeros, zeros),
                                                 absent, momentum, at.coefficients));
    }
  }

  MACFD_OUTLINE FluxEntropy entropy(const HeatCoefficients& k, const Vector& x, const CellField<Dim, T>& by_density,
                                    const CellField<Dim, T>& by_energy) const override {
    const Convection& convection = equations_.convection;
    const auto formula = [&](auto rho, auto u, auto e, auto a, auto b, auto epsilon, auto caution,
                             auto gamma_less_one) {
      const auto mass = mass_flux(convection, rho, u, epsilon, caution);
      const auto heat = mass_flux(convection, e, u, epsilon, caution);
      const auto v = carried_velocity<Inertia>(u, mass);
      const auto lost = [&] {
        const auto in_cells = lost_in_cells<Inertia>(convection, v, mass.convected);
        if constexpr (std::same_as<Inertia, LumpedInertia>)
          return with_edges(in_cells,
                            [&](auto i, auto j) { return lost_on_edges(i, j, convection, v, mass.convected); });
        else
          return in_cells;
      }();
      return outputs_of(by_volume(a * divergence(mass.convected) +
                                  b * (divergence(heat.convected) + gamma_less_one * e * divergence(u))),
                        by_volume(a * divergence(mass.diffused) + b * divergence(heat.diffused)), by_volume(b * lost));
    };
    const auto sums = sweep<double>(x.grid(), formula, sinks_of<3>([](int) { return Reduce<Fold::sum>{}; }),
                                    view(x.density), view(x.velocity), view(*x.internal_energy), view(by_density),
                                    view(by_energy), k.flow.epsilon, k.flow.caution, k.gamma - 1);
    return {-sums[0], sums[1], sums[2]};
  }

 private:
  using S = HeatShape<Dim>;

  /// A limiter compares small differences of the state, which rounding would garble, and a program's own flux may hold
  /// constants that do not follow a change of units. In 1D the time to compile counts for more than that to run.
  static constexpr bool rounding = Dim > 1 && (std::same_as<Convection, Upwind> || std::same_as<Convection, Centred>);

  static auto inputs(const PosedHeat<Dim, T>& at) {
    return heat_inputs(given_fields(absent, absent, at.flow.density(), at.flow.momentum(), at.flow.acceleration()),
                       at.heat.energy(), at.heat.template momentum<Inertia>(), at.coefficients);
  }

  template <Floating R, Copies Count>
  auto run(const Grid<Dim>& grid, const auto& sinks, const auto& scales, const StepNumbers& step, const auto& levels,
           const auto& given) const {
    const auto with = [&](const auto&... each) {
      return sweep_equations<S, R, Count>(grid, equations_, sinks, scales, step, levels, each...);
    };
    return std::apply(with, given);
  }

  HeatEquations<Convection, Inertia> equations_;
};

}  // namespace macfd::detail
