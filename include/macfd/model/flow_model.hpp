#pragma once

#include <macfd/model/atmosphere.hpp>
#include <macfd/model/doubts.hpp>
#include <macfd/model/preconditioner/splitting.hpp>
#include <macfd/model/preconditioner/tracers.hpp>
#include <macfd/model/terms/forces.hpp>
#include <macfd/model/terms/held_momentum.hpp>
#include <macfd/model/terms/own_term.hpp>
#include <macfd/model/terms/porous.hpp>
#include <macfd/model/terms/shock_viscosity.hpp>
#include <macfd/model/terms/tracer.hpp>

#include <string>
#include <vector>

namespace macfd {
namespace detail {

/// Whether these are a scheme's flux and inertia; if not, a compile error says why.
template <class Convection, class Inertia>
constexpr bool checked_policies() {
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
  return ConvectionPolicy<Convection> && InertiaPolicy<Inertia>;
}

/// The density and the velocity. The density is conserved with what crosses the open sides, which the steps know of.
template <int Dim>
MACFD_SETUP PartList flow_parts(const Grid<Dim>& grid) {
  PartList parts = parts_of(grid, std::tuple<CellUnknown<Dim>, FaceUnknown<Dim>>{{.name = "density", .positive = true},
                                                                                 {.name = "velocity"}});
  parts[0].conserved = true;
  parts[0].rule = density_rule(grid);
  return parts;
}

/// What the schemes with and without heat share: the grid, the added terms, and their part of the preconditioner.
template <int Dim, Floating T>
class FlowModel {
 public:
  using Real = T;
  static constexpr int dim = Dim;

  const Grid<Dim>& grid() const { return setup_->grid; }

  /// The names of the tracers, in the order of a state's.
  std::vector<std::string> tracer_names() const {
    std::vector<std::string> names;
    for (std::size_t k = setup_->first_tracer(); k < setup_->parts.size(); ++k)
      names.push_back(setup_->parts[k].unknown);
    return names;
  }

  /// ε, the artificial diffusion of density.
  double diffusion() const { return setup_->coefficients.epsilon; }

 protected:
  friend Access;

  MACFD_SETUP explicit FlowModel(FlowSetup<Dim, T> setup)
      : setup_(std::make_shared<const FlowSetup<Dim, T>>(std::move(setup))) {}

  template <bool Heats, class X>
  void add(const X& term, const auto& /*convection*/) {
    if constexpr (checked_term<X, Dim>()) {
      add_varying(recipe_of < Dim, T, Heats && !names_force < X >> (term, grid(), setup_->parts));
    }
  }

  template <bool Heats>
  void add(const ShockViscosity& shock, const auto& convection) {
    add<Heats>(ShockTerm{shock.coefficient}, convection);
  }

  template <bool Heats>
  void add(const HeldMomentum& held, const auto& /*convection*/) {
    changed().add(recipe_of<Dim, T>(held, grid()));
  }

  template <bool Heats, int D, class Convection>
  void add(const Tracer<D>& tracer, [[maybe_unused]] const Convection& convection) {
    static_assert(D == Dim, "macfd: the tracer and the scheme differ in dimension");
    static_assert(CarriesTracers<Convection>,
                  "macfd: to carry tracers, a convection flux needs `face_tracer(c, mass_flux)`");
    if constexpr (D == Dim && CarriesTracers<Convection>) {
      FlowSetup<Dim, T>& setup = changed();
      setup.add(recipe_of(tracer, convection, setup));
      add_tracers_ = &with_tracer_cycles<Dim, T>;
    }
  }

  /// Adds a force or a stress.
  void add_varying(TermRecipe<Dim, T> term) {
    changed().add(std::move(term));
    split_ = &make_splitting<Dim, T, true>;
  }

  std::unique_ptr<FlowSplitting<Dim>> split(const StepProblem<Dim, T>& problem, const Fluid<Dim, T>& fluid) const {
    return (split_ ? split_ : &make_splitting<Dim, T, false>)(problem, fluid);
  }

  FlowPreconditioner<Dim> with_tracers(const StepProblem<Dim, T>& problem, FlowPreconditioner<Dim> flow) const {
    return add_tracers_ ? add_tracers_(problem, *setup_, std::move(flow)) : std::move(flow);
  }

  /// Π_T of one function for each tracer.
  template <class... Concentrations>
  std::vector<CellField<Dim, T>> project_tracers(const Concentrations&... concentrations) const {
    const std::size_t count = tracer_names().size();
    require(sizeof...(concentrations) == count, "the scheme has ", count, " tracers, but project got ",
            sizeof...(concentrations), " functions for them");
    std::vector<CellField<Dim, T>> tracers;
    (macfd::project(tracers.emplace_back(grid()), concentrations), ...);
    return tracers;
  }

  /// The setup, which no copy of this scheme shares any longer.
  MACFD_SETUP FlowSetup<Dim, T>& changed() {
    const auto own = std::make_shared<FlowSetup<Dim, T>>(*setup_);
    setup_ = own;
    return *own;
  }

  std::shared_ptr<const FlowSetup<Dim, T>> setup_;

 private:
  // Through these, a program compiles only the parts of the preconditioner that its terms need.
  std::unique_ptr<FlowSplitting<Dim>> (*split_)(const StepProblem<Dim, T>&, const Fluid<Dim, T>&) = nullptr;
  FlowPreconditioner<Dim> (*add_tracers_)(const StepProblem<Dim, T>&, const FlowSetup<Dim, T>&,
                                          FlowPreconditioner<Dim>) = nullptr;
};

/// The left-hand sides of a scheme's equations at x, for a backward Euler step from `old`; or, given a direction v,
/// their derivative.
template <class S, int Dim, Floating T>
Unknowns<Dim, T> unscaled_rows(const S& scheme, const State<Dim, T>& old, double dt, const Unknowns<Dim, T>& x,
                               const Unknowns<Dim, T>* v = nullptr) {
  StepProblem<Dim, T> problem(scheme);
  problem.pose(old, dt);
  Unknowns<Dim, T> result = problem.make_vector();
  if (v) {
    problem.linearise(x);
    problem.jacobian_product(*v, result);
  } else {
    problem.residual(x, result);
  }
  for (int k = 0; k < result.part_count(); ++k) scale(part(result, k), 1 / problem.row_scale(k));
  return result;
}

}  // namespace detail

/// A Scheme, a HeatScheme or a HeatSystem of this dimension and precision.
template <class S, int Dim, class T = double>
concept FlowScheme = std::derived_from<S, detail::FlowModel<Dim, T>>;

}  // namespace macfd
