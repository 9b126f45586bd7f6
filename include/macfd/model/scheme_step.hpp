#pragma once

#include <macfd/model/preconditioner/short_step.hpp>

namespace macfd::detail {

/// A BarotropicStep with the kernels of one law, flux and inertia.
template <int Dim, Floating T, class Law, class Convection, class Inertia>
class SchemeStep final : public BarotropicStep<Dim, T> {
 public:
  using Vector = Unknowns<Dim, T>;
  using Equations = BarotropicEquations<Convection, Inertia>;
  static constexpr bool may_shorten = std::same_as<Inertia, LumpedInertia>;

  /// Whether the equations of S are the ones that this evaluates. A class derived from Scheme might hide them.
  template <class S>
  static constexpr bool evaluates = requires(const S scheme) {
    { scheme.equations } -> std::same_as<const Equations&>;
  };

  template <class S>
  explicit SchemeStep(const S& scheme) : SchemeStep(Access::setup(scheme), scheme.law(), scheme.equations) {}

  MACFD_SETUP SchemeStep(const FlowSetup<Dim, T>& setup, const Law& law, const Equations& equations)
      : BarotropicStep<Dim, T>(setup, flow_stencils<Dim, Equations>(), dissipates, own_law),
        law_(law),
        equations_(equations) {}

  void linearise() override {
    FlowStep<Dim, T>::linearise();
    has_sound_speed_ = false;
  }

  std::unique_ptr<Relaxation<Vector>> make_relaxation() const override {
    if constexpr (std::same_as<Inertia, LumpedInertia> && Dim > 1) {
      constexpr double upwinding = std::same_as<Convection, Upwind> ? 1 : std::same_as<Convection, Centred> ? 0 : 0.5;
      if (this->is_bare()) return make_short_step_relaxation<Dim, T>(*this, upwinding);
    }
    return nullptr;
  }

 private:
  static constexpr bool own_law = !std::same_as<Law, Isentropic> && !std::same_as<Law, Isothermal>;
  static constexpr bool dissipates =
      supplied_name<Convection> != nullptr && !(own_law && std::same_as<Convection, Limited>);

  /// The isentropic H′ is c²/(γ − 1) plus a constant, which would drown the rest where the density is small.
  void write_slope(const CellField<Dim, T>& density, CellField<Dim, T>& out) const override {
    has_sound_speed_ = false;
    if constexpr (std::same_as<Law, Isentropic>) {
      write_sound_speed_squared(law_, density, 1 / (law_.gamma - 1), storage(out));
    } else {
      out = (potential(law_, density) + pressure(law_, density)) / density;
    }
  }

  double take_old_levels(const Level<Dim, T>& now, const Level<Dim, T>& before) override {
    return this->known_.template take_levels<Inertia>(now, before, this->step.extrapolation);
  }

  double write_rows(const Vector& x, const Scaled<Vector>& r) const override {
    return flow_residual(equations_, law_, this->coefficients(), this->numbers(), this->known_, x, r);
  }

  void own_product(const Scaled<Vector>& v, const Scaled<Vector>& product) const override {
    // A solve whose products are all in single precision never needs this field.
    if (!has_sound_speed_) write_sound_speed_squared(law_, this->point->density, 1, storage(this->spare_));
    has_sound_speed_ = true;
    flow_product(equations_, this->coefficients(), this->numbers(), this->known_, *this->point, this->spare_, v,
                 product);
  }

  Law law_;
  Equations equations_;
  mutable bool has_sound_speed_ = false;  ///< whether the spare field holds c² at the point of the linearisation
};

}  // namespace macfd::detail
