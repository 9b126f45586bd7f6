#pragma once

#include <macfd/system/parts/part.hpp>

namespace macfd {

/// The totals that each step makes exact, however loosely it was solved.
template <int Dim, Floating T = double>
class ConservedTotals : public StepPart<Dim, T> {
 public:
  using typename StepPart<Dim, T>::Vector;
  using typename StepPart<Dim, T>::StateType;

  /// Is called as a step from `old` is posed.
  virtual void take(const StateType& /*old*/) {}

  /// Makes those corrections to a solution that are no factor on a part.
  virtual void balance(Vector& /*x*/) const {}

  /// Sets for each part the g with which x + g|x| has its total; `growth` comes as zeros. Returns false if what must be
  /// positive would not be.
  virtual bool conserve(const Vector& x, std::span<double> growth) const = 0;

  /// Follows `conserve` where bodies divide the box. One factor for a whole part would move its total from one
  /// compartment to another, so this may correct each compartment of x by itself, and set `growth` to zero. Returns as
  /// `conserve` does.
  virtual bool conserve_apart(Vector& /*x*/, std::span<double> /*growth*/) const { return true; }

  /// Whether a residual of this norm accounts for that growth. More would be a leak, and fails the step.
  virtual bool explains(std::span<const double> /*growth*/, double /*norm*/) const { return true; }

  /// The step's `mass_correction`.
  virtual double correction(std::span<const double> growth) const {
    return std::ranges::max(growth, {}, [](double share) { return std::abs(share); });
  }

  /// Throws InvalidInput if a total rules out a steady state.
  virtual void require_steady_state(const StateType& /*state*/) const {}
};

}  // namespace macfd
