#pragma once

#include <macfd/system/parts/part.hpp>

namespace macfd {

/// Whether a solved step keeps its inequality.
enum class StepVerdict {
  kept,
  doubtful,  ///< it needs a closer solve, unless rounding allows none
  broken,    ///< likewise, and then it fails
};

/// An inequality, as of energy or entropy, that the exact solution of a backward Euler step keeps.
template <int Dim, Floating T = double>
class StepInequality : public StepPart<Dim, T> {
 public:
  using typename StepPart<Dim, T>::Vector;
  using typename StepPart<Dim, T>::StateType;

  /// Whether x keeps it, once it has grown as ConservedTotals says. `norm` bounds that of its residual. It may apply a
  /// growth to x itself, and then zeroes that.
  virtual StepVerdict judge(const StateType& old, Vector& x, std::span<double> growth, double norm, Vector& spare) = 0;
};

}  // namespace macfd
