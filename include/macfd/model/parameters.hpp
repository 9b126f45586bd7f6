#pragma once

#include <macfd/model/pressure.hpp>
#include <macfd/system/hooks.hpp>

#include <optional>
#include <string>
#include <vector>

namespace macfd {

/// The shear viscosity μ > 0 and the second viscosity λ >= −μ.
struct Viscosity {
  double mu = 0.01;
  double lambda = 0;
};

/// What acts on the flow from outside. Each is taken at the new time, and may be left empty.
template <int Dim>
struct Sources {
  VectorFunction<Dim> force{};         ///< f, per volume, at face centres
  VectorFunction<Dim> acceleration{};  ///< g, at face centres; the force {ρ}g is implicit in ρ
  ScalarFunction<Dim> mass{};          ///< per volume and time, at cell centres; it brings no momentum
};

/// What a scheme can be given beside its physics.
template <int Dim>
struct SchemeOptions {
  std::optional<double> alpha{};  ///< α in ε = h^α; by default 1.6, or the middle of the proof's range if that is lower
  std::optional<double> diffusion{};  ///< ε >= 0 itself, instead of α
  Sources<Dim> sources{};
};

namespace detail {

/// The numbers in the equations, checked.
struct Coefficients {
  double mu = 0;
  double kappa = 0;  ///< μ + λ
  double epsilon = 0;
  double caution = 1;  ///< of the limited density: at least half of |d ln H″ / d ln ρ|

  Coefficients damped(double viscosity) const { return {mu + viscosity, kappa, epsilon, caution}; }
};

/// The convergence proof needs 1 < α < this.
template <class Law>
double alpha_limit(const Law& law, int dim) {
  if constexpr (std::same_as<Law, Isentropic>) {
    if (law.gamma < 2) return 2 * law.gamma - dim / 3.0;
  }
  return std::numeric_limits<double>::infinity();
}

template <int Dim, class Law>
double chosen_alpha(const Law& law, const SchemeOptions<Dim>& options) {
  const double limit = alpha_limit(law, Dim);
  constexpr double papers = 1.6;
  return options.alpha.value_or(papers < limit ? papers : (1 + limit) / 2);
}

/// h^α is no length² per time, so it means what the paper means only where the box and the speed of sound are about 1.
/// Returns a warning if the units make it several times that or, if the speed is not known, if the box is far from 1.
template <int Dim>
MACFD_SETUP std::optional<std::string> doubt_about_units(const Grid<Dim>& grid, std::optional<double> alpha,
                                                         std::optional<double> sound) {
  if (!alpha) return std::nullopt;
  const double length = std::ranges::min(grid.length(), {}, [](double side) { return std::abs(std::log(side)); });
  const bool matters = sound ? std::pow(length, *alpha - 1) > 2 * *sound : length > 4 || length < 0.25;
  if (!matters) return std::nullopt;
  return message("the density diffusion h^alpha = ", std::pow(grid.max_spacing(), *alpha),
                 " depends on the units, and is meant for a box and a speed of sound of about 1; here the box has the "
                 "side ",
                 length, sound ? message(" and sound the speed ", *sound) : "", ", so give diffusion, which may be 0");
}

template <int Dim, class Law>
MACFD_SETUP Coefficients checked_coefficients(const Grid<Dim>& grid, const Law& law, const Viscosity& viscosity,
                                              const SchemeOptions<Dim>& options) {
  validate(law);
  require_positive("mu", viscosity.mu);
  require(std::isfinite(viscosity.lambda) && viscosity.mu + viscosity.lambda >= 0,
          "lambda must be finite and at least -mu = ", -viscosity.mu, ", but is ", viscosity.lambda);
  require(!options.alpha || !options.diffusion, "give alpha or diffusion, not both");
  const double alpha = chosen_alpha(law, options);
  const double from_alpha = std::pow(grid.max_spacing(), alpha);
  require(std::isfinite(alpha) && std::isfinite(from_alpha), "alpha must be finite and give a finite h^alpha, but is ",
          alpha);
  Coefficients k{
      .mu = viscosity.mu, .kappa = viscosity.mu + viscosity.lambda, .epsilon = options.diffusion.value_or(from_alpha)};
  require_non_negative("diffusion", k.epsilon);
  if constexpr (std::same_as<Law, Isentropic>) k.caution = std::max(1.0, (law.gamma - 2) / 2);
  return k;
}

}  // namespace detail
}  // namespace macfd
