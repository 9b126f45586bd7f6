#pragma once

#include <macfd/model/barotropic.hpp>
#include <macfd/model/flow_model.hpp>

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace macfd {
namespace detail {

/// Whether this is a pressure law; if not, a compile error says why.
template <class Law>
constexpr bool checked_law() {
  static_assert(PressureLaw<Law>,
                "macfd: a pressure law needs const pressure(rho), sound_speed_squared(rho) and potential(rho)");
  return PressureLaw<Law>;
}

/// What the splitting needs of a Scheme.
template <class Convection, class Inertia, int Dim, Floating T, class Law>
MACFD_SETUP Fluid<Dim, T> fluid_of(const std::shared_ptr<const FlowSetup<Dim, T>>& setup, const Law& law) {
  const auto sound = [law](const auto& x, double factor, const auto& out) {
    write_sound_speed_squared(law, x, factor, out);
  };
  Fluid<Dim, T> fluid{setup, sound, &write_velocity_rhs<Inertia, Dim>};
  if constexpr (is_tuned<Dim, Convection, Inertia>) {
    const bool suits_grid = setup->grid.is_plain() || rounds_on_any_grid<Convection, Inertia>;
    if (suits_grid && setup->terms.empty() && !setup->sources.acceleration)
      fluid.rounded_product = &rounded_flow_product<Convection, Inertia, Dim>;
  }
  return fluid;
}

}  // namespace detail

/// Mizerová and She's implicit MAC scheme on one grid, for one fluid: the EquationSystem of barotropic flow. It never
/// changes, and is cheap to copy. Law is a PressureLaw, Convection a ConvectionPolicy, and Inertia an InertiaPolicy.
template <int Dim, Floating T = double, class Law = Isentropic, class Convection = Upwind, class Inertia = PaperInertia>
class Scheme : public detail::FlowModel<Dim, T> {
 public:
  using ConvectionType = Convection;
  using InertiaType = Inertia;
  using OwnEquations = std::conditional_t<detail::checked_law<Law>() && detail::checked_policies<Convection, Inertia>(),
                                          detail::BarotropicEquations<Convection, Inertia>, void>;

  Scheme(const Grid<Dim>& grid, const Law& law, const Viscosity& viscosity, const SchemeOptions<Dim>& options = {})
      : Scheme(grid, law, viscosity, Convection{}, Inertia{}, options) {}

  Scheme(const Grid<Dim>& grid, const Law& law, const Viscosity& viscosity, const Convection& convection,
         const SchemeOptions<Dim>& options = {}) requires(!std::same_as<Convection, SchemeOptions<Dim>>)
      : Scheme(grid, law, viscosity, convection, Inertia{}, options) {}

  Scheme(const Grid<Dim>& grid, const Law& law, const Viscosity& viscosity, const Convection& convection,
         Inertia /*inertia*/,
         const SchemeOptions<Dim>& options = {}) requires(!std::same_as<Inertia, SchemeOptions<Dim>>)
      : detail::FlowModel<Dim, T>(detail::with_atmosphere<Dim, T>(
            {grid, detail::flow_parts(grid), detail::checked_coefficients(grid, law, viscosity, options),
             options.sources, detail::ScalarLaw(law), std::same_as<Inertia, LumpedInertia>,
             detail::identity_of_flux(convection)},
            detail::sides_where(
                grid, [](const Boundary<Dim>& side) { return side.is_open() && detail::is_uniform(side.density); }))),
        equations(convection),
        law_(law),
        viscosity_(viscosity),
        options_(options) {
    detail::validate(convection);
  }

  /// The unknowns, beside any tracers.
  static std::tuple<CellUnknown<Dim>, FaceUnknown<Dim>> unknowns() {
    return {{.name = "density", .positive = true, .conserved = true}, {.name = "velocity"}};
  }

  /// Their equations, beside any added terms; see <macfd/model/equations.hpp>.
  detail::BarotropicEquations<Convection, Inertia> equations;

  /// This scheme with more: any number of MomentumTerm, ShockViscosity, HeldMomentum and Tracer<Dim>.
  template <class... Additions>
  [[nodiscard]] Scheme with(const Additions&... additions) const {
    Scheme extended = *this;
    (extended.template add<false>(additions, convection()), ...);
    return extended;
  }

  const Law& law() const { return law_; }
  const Viscosity& viscosity() const { return viscosity_; }
  const Convection& convection() const { return equations.convection(); }
  const SchemeOptions<Dim>& options() const { return options_; }

  /// α, unless ε was given directly.
  std::optional<double> alpha() const {
    return options_.diffusion ? std::nullopt : std::optional(detail::chosen_alpha(law_, options_));
  }

  /// What is allowed but doubtful in the parameters, for the program to show. It takes the density to be about 1.
  std::vector<std::string> warnings() const {
    // A law of the program's own need not know that density.
    const bool supplied = std::same_as<Law, Isentropic> || std::same_as<Law, Isothermal>;
    return warnings_at(supplied ? std::optional(1.0) : std::nullopt);
  }

  /// The same for a flow that is about as dense as this one. On a distributed grid all processes call it.
  std::vector<std::string> warnings(const State<Dim, T>& state) const {
    std::vector<std::string> all = warnings_at(detail::root_mean_square(detail::storage(state.density)), state.time);
    detail::doubt_about_outside(*this->setup_, state, all);
    return all;
  }

  /// The initial state Π_T ρ₀, Π_T u₀, with Π_T of one more function for each tracer.
  template <ScalarFunctionOfPlace<Dim> Density, VectorFunctionOfPlace<Dim> Velocity,
            ScalarFunctionOfPlace<Dim>... Concentrations>
  State<Dim, T> project(const Density& density, const Velocity& velocity,
                        const Concentrations&... concentrations) const {
    std::vector<CellField<Dim, T>> tracers = this->project_tracers(concentrations...);
    CellField<Dim, T> rho(this->grid());
    CellVector<Dim, T> u_bar(this->grid());
    macfd::project(rho, density);
    macfd::project(u_bar, velocity);
    return {std::move(rho), std::move(u_bar), std::move(tracers)};
  }

  /// The left-hand sides of the equations at x, for a backward Euler step from `old`.
  /// This call and the next allocate; a solver uses StepProblem, which does not.
  Unknowns<Dim, T> residual(const State<Dim, T>& old, double dt, const Unknowns<Dim, T>& x) const {
    return detail::unscaled_rows(*this, old, dt, x);
  }

  /// The exact derivative of `residual` at x in the direction v.
  Unknowns<Dim, T> jacobian_product(const State<Dim, T>& old, double dt, const Unknowns<Dim, T>& x,
                                    Unknowns<Dim, T> v) const {
    return detail::unscaled_rows(*this, old, dt, x, &v);
  }

  /// The block multigrid preconditioner of docs/theory/multigrid.md.
  std::unique_ptr<Preconditioner<Unknowns<Dim, float>>> preconditioner(const StepProblem<Dim, T>& problem) const {
    return this->with_tracers(problem, this->split(problem, detail::fluid_of<Convection, Inertia>(this->setup_, law_)));
  }

  /// For the library's own use: the sweeps of its equations, with their workspace.
  std::unique_ptr<detail::Flow<Dim, T>> step_equations() const {
    return detail::barotropic_flow(this->setup_, law_, equations);
  }

 private:
  std::vector<std::string> warnings_at(std::optional<double> density, double time = 0) const {
    const double limit = detail::alpha_limit(law_, Dim);
    std::vector<std::string> all = this->grid().warnings();
    if (options_.alpha && !(*options_.alpha > 1 && *options_.alpha < limit)) {
      all.push_back(detail::message("alpha = ", *options_.alpha, " lies outside (1, ", limit,
                                    "), which the convergence proof needs"));
    }
    std::optional<double> sound;
    if (density) sound = std::sqrt(law_.sound_speed_squared(*density));
    if (const auto doubt = detail::doubt_about_units(this->grid(), alpha(), sound)) all.push_back(*doubt);
    if (sound) detail::doubt_about_stirring(*this->setup_, time, *sound, 0, all);
    if (detail::sides_where(this->grid(), [](const Boundary<Dim>& side) { return side.is_open() && !side.density; }) !=
        0)
      all.emplace_back("an open side has no outside density, so that is 1 in whatever unit the density has");
    return all;
  }

  Law law_;
  Viscosity viscosity_;
  SchemeOptions<Dim> options_;
};

/// A Scheme in the precision T, with all else deduced: `make_scheme<float>(grid, law, viscosity, Centred{})`.
template <Floating T, int Dim, class Law>
Scheme<Dim, T, Law> make_scheme(const Grid<Dim>& grid, const Law& law, const Viscosity& viscosity,
                                const SchemeOptions<Dim>& options = {}) {
  return {grid, law, viscosity, options};
}

template <Floating T, int Dim, class Law, class Convection>
Scheme<Dim, T, Law, Convection> make_scheme(const Grid<Dim>& grid, const Law& law, const Viscosity& viscosity,
                                            const Convection& convection, const SchemeOptions<Dim>& options = {}) {
  return {grid, law, viscosity, convection, options};
}

template <Floating T, int Dim, class Law, class Convection, InertiaPolicy Inertia>
Scheme<Dim, T, Law, Convection, Inertia> make_scheme(const Grid<Dim>& grid, const Law& law, const Viscosity& viscosity,
                                                     const Convection& convection, Inertia inertia,
                                                     const SchemeOptions<Dim>& options = {}) {
  return {grid, law, viscosity, convection, inertia, options};
}

}  // namespace macfd
