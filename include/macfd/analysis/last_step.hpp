#pragma once

#include <macfd/model/scheme.hpp>

namespace macfd::detail {

/// The momentum rows of the step that led to a state, taken as a backward Euler step. Where the velocity is no unknown,
/// on inflows and in bodies, they are the forces that hold it there.
template <int Dim, Floating T>
class LastStep {
 public:
  template <class S>
  MACFD_SETUP explicit LastStep(const S& scheme)
      : setup(Access::setup(scheme)),
        steps(std::make_unique<typename S::Steps>(scheme)),
        rows(setup.grid, setup.parts) {}

  /// Writes the rows of the scheme's own equations, and fills the state's halos.
  MACFD_OUTLINE void take(const State<Dim, T>& state) {
    steps->pose_last(state);
    steps->residual_without_terms(state, {}, rows);
  }

  /// Calls `f(recipe, term)` for each added term.
  template <class F>
  void for_each_term(const F& f) const {
    auto recipe = setup.terms.begin();
    for (const auto& term : steps->terms()) f(*recipe++, term);
  }

  FlowSetup<Dim, T> setup;
  std::unique_ptr<FlowStep<Dim, T>> steps;
  Unknowns<Dim, T> rows;
};

}  // namespace macfd::detail
