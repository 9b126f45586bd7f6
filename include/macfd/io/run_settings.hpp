#pragma once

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

template <int Dim, Floating T, class Law, class Convection, class Inertia>
RunSettings scheme_parameters(const Scheme<Dim, T, Law, Convection, Inertia>& scheme) {
  RunSettings parameters{{"law", "custom"},
                         {"mu", format_number(scheme.viscosity().mu)},
                         {"lambda", format_number(scheme.viscosity().lambda)},
                         {"diffusion", format_number(scheme.diffusion())}};
  if constexpr (std::same_as<Law, Isentropic> || std::same_as<Law, Isothermal>) {
    parameters["law"] = std::same_as<Law, Isentropic> ? "isentropic" : "isothermal";
    parameters["a"] = format_number(scheme.law().a);
  }
  if constexpr (std::same_as<Law, Isentropic>) parameters["gamma"] = format_number(scheme.law().gamma);
  add_parameters(parameters, "law.", declared_parameters(scheme.law()));
  if constexpr (supplied_name<Convection> != nullptr) {
    parameters["convection"] = supplied_name<Convection>;
  } else {
    parameters["convection"] = "custom " + std::string(scheme.convection().name);
    add_parameters(parameters, "convection.", declared_parameters(scheme.convection()));
  }
  if (std::same_as<Inertia, LumpedInertia>) parameters["inertia"] = "lumped";
  for (int k = 0; k < 2 * Dim; ++k) {
    const Boundary<Dim>& side = scheme.grid().boundaries()[k / 2][k % 2];
    if (side.absorbs)
      parameters[message("relaxation.", axis_name(k / 2), '.', side_name(k % 2))] =
          side.relaxation ? format_number(*side.relaxation) : "default";
  }
  for (const TermRecipe<Dim, T>& term : Access::setup(scheme).terms) {
    parameters["term." + term.name] = term.kind == TermKind::tracer ? "a tracer" : "a force";
    add_parameters(parameters, "term." + term.name + '.', term.parameters);
  }
  return parameters;
}

}  // namespace detail

/// What defines a system, at full precision, as docs/files.md lists it. Functions, such as sources and the values on
/// walls, are left out.
template <EquationSystem S>
RunSettings parameters_of(const S& system) {
  if constexpr (detail::HasOwnSteps<S>) {
    return detail::scheme_parameters(system);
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
