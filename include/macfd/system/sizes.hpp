#pragma once

#include <macfd/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace macfd::detail {

/// How large a system's unknowns and the terms of its equations are. From that follow the factors that make the rows
/// comparable, and the round-off in them, in whatever units the system is written. Each list has one entry an unknown.
class TermSizes {
 public:
  explicit TermSizes(std::size_t unknowns)
      : declared(unknowns), values(unknowns), residuals(unknowns), typical(unknowns), slopes_(unknowns * unknowns) {}

  /// The root mean square of the change in an equation, for a rough change of size 1 in an unknown.
  double& slope(std::size_t equation, std::size_t unknown) { return slopes_[equation * values.size() + unknown]; }

  /// Sets `typical`. An unknown that is zero so far takes the size that its residual or the other unknowns give it.
  void settle() {
    const std::size_t count = values.size();
    const auto over_own_slope = [&](std::size_t k, double term) { return slope(k, k) > 0 ? term / slope(k, k) : 0; };
    for (std::size_t k = 0; k < count; ++k)
      typical[k] = declared[k] > 0 ? declared[k] : std::max(values[k], over_own_slope(k, residuals[k]));
    for (std::size_t k = 0; k < count * count; ++k) {
      if (typical[k % count] == 0) typical[k % count] = over_own_slope(k % count, terms(k % count, typical));
    }
    std::ranges::replace(typical, 0.0, 1.0);
  }

  double row_scale(std::size_t equation) const {
    const double size = std::max(terms(equation, typical), residuals[equation]);
    return size == 0 ? 1 : 1 / size;
  }

  /// The size of an equation's terms at the present `values`; rounding errors are in proportion to it.
  double present_terms(std::size_t equation) const {
    return std::max(terms(equation, values), terms(equation, declared));
  }

  std::vector<double> declared;   ///< the scales that the system gives, or 0
  std::vector<double> values;     ///< the root mean squares of the unknowns
  std::vector<double> residuals;  ///< those of the equations at the old state
  std::vector<double> typical;

 private:
  double terms(std::size_t equation, const std::vector<double>& sizes) const {
    double sum = 0;
    for (std::size_t k = 0; k < sizes.size(); ++k) sum += slopes_[equation * sizes.size() + k] * sizes[k];
    return sum;
  }

  std::vector<double> slopes_;
};

}  // namespace macfd::detail
