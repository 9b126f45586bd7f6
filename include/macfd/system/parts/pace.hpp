#pragma once

#include <macfd/system/parts/part.hpp>

namespace macfd {

/// Rates, in cells per time, from which an adaptive step is chosen.
struct MotionRates {
  double flow = 0;
  double sound = 0;
  double sound_share = 0;  ///< of the motion, from 0 to 1
  double rest_share = 0;   ///< 1 where nothing moves by more than rounding does, and 0 where anything does
};

/// How fast things move.
template <int Dim, Floating T = double>
class MotionPace : public StepPart<Dim, T> {
 public:
  using typename StepPart<Dim, T>::Vector;
  using typename StepPart<Dim, T>::StateType;

  /// The cells that the flow crosses per time.
  virtual double crossing_rate(const StateType& state) const = 0;

  /// The same for the system's waves.
  virtual double signal_rate(const StateType& state) { return crossing_rate(state); }

  /// Both, with the share that each has in the motion. It may pose another step.
  virtual MotionRates rates(const StateType& state, Vector& /*spare*/) { return {.flow = crossing_rate(state)}; }

  /// The crossing rate of a solution of the posed step, which is retaken if that is far above `cfl`; or 0.
  virtual double reached_rate(const Vector& /*x*/) const { return 0; }
};

}  // namespace macfd
