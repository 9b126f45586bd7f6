#pragma once

#include <macfd/system/parts/part.hpp>

namespace macfd {

/// How a correction becomes the next iterate, such that the equations are defined there.
template <int Dim, Floating T = double>
class IterateRule : public StepPart<Dim, T> {
 public:
  using typename StepPart<Dim, T>::Vector;

  /// Turns `correction` into x − correction, or into an admissible vector near that.
  virtual void correct(const Vector& x, Vector& correction) = 0;

  /// Replaces `trial`, a result of `correct` or of this call that did not do, by a more cautious one.
  virtual void backtrack(const Vector& x, Vector& trial) { combine(trial, 0.5, 0.5, x); }

  virtual bool is_admissible(const Vector& x) const = 0;
};

}  // namespace macfd
