#pragma once

#include <macfd/grid/grid.hpp>
#include <macfd/system/hooks.hpp>
#include <macfd/system/symbols.hpp>

#include <string_view>

namespace macfd {

/// Adds Cρw² max(−div u, 0) to the second viscosity, where w is a cell's largest width. It stops the ringing behind a
/// shock, is of second order in smooth flow, and vanishes with the Mach number.
struct ShockViscosity {
  double coefficient = 2;  ///< C; with 2, a strong shock at short steps rings by about 1% of the density
};

namespace detail {

/// The same as a MomentumTerm.
struct ShockTerm {
  static constexpr std::string_view name = "shock_viscosity";

  double coefficient;

  NamedParameters parameters() const { return {{"coefficient", coefficient}}; }
  void validate() const { require_non_negative("the shock viscosity", coefficient); }

  Expression auto second_viscosity(Expression auto rho, Expression auto u) const {
    const auto w = widths(rho);
    const auto largest = max(w[x_axis], max(w[Axis<w.size / 2>{}], w[Axis<w.size - 1>{}]));
    return coefficient * square(largest) * rho * max(-divergence(u), 0);
  }
};

}  // namespace detail
}  // namespace macfd
