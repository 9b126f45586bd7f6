#pragma once

#include <macfd/system/parts/part.hpp>

namespace macfd {

/// A way to improve a guess without a Jacobian: it subtracts an approximate inverse times the residual. That is cheaper
/// than a Newton step where a digit or two is all that is needed, so the automatic tolerance tries it first.
template <int Dim, Floating T = double>
class StepRelaxation : public StepPart<Dim, T> {
 public:
  using typename StepPart<Dim, T>::Vector;

  /// Takes what it needs from the posed step and its guess. Returns false if it does not suit them.
  virtual bool prepare(const Vector& x) = 0;

  /// Keeps the residual at x, and returns its norm.
  virtual double take_residual(const Vector& x) = 0;

  /// Corrects x for that residual.
  virtual void correct(Vector& x) = 0;
};

}  // namespace macfd
