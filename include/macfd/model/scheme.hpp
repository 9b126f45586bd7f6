#pragma once

#include <macfd/model/preconditioner/splitting.hpp>
#include <macfd/model/preconditioner/tracers.hpp>
#include <macfd/model/scheme_step.hpp>
#include <macfd/model/terms/forces.hpp>
#include <macfd/model/terms/held_momentum.hpp>
#include <macfd/model/terms/own_term.hpp>
#include <macfd/model/terms/porous.hpp>
#include <macfd/model/terms/shock_viscosity.hpp>
#include <macfd/model/terms/tracer.hpp>

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace macfd {
namespace detail {

/// Whether these are a scheme's policies; if not, a compile error says why.
template <class Law, class Convection, class Inertia>
constexpr bool checked_policies() {
  static_assert(PressureLaw<Law>,
                "macfd: a pressure law needs const pressure(rho), sound_speed_squared(rho) and potential(rho)");
  static_assert(InertiaPolicy<Inertia>, "macfd: the inertia is PaperInertia or LumpedInertia");
  static_assert(!InertiaPolicy<Convection>,
                "macfd: the convection flux comes before the inertia, as in Upwind{}, LumpedInertia{}");
  if constexpr (!ConvectionPolicy<Convection> && !InertiaPolicy<Convection>) {
    static_assert(CarriesMass<Convection>, "macfd: a convection flux needs `face_density(auto rho, auto u) const`");
    static_assert(CarriesMomentum<Convection>,
                  "macfd: a convection flux needs `face_velocity(auto v, auto mass_flux) const`");
    static_assert(
        Identified<Convection> && std::copy_constructible<Convection>,
        "macfd: a convection flux must be copyable and have a `name`, and parameters() if it has data members");
  }
  return PressureLaw<Law> && ConvectionPolicy<Convection> && InertiaPolicy<Inertia>;
}

}  // namespace detail

/// Mizerová and She's implicit MAC scheme on one grid, for one fluid: the EquationSystem of barotropic flow. It never
/// changes, and is cheap to copy. Law is a PressureLaw, Convection a ConvectionPolicy, and Inertia an InertiaPolicy.
template <int Dim, Floating T = double, class Law = Isentropic, class Convection = Upwind, class Inertia = PaperInertia>
class Scheme {
 public:
  using Real = T;
  using ConvectionType = Convection;
  using InertiaType = Inertia;
  using Steps = std::conditional_t<detail::checked_policies<Law, Convection, Inertia>(),
                                   detail::SchemeStep<Dim, T, Law, Convection, Inertia>, detail::NoSteps>;
  static constexpr int dim = Dim;

  Scheme(const Grid<Dim>& grid, const Law& law, const Viscosity& viscosity, const SchemeOptions<Dim>& options = {})
      : Scheme(grid, law, viscosity, Convection{}, Inertia{}, options) {}

  Scheme(const Grid<Dim>& grid, const Law& law, const Viscosity& viscosity, const Convection& convection,
         const SchemeOptions<Dim>& options = {}) requires(!std::same_as<Convection, SchemeOptions<Dim>>)
      : Scheme(grid, law, viscosity, convection, Inertia{}, options) {}

  Scheme(const Grid<Dim>& grid, const Law& law, const Viscosity& viscosity, const Convection& convection,
         Inertia /*inertia*/,
         const SchemeOptions<Dim>& options = {}) requires(!std::same_as<Inertia, SchemeOptions<Dim>>)
      : equations(convection),
        law_(law),
        viscosity_(viscosity),
        options_(options),
        setup_{grid,
               parts_on(grid),
               detail::checked_coefficients(grid, law, viscosity, options),
               options.sources,
               detail::ScalarLaw(law),
               std::same_as<Inertia, LumpedInertia>} {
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
    (extended.add(additions), ...);
    return extended;
  }

  const Grid<Dim>& grid() const { return setup_.grid; }
  const Law& law() const { return law_; }
  const Viscosity& viscosity() const { return viscosity_; }
  const Convection& convection() const { return equations.convection(); }
  const SchemeOptions<Dim>& options() const { return options_; }

  /// The names of the tracers, in the order of a state's.
  std::vector<std::string> tracer_names() const {
    std::vector<std::string> names;
    for (std::size_t k = Dim + 1; k < setup_.parts.size(); ++k) names.push_back(setup_.parts[k].unknown);
    return names;
  }

  /// α, unless ε was given directly.
  std::optional<double> alpha() const {
    return options_.diffusion ? std::nullopt : std::optional(detail::chosen_alpha(law_, options_));
  }

  /// ε, the artificial diffusion of density.
  double diffusion() const { return setup_.coefficients.epsilon; }

  /// What is allowed but doubtful in the parameters, for the program to show.
  std::vector<std::string> warnings() const {
    const double limit = detail::alpha_limit(law_, Dim);
    std::vector<std::string> all;
    if (options_.alpha && !(*options_.alpha > 1 && *options_.alpha < limit)) {
      all.push_back(detail::message("alpha = ", *options_.alpha, " lies outside (1, ", limit,
                                    "), which the convergence proof needs"));
    }
    if (detail::sides_where(grid(), [](const Boundary<Dim>& side) { return side.is_open() && !side.density; }) != 0)
      all.emplace_back("an open side has no outside density, so that is 1 in whatever unit the density has");
    return all;
  }

  /// The initial state Π_T ρ₀, Π_T u₀, with Π_T of one more function for each tracer.
  template <ScalarFunctionOfPlace<Dim> Density, VectorFunctionOfPlace<Dim> Velocity,
            ScalarFunctionOfPlace<Dim>... Concentrations>
  State<Dim, T> project(const Density& density, const Velocity& velocity,
                        const Concentrations&... concentrations) const {
    const std::size_t count = setup_.parts.size() - Dim - 1;
    detail::require(sizeof...(concentrations) == count, "the scheme has ", count, " tracers, but project got ",
                    sizeof...(concentrations), " functions for them");
    CellField<Dim, T> rho(grid());
    CellVector<Dim, T> u_bar(grid());
    std::vector<CellField<Dim, T>> tracers;
    macfd::project(rho, density);
    macfd::project(u_bar, velocity);
    (macfd::project(tracers.emplace_back(grid()), concentrations), ...);
    return {std::move(rho), std::move(u_bar), std::move(tracers)};
  }

  /// The left-hand sides of the equations at x, for a backward Euler step from `old`.
  /// This call and the next allocate; a solver uses StepProblem, which does not.
  Unknowns<Dim, T> residual(const State<Dim, T>& old, double dt, const Unknowns<Dim, T>& x) const {
    return unscaled(old, dt,
                    [&](StepProblem<Dim, T>& problem, Unknowns<Dim, T>& result) { problem.residual(x, result); });
  }

  /// The exact derivative of `residual` at x in the direction v.
  Unknowns<Dim, T> jacobian_product(const State<Dim, T>& old, double dt, const Unknowns<Dim, T>& x,
                                    Unknowns<Dim, T> v) const {
    return unscaled(old, dt, [&](StepProblem<Dim, T>& problem, Unknowns<Dim, T>& result) {
      problem.linearise(x);
      problem.jacobian_product(v, result);
    });
  }

  /// The block multigrid preconditioner of docs/multigrid.md.
  std::unique_ptr<Preconditioner<Unknowns<Dim, float>>> preconditioner(const StepProblem<Dim, T>& problem) const {
    detail::Fluid<Dim, T> fluid{.setup = setup_};
    fluid.write_sound_speed_squared = [law = law_](const auto& density, double factor, const auto& out) {
      detail::write_sound_speed_squared(law, density, factor, out);
    };
    // A limiter compares small differences of the state, which rounding would garble, and a program's own flux or term
    // may hold constants that do not follow a change of units.
    if constexpr (std::same_as<Convection, Upwind> || std::same_as<Convection, Centred>) {
      if (setup_.terms.empty() && !options_.sources.acceleration)
        fluid.rounded_product = &detail::rounded_flow_product<decltype(equations), Dim>;
    }
    auto flow = (split_ ? split_ : &detail::make_splitting<Dim, T, false>)(problem, fluid);
    return add_tracers_ ? add_tracers_(problem, setup_, std::move(flow)) : std::move(flow);
  }

 private:
  friend detail::Access;

  /// The density is conserved with what crosses the open sides, which the steps know of.
  MACFD_SETUP static detail::PartList parts_on(const Grid<Dim>& grid) {
    auto declared = unknowns();
    std::get<0>(declared).conserved = false;
    detail::PartList parts = detail::parts_of(grid, declared);
    parts[0].conserved = true;
    parts[0].rule = detail::density_rule(grid);
    return parts;
  }

  template <class F>
  Unknowns<Dim, T> unscaled(const State<Dim, T>& old, double dt, const F& f) const {
    StepProblem<Dim, T> problem(*this);
    problem.pose(old, dt);
    Unknowns<Dim, T> result = problem.make_vector();
    f(problem, result);
    for (int k = 0; k < result.part_count(); ++k) detail::scale(detail::part(result, k), 1 / problem.row_scale(k));
    return result;
  }

  template <class X>
  void add(const X& term) {
    if constexpr (detail::checked_term<X, Dim>()) {
      setup_.add(detail::recipe_of<Dim, T>(term, grid(), setup_.parts));
      split_ = &detail::make_splitting<Dim, T, true>;
    }
  }

  void add(const ShockViscosity& shock) { add(detail::ShockTerm{shock.coefficient}); }

  void add(const HeldMomentum& held) { setup_.add(detail::recipe_of<Dim, T>(held, grid())); }

  template <int D>
  void add(const Tracer<D>& tracer) {
    static_assert(D == Dim, "macfd: the tracer and the scheme differ in dimension");
    static_assert(detail::CarriesTracers<Convection>,
                  "macfd: to carry tracers, a convection flux needs `face_tracer(c, mass_flux)`");
    if constexpr (D == Dim && detail::CarriesTracers<Convection>) {
      setup_.add(detail::recipe_of(tracer, convection(), setup_));
      add_tracers_ = &detail::with_tracer_cycles<Dim, T>;
    }
  }

  Law law_;
  Viscosity viscosity_;
  SchemeOptions<Dim> options_;
  detail::FlowSetup<Dim, T> setup_;
  // Through these, a program compiles only the parts of the preconditioner that its terms need.
  detail::FlowPreconditioner<Dim> (*split_)(const StepProblem<Dim, T>&, const detail::Fluid<Dim, T>&) = nullptr;
  detail::FlowPreconditioner<Dim> (*add_tracers_)(const StepProblem<Dim, T>&, const detail::FlowSetup<Dim, T>&,
                                                  detail::FlowPreconditioner<Dim>) = nullptr;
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
