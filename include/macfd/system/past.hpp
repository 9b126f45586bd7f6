#pragma once

#include <macfd/system/field_list.hpp>

#include <optional>

#include <array>
#include <vector>

namespace macfd {

/// A backward difference (q − q*)/dt, with q* = qⁿ + extrapolation · (qⁿ − qⁿ⁻¹). Backward Euler has no extrapolation.
struct BackwardDifference {
  double dt = 0;
  double extrapolation = 0;
};

/// The mean and the variance in time of each unknown, at its own location. Each step counts by its length.
template <FieldList Vector>
struct Statistics {
  Vector mean;
  Vector variance;
  double from = 0;      ///< the time at which they begin
  double duration = 0;  ///< that they cover so far
};

namespace detail {

/// The highest degree of the polynomial in time that predicts the next state. Each degree keeps one more vector, so 3D,
/// where memory is short, has fewer.
template <int Dim>
inline constexpr int highest_degree = Dim == 3 ? 3 : 5;

/// All that the next step depends on, beside the current fields and the time.
template <FieldList Vector>
struct Past {
  static constexpr int dim = Vector::dim;

  /// The arguments are those of the vectors' constructor.
  template <class Layout>
  MACFD_SETUP Past(const Grid<dim>& grid, const Layout& layout) : previous(grid, layout) {
    differences.reserve(highest_degree<dim> - 1);
    for (int k = 2; k <= highest_degree<dim>; ++k) differences.emplace_back(grid, layout);
  }

  double last_dt() const { return levels > 0 ? steps[0] : 0; }

  Vector previous;                                    ///< the level before the current one
  std::vector<typename Vector::Rounded> differences;  ///< backward differences in time, of order 2 and up
  std::array<double, highest_degree<dim>> steps{};    ///< the sizes of the last steps, the latest first
  int levels = 0;                                     ///< how many of `steps` have been taken
  int degree = 0;                                     ///< of the next prediction
  double time_error = 0;                              ///< what rounding has dropped from the time
  double planned_dt = 0;                              ///< the next adaptive step is at most twice this
  std::optional<Statistics<Vector>> statistics;       ///< see <macfd/time/statistics.hpp>
};

}  // namespace detail
}  // namespace macfd
