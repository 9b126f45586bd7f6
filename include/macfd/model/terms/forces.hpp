#pragma once

#include <macfd/system/hooks.hpp>
#include <macfd/system/symbols.hpp>

#include <cmath>
#include <string_view>

// The forces that come with the library. They are written as a program's own would be.

namespace macfd {

/// The force fρ(v, −u) of a frame that turns about the z axis. It is formed in cells, and so does no work.
struct Coriolis {
  static constexpr std::string_view name = "coriolis";

  double frequency = 0;  ///< f, twice the frame's angular velocity

  NamedParameters parameters() const { return {{"frequency", frequency}}; }
  void validate() const {
    detail::require(std::isfinite(frequency), "the Coriolis frequency must be finite, but is ", frequency);
  }

  template <Expression Rho>
  Expression auto force(Rho rho, Expression auto u) const {
    static_assert(Rho::dim > 1, "macfd: the Coriolis force needs two dimensions");
    const auto momentum = rho * cell_average(u);
    return per_axis<Rho::dim>([&]<int I>(Axis<I>) {
      if constexpr (I < 2)
        return (I == 0 ? frequency : -frequency) * average<I>(momentum[Axis<1 - I>{}]);
      else
        return 0;
    });
  }
};

/// The force −ρ(linear + quadratic |u|) u: Rayleigh friction, or the drag of a bed or a porous medium.
struct Drag {
  static constexpr std::string_view name = "drag";

  double linear = 0;     ///< per time
  double quadratic = 0;  ///< per length

  NamedParameters parameters() const { return {{"linear", linear}, {"quadratic", quadratic}}; }
  void validate() const {
    detail::require_non_negative("the linear drag", linear);
    detail::require_non_negative("the quadratic drag", quadratic);
  }

  Expression auto force(Expression auto rho, Expression auto u) const {
    const auto speed = sqrt(face_average(component_sum(cell_average(square(u)))));
    return -face_average(rho) * (linear + quadratic * speed) * u;
  }
};

}  // namespace macfd
