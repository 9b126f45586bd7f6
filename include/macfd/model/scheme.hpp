#pragma once

#include <macfd/model/kernels.hpp>

namespace macfd {

/// Mizerová and She's implicit MAC scheme on one grid, for one fluid. It never changes, and is cheap to copy.
/// Its two equations are in <macfd/model/equations.hpp>.
template <int Dim, Floating T = double, PressureLaw Law = Isentropic, ConvectionPolicy Convection = Upwind>
class Scheme {
 public:
  using Real = T;
  using ConvectionType = Convection;
  static constexpr int dim = Dim;

  Scheme(const Grid<Dim>& grid, const Law& law, const Viscosity& viscosity, const SchemeOptions<Dim>& options = {})
      : grid_(grid),
        law_(law),
        viscosity_(viscosity),
        options_(options),
        coefficients_(detail::checked_coefficients(grid, law, viscosity, options)) {}

  Scheme(const Grid<Dim>& grid, const Law& law, const Viscosity& viscosity, Convection /*convection*/,
         const SchemeOptions<Dim>& options = {})
      : Scheme(grid, law, viscosity, options) {}

  const Grid<Dim>& grid() const { return grid_; }
  const Law& law() const { return law_; }
  const Viscosity& viscosity() const { return viscosity_; }
  const SchemeOptions<Dim>& options() const { return options_; }

  /// α, unless ε was given directly.
  std::optional<double> alpha() const {
    return options_.diffusion ? std::nullopt : std::optional(detail::chosen_alpha(law_, options_));
  }

  /// ε, the artificial diffusion of density.
  double diffusion() const { return coefficients_.epsilon; }

  /// What is allowed but doubtful in the parameters, for the program to show.
  std::vector<std::string> warnings() const {
    const double limit = detail::alpha_limit(law_, Dim);
    if (!options_.alpha || (*options_.alpha > 1 && *options_.alpha < limit)) return {};
    return {detail::message("alpha = ", *options_.alpha, " lies outside (1, ", limit,
                            "), which the convergence proof needs")};
  }

  /// The initial state Π_T ρ₀, Π_T u₀.
  template <ScalarFunctionOfPlace<Dim> Density, VectorFunctionOfPlace<Dim> Velocity>
  State<Dim, T> project(const Density& density, const Velocity& velocity) const {
    CellField<Dim, T> rho(grid_);
    CellVector<Dim, T> u_bar(grid_);
    macfd::project(rho, density);
    macfd::project(u_bar, velocity);
    return {std::move(rho), std::move(u_bar)};
  }

  /// The left-hand sides of the two equations at x, for a backward Euler step from `old`.
  /// This call and the next allocate; a solver uses StepProblem, which does not.
  Unknowns<Dim, T> residual(const State<Dim, T>& old, double dt, const Unknowns<Dim, T>& x) const {
    detail::require_on_grid(grid_, x);
    Unknowns<Dim, T> result(grid_);
    detail::residual<Convection>(law_, coefficients_, posed(old, dt), x, {1, 1}, result);
    return result;
  }

  /// The exact derivative of `residual` at x in the direction v.
  Unknowns<Dim, T> jacobian_product(const State<Dim, T>& old, double dt, const Unknowns<Dim, T>& x,
                                    Unknowns<Dim, T> v) const {
    detail::require_on_grid(grid_, x);
    detail::require_on_grid(grid_, v);
    detail::Tangency<Dim, T> at(grid_);
    at.move_to(x, Linearisation::exact, law_, old.time + dt, detail::stencil_width<Convection>);
    detail::fill_halos(v, detail::stencil_width<Convection>);
    Unknowns<Dim, T> result(grid_);
    const detail::Known<Dim, T> known = posed(old, dt);
    detail::jacobian_product<Convection, Dim, T>(at.linearised(coefficients_, known), {v, {1, 1}}, {result, {1, 1}});
    detail::fill_halos(result, 0);
    return result;
  }

 private:
  friend detail::Access;

  detail::Known<Dim, T> posed(const State<Dim, T>& old, double dt) const {
    detail::Known<Dim, T> known(grid_, options_.sources);
    known.pose(old, {.dt = dt}, old.time + dt);
    return known;
  }

  Grid<Dim> grid_;
  Law law_;
  Viscosity viscosity_;
  SchemeOptions<Dim> options_;
  detail::Coefficients coefficients_;
};

}  // namespace macfd
