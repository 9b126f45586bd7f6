#pragma once

#include <macfd/model/equations.hpp>
#include <macfd/model/setup.hpp>

#include <string>

namespace macfd {

/// A concentration c in cells, per mass, that the scheme's own mass flux F carries: D_t(ρc) + div(Fc − ρD∇c) = sc.
template <int Dim>
struct Tracer {
  std::string name = "tracer";
  double diffusion = 0;          ///< D
  Conditions<Dim> conditions{};  ///< by default nothing diffuses through the sides, and what enters has the inner c
};

namespace detail {

/// The tracer's equation less c times the continuity equation. The solution is the same, but a uniform c solves this
/// form for any density and velocity, and so stays uniform however loosely those are solved.
template <class Convection>
struct TracerFormula {
  Convection convection;

  constexpr auto operator()(auto rho, auto u, auto c, auto diffusion, auto epsilon, auto caution) const {
    const auto mass = mass_flux(convection, rho, u, epsilon, caution);
    const auto flux = frozen_in_picard(mass.total());

    const auto carried =
        time_derivative(rho * c) + divergence(flux * through_sides<false>(c, flux, convection.face_tracer(c, flux)));
    const auto continuity = time_derivative(rho) + divergence(flux);
    return carried - c * continuity - divergence(diffusion * face_average(rho) * gradient(c));
  }
};

template <int Dim, Floating T, class Convection>
using TracerBlock =
    Block<T, FlowShape<Dim, 1>, Shape<Dim, false>, TracerFormula<Convection>, std::tuple<double, double, double>>;

template <int Dim, Floating T, class Convection>
class TracerTerm : public TracerBlock<Dim, T, Convection> {
 public:
  /// The tracer is part k.
  MACFD_SETUP TracerTerm(const Grid<Dim>& grid, const Convection& convection, const Coefficients& coefficients,
                         double diffusion, int k, bool conserved)
      : TracerBlock<Dim, T, Convection>(grid, {convection}, {diffusion, coefficients.epsilon, coefficients.caution},
                                        columns_with(k), {k}),
        conserved_(conserved) {}

  MACFD_OUTLINE void conserve(const Frame<Dim, T>& at, const Fields<Dim, T>& known,
                              std::span<double> growth) const override {
    if (!conserved_) return;
    const int k = this->rows()[0];
    const auto formula = [](auto rho, auto c, auto old, auto older, auto known_rho, auto grown, auto extrapolation) {
      const auto extrapolated = [&](auto q, auto old_q) { return q + extrapolation * (q - old_q); };
      const auto content = [](auto level) { return level[Axis<0>{}] * level[Axis<1>{}]; };
      const auto sourced = known_rho - extrapolated(old[Axis<0>{}], older[Axis<0>{}]);
      const auto density = rho + grown * rho;
      return outputs_of(by_volume(extrapolated(content(old), content(older)) + (sourced - density) * c),
                        by_volume(density * absolute(c)));
    };
    const auto pair = [k](const Fields<Dim, T>& x) { return components(density_of(x), view_as<0>(part(x, k))); };
    const auto [missing, total] =
        sweep<double>(at.now.grid(), formula, sums_of<2>(), density_of(at.now), view_as<0>(part(at.now, k)),
                      pair(at.old), pair(at.older), density_of(known), growth[0], at.step.extrapolation);
    growth[k] = total > 0 ? missing / total : 0;
  }

 private:
  static PartNumbers<FlowShape<Dim, 1>> columns_with(int k) {
    auto columns = parts_from<FlowShape<Dim, 1>>(0);
    columns.back() = k;
    return columns;
  }

  bool conserved_;
};

/// Adds the tracer to the setup's unknowns, and returns its equation.
template <int Dim, Floating T, class Convection>
MACFD_SETUP TermRecipe<Dim, T> recipe_of(const Tracer<Dim>& tracer, const Convection& convection,
                                         FlowSetup<Dim, T>& setup) {
  require_non_negative("the diffusion of " + tracer.name, tracer.diffusion);
  const auto k = static_cast<int>(setup.parts.size());
  add_parts(setup.parts, setup.grid, CellUnknown<Dim>{.name = tracer.name, .conditions = tracer.conditions});
  const bool conserved = setup.parts.back().conserved =
      setup.parts.back().rule.given == 0 && !setup.grid.has_open_sides();
  return {tracer.name,
          TermKind::tracer,
          {{"diffusion", tracer.diffusion}, {"number", k - setup.first_tracer()}},
          [=, grid = setup.grid, coefficients = setup.coefficients] {
            return Polymorphic<Contribution<Dim, T>>(std::in_place_type<TracerTerm<Dim, T, Convection>>, grid,
                                                     convection, coefficients, tracer.diffusion, k, conserved);
          }};
}

}  // namespace detail
}  // namespace macfd
