#pragma once

namespace macfd {

/// Which derivative of the residual a solver works with.
enum class Linearisation {
  exact,             ///< Newton's
  frozen_transport,  ///< Picard's: what is `frozen_in_picard` does not vary, as a Scheme's carriers of momentum
};

}  // namespace macfd
