#pragma once

#include <macfd/system/parts/part.hpp>

namespace macfd {

/// Norms of the steady equations, in the system's units.
struct Unsteadiness {
  double residual = 0;
  double round_off = 0;
  double forces = 0;  ///< the size of the terms that the residual is the imbalance of
};

/// How large things are, which makes the residual's norm mean the same in any units.
template <int Dim, Floating T = double>
class StepScales : public StepPart<Dim, T> {
 public:
  using typename StepPart<Dim, T>::Vector;

  /// Once a step from `old` is posed, sets for each part its typical size and the factor of its rows.
  virtual void take(const Vector& old, std::span<double> sizes, std::span<double> row_scales) = 0;

  /// Is told of each new iterate.
  virtual void follow(const Vector& /*x*/) {}

  /// The norm that rounding alone gives the residual there.
  virtual double round_off() const = 0;

  /// How far the old state of the posed step is from steady.
  virtual Unsteadiness unsteadiness(const Vector& old, Vector& spare) = 0;
};

}  // namespace macfd
