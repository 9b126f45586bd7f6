#pragma once

#include <macfd/analysis/budget_lines.hpp>
#include <macfd/model/scheme.hpp>

namespace macfd::detail {

/// The rows of the step that led to a state, taken as a backward Euler step. Where the velocity is no unknown, on
/// inflows and in bodies, they are the forces that hold it there.
template <int Dim, Floating T>
class LastStep {
 public:
  MACFD_SETUP explicit LastStep(std::unique_ptr<Flow<Dim, T>> equations)
      : flow(*equations), setup(flow.setup), step(setup.recipe(std::move(equations))), rows(setup.grid, setup.parts) {}
  LastStep(const LastStep&) = delete;

  /// Writes the rows of the scheme's own equations, and fills the state's halos.
  MACFD_OUTLINE void take(const State<Dim, T>& state) {
    flow.pose_last(step, state);
    step.fill(state, state.time);
    flow.write_residual(step, state, rows);
  }

  /// Calls `f(recipe, term)` for each added term.
  template <class F>
  void for_each_term(const F& f) const {
    auto recipe = setup.terms.begin();
    for (const auto& term : step.terms()) f(*recipe++, *term);
  }

  /// What a term adds to the rows in one step: its line of the energy budget, and the entropy that it makes.
  struct Share {
    const TermRecipe<Dim, T>& about;
    const Contribution<Dim, T>& term;
    TermBudget line;
    double entropy;
  };

  /// Adds the terms to the rows in turn, after `take`. `coldness` is 1/θ, and only a gas with heat reads it.
  MACFD_OUTLINE std::vector<Share> shares(const State<Dim, T>& state, const CellField<Dim, T>& coldness) {
    const auto totals = [&] {
      const auto formula = [](auto forces, auto u, auto heat, auto b) {
        const auto f = at_unknowns(forces);
        return outputs_of(per_axis<Dim>([&](auto i) { return by_volume(f[i]); }), by_volume(f * u), by_volume(heat),
                          by_volume(b * heat));
      };
      // Without heat these rows are the density's, which no term changes.
      return integrals<Dim + 3>(setup.grid, formula, velocity_of(rows), velocity_of(state),
                                view(rows.cells(setup.law.part)), view(coldness));
    };
    std::vector<Share> all;
    auto before = totals();
    for_each_term([&](const TermRecipe<Dim, T>& about, const Contribution<Dim, T>& term) {
      if (about.kind == TermKind::tracer) return;
      term.add_residual(step.frame(state), rows);
      const auto after = totals();
      const auto added = [&](int k) { return after[k] - before[k]; };
      TermBudget line{about.name, state.last_dt() * (added(Dim) + added(Dim + 1))};
      for (int i = 0; i < Dim; ++i) line.force[i] = -added(i) / setup.grid.volume();
      all.push_back({about, term, line, -state.last_dt() * added(Dim + 2)});
      before = after;
    });
    return all;
  }

  Flow<Dim, T>& flow;
  const FlowSetup<Dim, T>& setup;
  PosedStep<Dim, T> step;
  FieldSet<Dim, T> rows;
};

}  // namespace macfd::detail
