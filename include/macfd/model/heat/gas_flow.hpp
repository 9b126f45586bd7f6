#pragma once

#include <macfd/model/flow.hpp>
#include <macfd/model/heat/kernels.hpp>
#include <macfd/model/heat/surfaces.hpp>

namespace macfd::detail {

/// All that a scheme with heat is made of, beyond its FlowSetup.
template <int Dim, Floating T>
struct HeatSetup {
  IdealGas gas;
  Transport transport;
  ScalarData<Dim> source;
  ThermalSurfaces<Dim, T> surfaces;
  std::shared_ptr<const HeatKernels<Dim, T>> kernels;
};

/// The Flow of a HeatSystem. <macfd/model/heat/supply.hpp> has the parts that it supplies.
template <int Dim, Floating T>
class GasFlow final : public Flow<Dim, T> {
 public:
  using Step = PosedStep<Dim, T>;
  using Vector = Fields<Dim, T>;

  MACFD_SETUP GasFlow(const std::shared_ptr<const FlowSetup<Dim, T>>& of, const HeatSetup<Dim, T>& of_heat)
      : Flow<Dim, T>(of, KnownHeat<Dim, T>::parts(of->parts)), heat(of_heat) {}

  MACFD_SETUP std::unique_ptr<StepEquations<Dim, T>> clone() const override { return std::make_unique<GasFlow>(*this); }

  void add_stencils(Stencils& stencils) const override {
    heat.kernels->add_stencils(stencils);
    this->outflows.add_stencils(stencils);
  }

  void supply(Step& step, StepParts<Dim, T>& parts) override { supply_gas_parts(step, *this, parts); }

  bool has_data_in_time() const override {
    return Flow<Dim, T>::has_data_in_time() || heat.source || heat.surfaces.is_active();
  }

  KnownHeat<Dim, T> old_heat() const { return {this->old.fields(), this->setup.lumped}; }

  HeatCoefficients coefficients(double damping = 0) const {
    return {this->setup.coefficients.damped(damping), heat.gas.gamma, heat.transport.conductivity / heat.gas.cv,
            heat.transport.mu};
  }

  void measure(const Vector& x) override {
    Flow<Dim, T>::measure(x);
    measure_energy(x);
  }

  MACFD_OUTLINE void measure_energy(const Vector& x) {
    const auto sums = sweep<double>(
        x.grid(), [](auto rho, auto e) { return outputs_of(square(e), e, square(e / rho)); },
        tuple_of(Reduce<Fold::sum>{}, Reduce<Fold::maximum>{}, Reduce<Fold::sum>{}), density_of(x), energy_of(x));
    this->now.energy = norm_from({&sums[0], 1}, x.grid());
    this->now.largest_energy = sums[1];
    this->now.temperature = norm_from({&sums[2], 1}, x.grid()) / heat.gas.cv;
  }

  HeatSetup<Dim, T> heat;
  double surfaces_size = 0;  ///< the root mean square of their terms

 private:
  PosedHeat<Dim, T> posed_heat(const Step& step) const {
    return {this->posed(step), coefficients(step.damping()), old_heat()};
  }

  MACFD_OUTLINE bool take_known(const Step& step, const Level<Dim, T>& current, const Level<Dim, T>& before) override {
    const double least = with_inertia(this->setup.lumped, [&]<class Inertia>(Inertia) {
      return this->old.template take_levels<Inertia>(current, before, step.extrapolation());
    });
    const bool has_mass = this->add_sources(step, least);
    old_heat().take_levels(current, before, step.extrapolation());
    if (heat.source) old_heat().add_source(heat.source, step.dt(), step.time());
    heat.surfaces.move_to(step.time());
    measure_surfaces(current.fields);
    const bool may_cool = step.extrapolation() != 0 || heat.source || this->old.has_mass_source();
    return (!may_cool || old_heat().least_internal_energy() > 0) && has_mass;
  }

  void measure_surfaces(const Vector& x) {
    if (!heat.surfaces.is_active()) return;
    double sum = 0;
    heat.surfaces.each(x, [&](const auto& at) { sum += std::pow(at.heat.tangent * at.source, 2); });
    sum_over_processes(x.grid(), {&sum, 1});
    surfaces_size = norm_from({&sum, 1}, x.grid());
  }

  std::optional<double> write_rows(const Step& step, const Vector& x, const Scaled<Dim, T>& out) const override {
    const std::optional<double> size = heat.kernels->residual(posed_heat(step), x, out);
    heat.surfaces.add_residual(x, out);
    return heat.surfaces.is_active() ? std::nullopt : size;
  }

  void write_derivative(const Step& step, const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const override {
    if (!std::exchange(this->spare_has_slope, true)) storage(this->spare).fill(0);
    heat.kernels->product(posed_heat(step), step.point(), storage(this->spare), v, out);
    heat.surfaces.add_product(step.point(), v, out);
  }
};

}  // namespace macfd::detail
