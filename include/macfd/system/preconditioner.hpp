#pragma once

#include <macfd/system/field_list.hpp>

namespace macfd {

/// An approximate inverse of a problem's Jacobian, for MultigridGmres and petsc::Snes. A system supplies one with
/// `preconditioner(problem)`. Like the Krylov basis it is in single precision: Basis is `FieldSet<Dim, float>`, or
/// `Unknowns<Dim, float>` for a Scheme.
template <FieldList Basis>
class Preconditioner {
 public:
  Preconditioner() = default;
  Preconditioner(const Preconditioner&) = delete;
  Preconditioner& operator=(const Preconditioner&) = delete;
  virtual ~Preconditioner() = default;

  /// Is called after each `problem.linearise`, and takes what it needs from the problem.
  virtual void prepare() = 0;

  /// Sets z ≈ J⁻¹ r, where J is the derivative of the problem's residual, with its row scales. It need not be linear.
  virtual void apply(const Basis& r, Basis& z) = 0;

  /// The unit in which a part of z is given. Another than 1 can keep z within the range of single precision.
  virtual double unit(int /*part*/) const { return 1; }

  /// May write J z itself and return true, if it has a way that is faster than the problem's and accurate enough for a
  /// solve that aims at `reduction`.
  virtual bool multiply(const Basis& /*z*/, Basis& /*product*/, double /*reduction*/) { return false; }
};

}  // namespace macfd
