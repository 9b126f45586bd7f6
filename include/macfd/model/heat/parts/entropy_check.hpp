#pragma once

#include <macfd/model/heat/gas_flow.hpp>

namespace macfd::detail {

/// The entropy must not fall by more than the surfaces take out. What the corrections of the totals do to it is known
/// in closed form.
template <int Dim, Floating T>
class EntropyCheck final : public StepInequality<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  EntropyCheck(const PosedStep<Dim, T>& step, const GasFlow<Dim, T>& gas) : step_(step), gas_(gas) {}

  MACFD_OUTLINE StepVerdict judge(const Timeline<Dim, T>& old, Vector& x, std::span<double> growth, double /*size*/,
                                  Vector& /*spare*/) override {
    constexpr int energy = Dim + 1;
    const auto formula = [](auto rho, auto e, auto old_rho, auto old_e, auto gamma, auto per_density, auto per_energy) {
      const auto s = log(per_energy * e) - gamma * log(per_density * rho);
      const auto old_s = log(per_energy * old_e) - gamma * log(per_density * old_rho);
      return outputs_of(by_volume(rho * s - old_rho * old_s), by_volume(rho * s), by_volume(old_rho),
                        by_volume(rho * absolute(s)));
    };
    const IdealGas& gas = gas_.heat.gas;
    const auto [change, total, mass, size] =
        integrals<4>(x.grid(), formula, density_of(x), energy_of(x), density_of(old.fields()), energy_of(old.fields()),
                     gas.gamma, 1 / step_.typical_size(0), 1 / step_.typical_size(energy));
    const double warming = (1 + growth[energy]) / (1 + growth[0]);
    double brought = 0;
    gas_.heat.surfaces.each(x, [&](const auto& at) {
      const double heat = at.heat.value + at.heat.tangent * at.temperature * (warming - 1);
      brought += gas_.heat.surfaces.volume(at) * heat / (warming * at.temperature);
    });
    if (gas_.heat.surfaces.is_active()) sum_over_processes(x.grid(), {&brought, 1});
    const double made = change + growth[0] * total - step_.dt() * brought / gas.cv +
                        mass * (std::log1p(growth[energy]) - gas.gamma * std::log1p(growth[0]));
    return made >= -8 * std::numeric_limits<T>::epsilon() * (mass + size) ? StepVerdict::kept : StepVerdict::doubtful;
  }

 private:
  const PosedStep<Dim, T>& step_;
  const GasFlow<Dim, T>& gas_;
};

}  // namespace macfd::detail
