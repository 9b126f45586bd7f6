#pragma once

#include <macfd/system/past.hpp>

#include <span>

namespace macfd {

/// The base of the parts of a step, with the types that they work on.
template <int Dim, Floating T = double>
class StepPart {
 public:
  /// Any system's unknowns, or a residual or correction: `cells(k)` and `faces(k)` are its fields.
  using Vector = detail::Fields<Dim, T>;
  /// Any system's state: `fields()`, `time` and `last_dt()`.
  using StateType = detail::Timeline<Dim, T>;

  StepPart() = default;
  StepPart(const StepPart&) = delete;
  StepPart& operator=(const StepPart&) = delete;
  virtual ~StepPart() = default;
};

}  // namespace macfd
