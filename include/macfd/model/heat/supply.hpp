#pragma once

#include <macfd/model/heat/parts/entropy_check.hpp>
#include <macfd/model/heat/parts/totals.hpp>
#include <macfd/model/parts/easing.hpp>
#include <macfd/model/parts/iterates.hpp>
#include <macfd/model/parts/pace.hpp>
#include <macfd/model/parts/scales.hpp>

// The parts of a step with heat. Three of them are a flow's, with a few lines for the energy.

namespace macfd::detail {

template <int Dim, Floating T>
struct GasScales final : FlowScales<Dim, T> {
  const GasFlow<Dim, T>& gas;

  GasScales(const PosedStep<Dim, T>& step, GasFlow<Dim, T>& of) : FlowScales<Dim, T>(step, of), gas(of) {}

  MACFD_OUTLINE double round_off() const override {
    const Magnitudes& now = gas.now;
    const double slope = this->slope_;
    const double speed = now.momentum / now.density;
    const double rate =
        1 / this->step_.dt() + gas.heat.gas.gamma * speed * slope + 2 * gas.setup.coefficients.epsilon * slope * slope;
    const double rows = (now.energy + now.momentum * speed) * rate +
                        2 * gas.heat.transport.conductivity * now.temperature * slope * slope + gas.surfaces_size;
    return std::hypot(FlowScales<Dim, T>::round_off(),
                      std::numeric_limits<T>::epsilon() * rows * this->step_.row_scale(Dim + 1));
  }
};

template <int Dim, Floating T>
struct GasIterates final : FlowIterates<Dim, T> {
  GasFlow<Dim, T>& gas;

  GasIterates(const PosedStep<Dim, T>& step, GasFlow<Dim, T>& of) : FlowIterates<Dim, T>(step, of), gas(of) {}

  MACFD_OUTLINE void correct(const Fields<Dim, T>& x, Fields<Dim, T>& correction) override {
    constexpr double least_share = 0.1;  // of a cell's energy; a few deeper cuts would leave too little to linearise at
    const auto e = energy_of(x);
    evaluate<T>(x.grid(), x.grid().extents(),
                components(max(map_packs(AddKeepingPositive{}, e, -energy_of(correction)), least_share * e)),
                tuple_of(into(part(correction, Dim + 1))));
    FlowIterates<Dim, T>::correct(x, correction);
    gas.measure_energy(correction);
  }
};

template <int Dim, Floating T>
struct GasEasing final : LumpedEasing<Dim, T> {
  using LumpedEasing<Dim, T>::LumpedEasing;

  void shorten(double share, const Fields<Dim, T>& x, std::span<double> row_scales) override {
    LumpedEasing<Dim, T>::shorten(share, x, row_scales);
    KnownHeat<Dim, T>(this->flow_.old.fields(), true).blend(share, x);
  }
};

template <int Dim, Floating T>
MACFD_SETUP void supply_gas_parts(PosedStep<Dim, T>& step, GasFlow<Dim, T>& gas, StepParts<Dim, T>& parts) {
  const FlowSetup<Dim, T>& setup = gas.setup;
  parts.scales = std::make_unique<GasScales<Dim, T>>(step, gas);
  parts.totals = std::make_unique<GasTotals<Dim, T>>(step, gas);
  parts.iterates = std::make_unique<GasIterates<Dim, T>>(step, gas);
  parts.pace = std::make_unique<FlowPace<Dim, T>>(step, gas);
  parts.easing =
      setup.lumped ? std::make_unique<GasEasing<Dim, T>>(step, gas) : std::make_unique<FlowEasing<Dim, T>>(step, gas);
  parts.make_path = gas.heat.kernels->make_path;
  if (gas.heat.kernels->grows_entropy && !setup.grid.has_open_sides() && !setup.sources.mass && !gas.heat.source)
    parts.inequality = std::make_unique<EntropyCheck<Dim, T>>(step, gas);
}

}  // namespace macfd::detail
