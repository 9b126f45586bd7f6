#pragma once

#include <macfd/system/contribution.hpp>
#include <macfd/system/parts/easing.hpp>
#include <macfd/system/parts/inequality.hpp>
#include <macfd/system/parts/iterate_rule.hpp>
#include <macfd/system/parts/pace.hpp>
#include <macfd/system/parts/relaxation.hpp>
#include <macfd/system/parts/scales.hpp>
#include <macfd/system/parts/totals.hpp>

#include <functional>
#include <memory>

namespace macfd {

template <int Dim, Floating T>
class PosedStep;

namespace detail {
template <int Dim, Floating T>
class PathRescue;
}

/// What a step needs beside the equations. A system's `step_parts(step, parts)` may replace any of them.
template <int Dim, Floating T = double>
struct StepParts {
  std::unique_ptr<StepScales<Dim, T>> scales;
  std::unique_ptr<ConservedTotals<Dim, T>> totals;
  std::unique_ptr<IterateRule<Dim, T>> iterates;

  // These may be left empty.
  std::unique_ptr<StepInequality<Dim, T>> inequality;
  std::unique_ptr<MotionPace<Dim, T>> pace;
  std::unique_ptr<StepEasing<Dim, T>> easing;
  std::function<std::unique_ptr<StepRelaxation<Dim, T>>()> make_relaxation;
  /// The last rescue, `&follow_solution_path<Dim, T>`. It stands here so that only who can use it compiles it.
  std::unique_ptr<detail::PathRescue<Dim, T>> (*make_path)(PosedStep<Dim, T>&) = nullptr;
};

namespace detail {

/// A system's own equations, with the workspace that they share with the parts of its step. Those parts keep nothing
/// that a copy of the step would need, since a copy gets new ones.
template <int Dim, Floating T>
class StepEquations {
 public:
  using Step = PosedStep<Dim, T>;

  virtual ~StepEquations() = default;
  virtual std::unique_ptr<StepEquations> clone() const = 0;

  virtual void add_stencils(Stencils& stencils) const = 0;
  virtual void supply(Step& step, StepParts<Dim, T>& parts) = 0;

  /// Takes what the equations need of the old levels. Returns whether a positive solution is known to exist.
  virtual bool pose(const Step& step, const Timeline<Dim, T>& state) = 0;

  /// Those old levels' share of each time derivative, if the equations keep it.
  virtual const Fields<Dim, T>* known() const { return nullptr; }
  virtual bool adds_at_sides() const { return false; }

  /// Whether they take anything that may depend on the time, beside the values on the sides.
  virtual bool has_data_in_time() const = 0;

  /// Says that the products that follow are at a new point.
  virtual void linearise() {}

  /// Writes all rows, and returns their norm if it has it at hand. The halos of x and v are filled.
  virtual std::optional<double> write_residual(const Step& step, const Fields<Dim, T>& x,
                                               const Scaled<Dim, T>& out) const = 0;
  virtual void write_product(const Step& step, const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const = 0;

  /// Gives a state that has just been stepped what else it takes from the system.
  virtual void settle(const Step& /*step*/, Timeline<Dim, T>& /*state*/) const {}

 protected:
  StepEquations() = default;
  StepEquations(const StepEquations&) = default;
  StepEquations& operator=(const StepEquations&) = default;
};

/// All that a step is made of.
template <int Dim, Floating T>
struct StepRecipe {
  Grid<Dim> grid;
  PartList parts;
  std::unique_ptr<StepEquations<Dim, T>> equations;
  std::vector<Polymorphic<Contribution<Dim, T>>> terms{};  ///< are added to the equations, in this order
  std::function<void(PosedStep<Dim, T>&, StepParts<Dim, T>&)> own_parts{};
};

}  // namespace detail
}  // namespace macfd
