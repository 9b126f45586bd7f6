#pragma once

#include <macfd/model/flow_model.hpp>
#include <macfd/model/heat/initial_data.hpp>
#include <macfd/model/heat/preconditioner.hpp>
#include <macfd/model/heat/supply.hpp>
#include <macfd/model/heat/varying.hpp>

namespace macfd {
namespace detail {

/// `split` gives the splitting of a flow without heat.
template <int Dim, Floating T>
MACFD_SETUP FlowPreconditioner<Dim> make_heat_splitting(
    const StepProblem<Dim, T>& problem, const std::shared_ptr<const FlowSetup<Dim, T>>& setup,
    const HeatSetup<Dim, T>& heat,
    const std::function<std::unique_ptr<FlowSplitting<Dim>>(const Fluid<Dim, T>&)>& split) {
  const auto sound = [gamma = heat.gas.gamma](const Fields<Dim, T>& x, double factor, const Storage<Dim, float>& out) {
    evaluate<T>(x.grid(), x.grid().extents(), components(factor * gamma * (gamma - 1) * energy_of(x) / density_of(x)),
                tuple_of(into(out)));
    fill_halo(out, {}, 1);
  };
  return std::make_unique<HeatSplitting<Dim, T>>(problem, heat, split({setup, sound, heat.kernels->velocity_rhs}),
                                                 setup->terms.empty() && !setup->sources.acceleration);
}

}  // namespace detail

/// Any HeatScheme, whatever its flux and its inertia: the EquationSystem of an ideal gas with heat. A HeatScheme
/// converts to it, and loses only `with`. It never changes, and is cheap to copy.
template <int Dim, Floating T = double>
class HeatSystem : public detail::FlowModel<Dim, T> {
 public:
  using OwnEquations = std::nullptr_t;  ///< a HeatScheme has them

  /// The unknowns, beside any tracers. Their equations are in <macfd/model/heat/equations.hpp>.
  static std::tuple<CellUnknown<Dim>, FaceUnknown<Dim>, CellUnknown<Dim>> unknowns() {
    return {{.name = "density", .positive = true, .conserved = true},
            {.name = "velocity"},
            {.name = "internal_energy", .positive = true}};
  }

  const IdealGas& gas() const { return heat_.gas; }
  const Transport& transport() const { return heat_.transport; }
  const HeatOptions<Dim>& options() const { return options_; }

  /// α, unless ε was given directly.
  std::optional<double> alpha() const {
    return options_.diffusion ? std::nullopt
                              : std::optional(detail::chosen_alpha<Dim>(Isentropic{gas().gamma}, {options_.alpha}));
  }

  /// What is allowed but doubtful in the parameters, for the program to show.
  std::vector<std::string> warnings() const { return warnings_with(std::nullopt); }

  /// The same, and what is so for a gas like this one. On a distributed grid all processes call it.
  std::vector<std::string> warnings(const State<Dim, T>& state) const {
    using namespace detail;
    require_shape(this->grid(), this->setup_->parts, state);
    const double density = root_mean_square(part(state, 0));
    const double sound = std::sqrt(this->setup_->law.speed_squared(density, root_mean_square(part(state, Dim + 1))));
    std::vector<std::string> all = warnings_with(sound);
    doubt_about_stirring(*this->setup_, state.time, sound, transport().conductivity / (density * gas().cp()), all);
    doubt_about_outside(*this->setup_, state, all);
    return all;
  }

  /// The initial state, from the cell means of the density, the pressure and the velocity, with one more function for
  /// each tracer.
  template <ScalarFunctionOfPlace<Dim>... Concentrations>
  State<Dim, T> project(const InitialGas<Dim>& data, const Concentrations&... concentrations) const {
    GasFields<Dim, T> fields = detail::projected<T>(this->grid(), gas(), data);
    fields.tracers = this->project_tracers(concentrations...);
    return gas_state(gas(), std::move(fields));
  }

  /// As those of Scheme.
  Unknowns<Dim, T> residual(const State<Dim, T>& old, double dt, const Unknowns<Dim, T>& x) const {
    return detail::unscaled_rows(*this, old, dt, x);
  }
  Unknowns<Dim, T> jacobian_product(const State<Dim, T>& old, double dt, const Unknowns<Dim, T>& x,
                                    Unknowns<Dim, T> v) const {
    return detail::unscaled_rows(*this, old, dt, x, &v);
  }

  /// The block multigrid preconditioner of docs/theory/multigrid-variants.md.
  MACFD_SETUP std::unique_ptr<Preconditioner<Unknowns<Dim, float>>> preconditioner(
      const StepProblem<Dim, T>& problem) const {
    const auto split = [&](const detail::Fluid<Dim, T>& fluid) { return this->split(problem, fluid); };
    return this->with_tracers(problem, detail::make_heat_splitting<Dim, T>(problem, this->setup_, heat_, split));
  }

  /// For the library's own use: the sweeps of its equations, with their workspace.
  MACFD_SETUP std::unique_ptr<detail::GasFlow<Dim, T>> step_equations() const {
    return std::make_unique<detail::GasFlow<Dim, T>>(this->setup_, heat_);
  }

 protected:
  MACFD_SETUP HeatSystem(const Grid<Dim>& on, const IdealGas& ideal, const Transport& transport,
                         const HeatOptions<Dim>& options, bool lumped, detail::Identity flux,
                         std::shared_ptr<const detail::HeatKernels<Dim, T>> kernels)
      : detail::FlowModel<Dim, T>(checked_flow(on, ideal, transport, options, lumped, std::move(flux))),
        heat_{ideal, transport, options.heat_source, {on, ideal, transport, options}, std::move(kernels)},
        options_(options) {
    if (transport.viscosity_law.varies()) this->add_varying(detail::viscosity_recipe<Dim, T>(on, ideal, transport));
    if (transport.conductivity_law.varies())
      this->changed().add(detail::conduction_recipe<Dim, T>(on, ideal, transport));
  }

 private:
  friend detail::Access;

  /// ε conducts heat too, and so matters in a slow flow however fast its sound is.
  std::vector<std::string> warnings_with(std::optional<double> sound) const {
    std::vector<std::string> all = this->grid().warnings();
    auto doubt = detail::doubt_about_units(this->grid(), alpha(), std::nullopt);
    if (!doubt) doubt = detail::doubt_about_units(this->grid(), alpha(), sound);
    if (doubt) all.push_back(*doubt);
    if (const std::string surface = heat_.surfaces.first_conducting();
        !surface.empty() && transport().conductivity == 0)
      all.push_back(surface + " has a temperature, but the conductivity is 0, so no heat passes through it");
    return all;
  }

  static detail::FlowSetup<Dim, T> checked_flow(const Grid<Dim>& on, const IdealGas& ideal, const Transport& transport,
                                                const HeatOptions<Dim>& options, bool lumped, detail::Identity flux) {
    ideal.validate();
    detail::require_valid(transport, Dim);
    detail::Coefficients k =
        detail::checked_coefficients(on, Isentropic{ideal.gamma}, {transport.mu}, {options.alpha, options.diffusion});
    k.kappa += transport.lambda;
    k.caution = 1;
    detail::ScalarLaw law(Isothermal{ideal.gamma - 1});
    law.part = Dim + 1;
    law.gamma = ideal.gamma;
    law.cv = ideal.cv;
    const auto [level, rigid] = detail::sides_of_one_pressure(on, options);
    return detail::with_atmosphere<Dim, T>(
        {on, detail::with_internal_energy(detail::flow_parts(on), on, ideal, options), k, options.sources, law, lumped,
         std::move(flux)},
        level, rigid);
  }

  detail::HeatSetup<Dim, T> heat_;
  HeatOptions<Dim> options_;
};

/// The Navier–Stokes–Fourier equations of an ideal gas on one grid. Convection is a ConvectionPolicy, whose
/// `face_density` carries the internal energy too, and Inertia an InertiaPolicy.
template <int Dim, Floating T = double, class Convection = Upwind, class Inertia = PaperInertia>
class HeatScheme : public HeatSystem<Dim, T> {
 public:
  using OwnEquations = detail::HeatEquations<Convection, Inertia>;

  HeatScheme(const Grid<Dim>& grid, const IdealGas& gas, const Transport& transport,
             const HeatOptions<Dim>& options = {})
      : HeatScheme(grid, gas, transport, Convection{}, Inertia{}, options) {}

  HeatScheme(const Grid<Dim>& grid, const IdealGas& gas, const Transport& transport, const Convection& convection,
             const HeatOptions<Dim>& options = {}) requires(!std::same_as<Convection, HeatOptions<Dim>>)
      : HeatScheme(grid, gas, transport, convection, Inertia{}, options) {}

  HeatScheme(const Grid<Dim>& grid, const IdealGas& gas, const Transport& transport, const Convection& convection,
             Inertia /*inertia*/,
             const HeatOptions<Dim>& options = {}) requires(!std::same_as<Inertia, HeatOptions<Dim>>)
      : HeatSystem<Dim, T>(grid, gas, transport, options, std::same_as<Inertia, LumpedInertia>,
                           detail::identity_of_flux(convection), kernels(convection)),
        equations{convection} {}

  /// Its equations, beside any added terms; see <macfd/model/heat/equations.hpp>.
  OwnEquations equations;

  /// This scheme with more, as Scheme::with. What an added viscosity dissipates heats the gas; an added force does
  /// work.
  template <class... Additions>
  [[nodiscard]] HeatScheme with(const Additions&... additions) const {
    HeatScheme extended = *this;
    (extended.template add<true>(additions, convection()), ...);
    return extended;
  }

  const Convection& convection() const { return equations.convection; }

 private:
  static std::shared_ptr<const detail::HeatKernels<Dim, T>> kernels([[maybe_unused]] const Convection& convection) {
    if constexpr (detail::checked_policies<Convection, Inertia>()) {
      detail::validate(convection);
      return detail::heat_kernels<Dim, T, Inertia>(convection);
    } else {
      return nullptr;
    }
  }
};

}  // namespace macfd
