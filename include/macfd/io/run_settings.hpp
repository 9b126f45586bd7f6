#pragma once

#include <macfd/io/files/any_gas.hpp>
#include <macfd/io/text.hpp>
#include <macfd/model/scheme.hpp>

#include <map>
#include <string>

namespace macfd {

/// Texts by name: what a program needs to know to set its run up again.
using RunSettings = std::map<std::string, std::string, std::less<>>;

namespace detail {

inline void add_parameters(RunSettings& all, const std::string& prefix, const NamedParameters& parameters) {
  for (const auto& [name, value] : parameters) all[prefix + name] = format_number(value);
}

template <class Law>
RunSettings fluid_parameters(const Law& law, const Viscosity& viscosity) {
  RunSettings parameters{{"law", "custom"}};
  add_parameters(parameters, "", {{"mu", viscosity.mu}, {"lambda", viscosity.lambda}});
  if constexpr (std::same_as<Law, Isentropic> || std::same_as<Law, Isothermal>) {
    parameters["law"] = std::same_as<Law, Isentropic> ? "isentropic" : "isothermal";
    parameters["a"] = format_number(law.a);
  }
  if constexpr (std::same_as<Law, Isentropic>) parameters["gamma"] = format_number(law.gamma);
  add_parameters(parameters, "law.", declared_parameters(law));
  return parameters;
}

RunSettings gas_parameters(const GasLaw auto& gas, const auto& transport) {
  RunSettings parameters{{"law", "ideal gas"},
                         {"viscosity_law", transport.viscosity_law.name()},
                         {"conductivity_law", transport.conductivity_law.name()}};
  add_parameters(parameters, "",
                 {{"gamma", gas.gamma},
                  {"cv", gas.cv},
                  {"mu", transport.mu},
                  {"lambda", transport.lambda},
                  {"conductivity", transport.conductivity}});
  add_parameters(parameters, "viscosity_law.", transport.viscosity_law.parameters());
  add_parameters(parameters, "conductivity_law.", transport.conductivity_law.parameters());
  return parameters;
}

template <class S>
RunSettings parameters_of_fluid(const S& scheme) {
  if constexpr (HasGas<S>) {
    return gas_parameters(scheme.gas(), scheme.transport());
  } else if constexpr (requires { scheme.law(); }) {
    return fluid_parameters(scheme.law(), scheme.viscosity());
  } else {
    return scheme.fluid_parameters();
  }
}

/// Those of the fluid, and all others.
template <int Dim, Floating T>
MACFD_SETUP RunSettings scheme_parameters(const FlowSetup<Dim, T>& setup, RunSettings parameters) {
  parameters["diffusion"] = format_number(setup.coefficients.epsilon);
  parameters["convection"] = setup.flux.name;
  add_parameters(parameters, "convection.", setup.flux.parameters);
  if (setup.lumped) parameters["inertia"] = "lumped";
  for (int k = 0; k < 2 * Dim; ++k) {
    const Boundary<Dim>& side = setup.grid.boundaries()[k / 2][k % 2];
    if (side.absorbs)
      parameters[message("relaxation.", axis_name(k / 2), '.', side_name(k % 2))] =
          side.relaxation ? format_number(*side.relaxation) : "default";
  }
  for (const auto& term : setup.terms) {
    if (setup.heated() && (term.name == "viscosity_law" || term.name == "conductivity_law"))
      continue;  // they are above
    parameters["term." + term.name] = term.kind == TermKind::tracer ? "a tracer" : "a force";
    add_parameters(parameters, "term." + term.name + '.', term.parameters);
  }
  return parameters;
}

}  // namespace detail

/// What defines a system, at full precision, as docs/reference/checkpoints.md lists it. Functions, such as sources and
/// the values on walls, are left out.
template <EquationSystem S>
RunSettings parameters_of(const S& system) {
  if constexpr (detail::HasOwnSteps<S>) {
    return detail::scheme_parameters(detail::Access::setup(system), detail::parameters_of_fluid(system));
  } else {
    static_assert(detail::names_parameters<S> || sizeof(S) == sizeof(SystemOnGrid<S::dim>),
                  "macfd: a system with data members needs `NamedParameters parameters() const`, for checkpoints");
    std::vector<std::string> names;
    for (const detail::Part& part : detail::parts_of(system))
      names.push_back(detail::part_name(part.unknown, part.rule.axes));
    RunSettings parameters{{"unknowns", detail::joined(names, ", ")}};
    detail::add_parameters(parameters, "system.", detail::declared_parameters(system));
    return parameters;
  }
}

}  // namespace macfd
