#pragma once

#include <macfd/io/text.hpp>
#include <macfd/model/scheme.hpp>

#include <map>

namespace macfd {

/// Texts by name: what a program needs to know to set its run up again.
using RunSettings = std::map<std::string, std::string, std::less<>>;

/// A scheme's `law` with its `gamma` and `a`, `mu`, `lambda`, `diffusion` and `convection`, at full precision.
/// A user's own law is just "custom", and sources are left out.
template <int Dim, Floating T, PressureLaw Law, ConvectionPolicy Convection>
RunSettings parameters_of(const Scheme<Dim, T, Law, Convection>& scheme) {
  using detail::format_number;
  RunSettings parameters{{"law", "custom"},
                         {"mu", format_number(scheme.viscosity().mu)},
                         {"lambda", format_number(scheme.viscosity().lambda)},
                         {"diffusion", format_number(scheme.diffusion())},
                         {"convection", "upwind"}};
  if (std::same_as<Convection, Centred>) parameters["convection"] = "centred";
  if (std::same_as<Convection, Limited>) parameters["convection"] = "limited";
  if constexpr (std::same_as<Law, Isentropic> || std::same_as<Law, Isothermal>) {
    parameters["law"] = std::same_as<Law, Isentropic> ? "isentropic" : "isothermal";
    parameters["a"] = format_number(scheme.law().a);
  }
  if constexpr (std::same_as<Law, Isentropic>) parameters["gamma"] = format_number(scheme.law().gamma);
  return parameters;
}

}  // namespace macfd
