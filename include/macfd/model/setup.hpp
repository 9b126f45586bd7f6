#pragma once

#include <macfd/model/convection.hpp>
#include <macfd/model/parameters.hpp>
#include <macfd/model/unknowns.hpp>
#include <macfd/system/posed_step.hpp>

#include <algorithm>
#include <vector>

namespace macfd::detail {

/// A pressure law, for the few single numbers that are needed outside the kernels. An ideal gas is the law
/// p = (γ − 1)E of another unknown than the density.
struct ScalarLaw {
  int part = 0;      ///< the unknown that the pressure follows from
  double gamma = 0;  ///< of an ideal gas, as is the next
  double cv = 0;
  std::function<double(double)> pressure;
  std::function<double(double)> sound_speed_squared;
  std::function<double(double)> potential;

  /// Without the first condition, asking whether this is a law would ask whether it can be copied, without end.
  template <class Law>
  requires(!std::same_as<Law, ScalarLaw> && PressureLaw<Law>) MACFD_SETUP explicit ScalarLaw(const Law& law)
      : pressure(LawFunction<Of::pressure, Law>{law}),
        sound_speed_squared(LawFunction<Of::sound_speed_squared, Law>{law}),
        potential(LawFunction<Of::potential, Law>{law}) {}

  /// c², where that unknown has this value.
  double speed_squared(double density, double value) const {
    return part == 0 ? sound_speed_squared(density) : gamma * pressure(value) / density;
  }

  /// H′.
  double slope(double density) const { return (potential(density) + pressure(density)) / density; }
};

/// The terms are evaluated in this order. The force that holds the momentum needs the sum of all the others.
enum class TermKind { force, stress, conduction, tracer, holding_force };

/// What Scheme::with adds, without its workspace.
template <int Dim, Floating T>
struct TermRecipe {
  std::string name;
  TermKind kind;
  NamedParameters parameters;
  std::function<Polymorphic<Contribution<Dim, T>>()> make;

  bool is_force() const { return kind == TermKind::force || kind == TermKind::holding_force; }
};

/// All that a scheme is made of, beside its kernels.
template <int Dim, Floating T>
struct FlowSetup {
  Grid<Dim> grid;
  PartList parts;
  Coefficients coefficients;
  Sources<Dim> sources;
  ScalarLaw law;
  bool lumped;
  Identity flux;
  std::vector<TermRecipe<Dim, T>> terms{};  ///< sorted by kind

  bool heated() const { return law.part != 0; }
  bool slides() const { return parts[1].rule.given != 0; }  ///< whether any side has a velocity
  int first_tracer() const { return Dim + (heated() ? 2 : 1); }

  MACFD_SETUP void add(TermRecipe<Dim, T> term) {
    require_plain_name(term.name);
    require(std::ranges::find(terms, term.name, &TermRecipe<Dim, T>::name) == terms.end(),
            "the scheme already has a term or tracer named '", term.name, "'");
    terms.insert(std::ranges::upper_bound(terms, term.kind, {}, &TermRecipe<Dim, T>::kind), std::move(term));
  }

  MACFD_SETUP StepRecipe<Dim, T> recipe(std::unique_ptr<StepEquations<Dim, T>> equations) const {
    StepRecipe<Dim, T> all{grid, parts, std::move(equations)};
    for (const TermRecipe<Dim, T>& term : terms) all.terms.push_back(term.make());
    return all;
  }
};

}  // namespace macfd::detail
