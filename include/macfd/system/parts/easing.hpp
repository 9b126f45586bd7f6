#pragma once

#include <macfd/system/parts/part.hpp>

namespace macfd {

/// Ways to make the posed step easier near x, for the rescues of docs/theory/rescues.md. If x solves the step, it
/// solves the easier one too. A system that has neither is rescued by shorter steps alone.
template <int Dim, Floating T = double>
class StepEasing : public StepPart<Dim, T> {
 public:
  using typename StepPart<Dim, T>::Vector;

  /// Ends the easing: a new step is being posed.
  virtual void undo() {}

  /// A strength of `damp` under which the step is easy to solve, or 0 if there is no damping.
  virtual double strong_damping() const { return 0; }

  /// Adds a term of this strength that resists a departure from x.
  virtual void damp(double /*strength*/, const Vector& /*x*/) {}

  /// Whether the time derivative holds every mode, so that `shorten` helps.
  virtual bool can_shorten() const { return false; }

  /// Starts the step from `share` of the old levels and the rest of x, and adapts the rows' factors to its new length.
  virtual void shorten(double /*share*/, const Vector& /*x*/, std::span<double> /*row_scales*/) {}
};

}  // namespace macfd
