#pragma once

#include <macfd/grid/body.hpp>
#include <macfd/system/hooks.hpp>
#include <macfd/system/symbols.hpp>

namespace macfd {

/// The force −ku of a porous medium or a sponge, with a resistance k ≥ 0 that varies in place. By Darcy's law it is μ
/// over the permeability. The energy budget has its loss and its force, under its name.
template <int Dim>
struct PorousDrag {
  std::function<double(Point<Dim>)> resistance;  ///< it is taken once, at the centres of the faces
  std::string name = "porous";

  NamedParameters parameters() const { return {}; }
  void validate() const { detail::require(static_cast<bool>(resistance), "'", name, "' has no resistance"); }

  std::function<Vector<Dim>(Point<Dim>)> inputs() const {
    return [*this](const Point<Dim>& x) {
      const double k = resistance(x);
      if (!std::isfinite(k) || k < 0) {
        detail::refuse({"the resistance of '", name, "' must be finite and not negative, but is ", k, " at (",
                        detail::joined(x, ", "), ')'});
      }
      return detail::on_every_axis<double, Dim>(k);
    };
  }

  Expression auto force(Expression auto /*rho*/, Expression auto u, Expression auto k) const { return -k * u; }
};

/// A medium with one resistance in a region, and none outside it.
template <int Dim>
PorousDrag<Dim> porous(const Region<Dim>& region, double resistance, std::string name = "porous") {
  detail::require_non_negative("the resistance of '" + name + "'", resistance);
  return {[=](const Point<Dim>& x) { return region.contains(x) ? resistance : 0; }, std::move(name)};
}

}  // namespace macfd
