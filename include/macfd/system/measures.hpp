#pragma once

// What a system tells the stepper about a state or a solved step.

namespace macfd::detail {

/// Rates, in cells per time, from which an adaptive step is chosen.
struct Pace {
  double flow = 0;
  double sound = 0;
  double sound_share = 0;  ///< of the motion, from 0 to 1
  double rest_share = 0;   ///< 1 where nothing moves by more than rounding does, and 0 where anything does
};

/// Norms of the steady equations, in the system's units.
struct Unsteadiness {
  double residual = 0;
  double round_off = 0;
  double forces = 0;  ///< the size of the terms that the residual is the imbalance of
};

/// Whether a solved step keeps its inequality of energy or entropy.
enum class Verdict {
  kept,
  doubtful,  ///< it needs a closer solve, unless rounding allows none
  broken,    ///< likewise, and then it fails
};

}  // namespace macfd::detail
