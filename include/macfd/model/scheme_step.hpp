#pragma once

#include <macfd/model/flow_step.hpp>

namespace macfd::detail {

/// A FlowStep with the kernels of one law, flux and inertia.
template <int Dim, Floating T, class Law, class Convection, class Inertia>
class SchemeStep final : public FlowStep<Dim, T> {
 public:
  using Vector = Unknowns<Dim, T>;
  using Equations = BarotropicEquations<Convection, Inertia>;

  /// Whether the equations of S are the ones that this evaluates. A class derived from Scheme might hide them.
  template <class S>
  static constexpr bool evaluates = requires(const S scheme) {
    { scheme.equations } -> std::same_as<const Equations&>;
  };

  template <class S>
  explicit SchemeStep(const S& scheme) : SchemeStep(Access::setup(scheme), scheme.law(), scheme.equations) {}

  MACFD_SETUP SchemeStep(const FlowSetup<Dim, T>& setup, const Law& law, const Equations& equations)
      : FlowStep<Dim, T>(setup, flow_stencils<Dim, Equations>()), law_(law), equations_(equations) {}

 private:
  void write_sound_speed(const CellField<Dim, T>& density, CellField<Dim, T>& squared) const override {
    write_sound_speed_squared(law_, density, 1, storage(squared));
  }

  double take_old_levels(const Level<Dim, T>& now, const Level<Dim, T>& before) override {
    return this->known_.template take_levels<Inertia>(now, before, this->step.extrapolation);
  }

  double own_residual(const Vector& x, std::span<const double> scales, Vector& r) const override {
    return flow_residual(equations_, law_, this->coefficients(), this->numbers(), this->known_, x, scales, r);
  }

  void own_product(const CellField<Dim, T>& sound_speed_squared, const Scaled<Vector>& v,
                   const Scaled<Vector>& product) const override {
    flow_product(equations_, this->coefficients(), this->numbers(), this->known_, *this->point, sound_speed_squared, v,
                 product);
  }

  Law law_;
  Equations equations_;
};

}  // namespace macfd::detail
