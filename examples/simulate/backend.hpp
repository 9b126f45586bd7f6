#pragma once

#include <macfd/scheme.hpp>
#include <simulate/settings.hpp>

#include <functional>
#include <tuple>
#include <variant>

namespace simulate {

template <int Dim, class Convection>
using SchemeWith = macfd::Scheme<Dim, double, macfd::Isentropic, Convection>;

template <int Dim>
using AnyScheme =
    std::variant<SchemeWith<Dim, macfd::Upwind>, SchemeWith<Dim, macfd::Centred>, SchemeWith<Dim, macfd::Limited>>;

/// A stepper with this solver and the settings' time method and tolerance.
template <int Dim, class Solver>
macfd::Stepper<Dim> stepper_with(const Solver& solver, const AnyScheme<Dim>& any, const Settings& settings) {
  const auto make = [&](const auto& scheme) -> macfd::Stepper<Dim> {
    if (settings.time == "bdf2") return {scheme, solver, macfd::Bdf2{}, {.tolerance = settings.tolerance}};
    return {scheme, solver, macfd::BackwardEuler{}, {.tolerance = settings.tolerance}};
  };
  return std::visit(make, any);
}

/// The stepper with the policies that --solver and --linear name.
template <int Dim>
macfd::Stepper<Dim> chosen_stepper(const AnyScheme<Dim>& scheme, const Settings& settings);

/// How a run in one dimension gets its grid and its stepper.
template <int Dim>
struct Makers {
  std::function<macfd::Grid<Dim>(const macfd::GridOptions<Dim>&)> grid = [](const macfd::GridOptions<Dim>& options) {
    return macfd::Grid<Dim>(options);
  };
  std::function<macfd::Stepper<Dim>(const AnyScheme<Dim>&, const Settings&)> stepper = chosen_stepper<Dim>;
};

/// All that differs between a run in one process, which the defaults describe, and a distributed one.
struct Backend {
  std::string name = "simulate";
  bool prints = true;  ///< whether this process is the one that does
  std::tuple<Makers<1>, Makers<2>, Makers<3>> makers{};
};

/// The whole program. Returns its exit status.
int run_program(int argc, const char* const* argv, const Backend& backend);

}  // namespace simulate
