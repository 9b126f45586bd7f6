#pragma once

namespace macfd {

/// Which derivative of the residual a solver works with.
enum class Linearisation {
  exact,             ///< Newton's
  frozen_transport,  ///< Picard's: the density and the mass flux that carry the momentum do not vary
};

}  // namespace macfd
