#pragma once

#include <macfd/system/measured/equations.hpp>
#include <macfd/system/preconditioner.hpp>

namespace macfd {

/// A PosedStep with the vectors of its system, as solvers and preconditioners see it.
template <int Dim, Floating T = double, class List = Unknowns<Dim, T>>
class StepProblem : public PosedStep<Dim, T> {
 public:
  using Vector = List;
  using Rounded = typename List::Rounded;
  using StateType = typename List::StateType;

  /// S is an EquationSystem.
  template <class S>
  requires(!std::derived_from<S, StepProblem>) MACFD_SETUP explicit StepProblem(const S& system)
      : PosedStep<Dim, T>(recipe_of(system)) {
    if constexpr (EquationSystem<S>) {
      constexpr bool callable = requires { AnyPreconditioner(system.preconditioner(std::as_const(*this))); };
      static_assert(callable || !detail::names_preconditioner<S>,
                    "macfd: `preconditioner(const auto& problem) const` must return a std::unique_ptr to a class "
                    "derived from Preconditioner<FieldSet<Dim, float>>");
      if constexpr (callable)
        preconditioner_ = [system](const StepProblem& of) { return AnyPreconditioner(system.preconditioner(of)); };
    }
  }

  /// A new vector of zeros.
  MACFD_SETUP Vector make_vector() const { return Vector(this->grid(), this->parts()); }

  /// The same in single precision.
  MACFD_SETUP Rounded make_rounded_vector() const { return Rounded(this->grid(), this->parts()); }

  /// The system's own preconditioner, which keeps a reference to this problem; null if it has none.
  std::unique_ptr<Preconditioner<Rounded>> make_preconditioner() const {
    return preconditioner_ ? preconditioner_(*this) : nullptr;
  }

  /// As those of PosedStep.
  void linearise(const Vector& x, Linearisation how = Linearisation::exact) {
    PosedStep<Dim, T>::linearise(x, how);
    point_ = &x;
  }
  const Vector& point() const {
    detail::require(&PosedStep<Dim, T>::point() == point_, "the last linearise was not this StepProblem's own");
    return *point_;
  }

  // For a Scheme

  /// The factor, less one, that gives the density of x exactly the right mass; NaN unless that density is positive.
  double mass_defect(const Vector& x) const requires std::same_as<List, Unknowns<Dim, T>> {
    const std::span<const double> defects = this->conservation_defects(x);
    return defects.empty() ? std::numeric_limits<double>::quiet_NaN() : defects[0];
  }

  /// ρ₀: the root mean square of the old density.
  double typical_density() const requires std::same_as<List, Unknowns<Dim, T>> { return this->typical_size(0); }

  /// c₀: the sound speed at ρ₀.
  double typical_sound_speed() const requires std::same_as<List, Unknowns<Dim, T>> { return this->typical_size(1); }

  /// The factors of the continuity and the momentum rows: Δt/ρ₀ and Δt/(ρ₀c₀).
  const std::array<double, 2>& row_scales() const requires std::same_as<List, Unknowns<Dim, T>> {
    return this->leading_scales();
  }

 private:
  using AnyPreconditioner = std::unique_ptr<Preconditioner<Rounded>>;

  template <class S>
  static detail::StepRecipe<Dim, T> recipe_of([[maybe_unused]] const S& system) {
    if constexpr (detail::checked_system<S>()) {
      detail::validate(system);
      detail::StepRecipe<Dim, T> recipe = [&] {
        if constexpr (detail::HasOwnSteps<S>)
          return detail::Access::setup(system).recipe(system.step_equations());
        else
          return detail::stated_recipe(system);
      }();
      constexpr bool callable = requires(PosedStep<Dim, T> & step, StepParts<Dim, T> & parts) {
        system.step_parts(step, parts);
      };
      static_assert(callable || !detail::names_step_parts<S>,
                    "macfd: declare it as `void step_parts(PosedStep<Dim, T>&, StepParts<Dim, T>&) const`");
      if constexpr (callable) recipe.own_parts = [system](auto& step, auto& parts) { system.step_parts(step, parts); };
      return recipe;
    } else {
      throw InvalidInput("this is no system");  // a compile error has said why
    }
  }

  std::function<AnyPreconditioner(const StepProblem&)> preconditioner_;
  const Vector* point_ = nullptr;
};

template <class S>
StepProblem(const S&) -> StepProblem<detail::SystemTypes<S>::dim, typename detail::SystemTypes<S>::Real,
                                     typename detail::SystemTypes<S>::Vector>;

template <int Dim, Floating T, class List>
StepProblem(const StepProblem<Dim, T, List>&) -> StepProblem<Dim, T, List>;

}  // namespace macfd
