#pragma once

#include <macfd/model/scheme.hpp>

namespace macfd::detail {

/// What a solver needs of a scheme, so that solvers are compiled once for all laws and fluxes.
template <int Dim, Floating T>
struct Physics {
  template <class Law, class Convection>
  explicit Physics(const Scheme<Dim, T, Law, Convection>& scheme)
      : coefficients(Access::coefficients(scheme)),
        width(stencil_width<Convection>),
        sound_speed_squared([law = scheme.law()](double rho) -> double { return law.sound_speed_squared(rho); }),
        residual(
            [law = scheme.law()](const Coefficients& k, const auto& known, const auto& x, const Scales& scales,
                                 auto& out) { return detail::residual<Convection>(law, k, known, x, scales, out); }),
        linearise([law = scheme.law()](Tangency<Dim, T>& at, const auto& x, Linearisation how, double time) {
          at.move_to(x, how, law, time, stencil_width<Convection>);
        }),
        product(&jacobian_product<Convection, Dim, T>) {
    // A limiter compares small differences of the state, which rounding would garble.
    if constexpr (!std::same_as<Convection, Limited>) {
      if (!scheme.options().sources.acceleration) rounded_product = &jacobian_product<Convection, Dim, float>;
    }
  }

  Coefficients coefficients;
  int width;
  std::function<double(double)> sound_speed_squared;
  std::function<double(const Coefficients&, const Known<Dim, T>&, const Unknowns<Dim, T>&, const Scales&,
                       Unknowns<Dim, T>&)>
      residual;
  std::function<void(Tangency<Dim, T>&, const Unknowns<Dim, T>&, Linearisation, double)> linearise;
  void (*product)(const Linearised<Dim, T>&, const Scaled<Dim, T>&, const Scaled<Dim, T>&);
  /// The same in single precision and without acceleration, or null where that will not do.
  void (*rounded_product)(const Linearised<Dim, float>&, const Scaled<Dim, float>&,
                          const Scaled<Dim, float>&) = nullptr;
};

}  // namespace macfd::detail
