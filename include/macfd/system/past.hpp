#pragma once

#include <macfd/system/field_set.hpp>

#include <array>
#include <optional>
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

/// Nameless parts that live where those of x do.
template <int Dim, Floating T>
MACFD_SETUP PartList locations_of(const Fields<Dim, T>& x) {
  PartList parts(x.part_count());
  for (int k = 0; k < x.part_count(); ++k) parts[k].rule.axes = part(x, k).rule.axes;
  return parts;
}

/// All that the next step depends on, beside the current fields and the time.
template <int Dim, Floating T>
struct Past {
  MACFD_SETUP explicit Past(const Fields<Dim, T>& like) : previous(like.grid(), locations_of(like)) {
    for (int k = 2; k <= highest_degree<Dim>; ++k) differences.emplace_back(like.grid(), locations_of(like));
  }

  double last_dt() const { return levels > 0 ? steps[0] : 0; }

  FieldSet<Dim, T> previous;                        ///< the level before the current one
  std::vector<FieldSet<Dim, float>> differences;    ///< backward differences in time, of order 2 and up
  std::array<double, highest_degree<Dim>> steps{};  ///< the sizes of the last steps, the latest first
  int levels = 0;                                   ///< how many of `steps` have been taken
  int degree = 0;                                   ///< of the next prediction
  double time_error = 0;                            ///< what rounding has dropped from the time
  double planned_dt = 0;                            ///< the next adaptive step is at most twice this

  /// A flow's ū⁰, which is given in cells. It belongs to the current level if `levels` is 0, and to `previous` if 1.
  std::optional<CellVector<Dim, T>> initial_velocity;
  /// For each absorbing outflow, the mean speed at which it has the outside pressure: now, and a step before.
  std::array<std::optional<std::array<double, 2>>, 2 * Dim> drift{};
  /// The velocity's rules in the flow that took the last step, or else the grid's. They serve output alone.
  PerAxis<WallRule, Dim> walls;
};

/// A State or a SystemState, as steps see it.
template <int Dim, Floating T>
struct Timeline {
  double time = 0;
  Index step = 0;  ///< the number of steps taken
  Past<Dim, T> past;

  /// The mean and the variance so far, borrowed; null without statistics.
  struct Sums {
    const Fields<Dim, T>* mean = nullptr;
    const Fields<Dim, T>* variance = nullptr;
    double from = 0;
    double* duration = nullptr;
  };

  /// The size of the last step, or 0 before the first.
  double last_dt() const { return past.last_dt(); }

  /// The unknowns at `time`.
  virtual const Fields<Dim, T>& fields() const = 0;
  virtual Sums running_sums() = 0;
  /// For a system's own `crossing_rate`, which takes that type.
  virtual const SystemState<Dim, T>* as_system_state() const { return nullptr; }

 protected:
  explicit Timeline(const Fields<Dim, T>& like) : past(like) {}
  MACFD_SETUP Timeline(const Timeline&) = default;
  MACFD_SETUP Timeline(Timeline&&) noexcept = default;
  MACFD_SETUP Timeline& operator=(const Timeline&) = default;
  MACFD_SETUP Timeline& operator=(Timeline&&) noexcept = default;
  MACFD_SETUP ~Timeline() = default;
};

/// Checks the shape of a state, and fills its halos under the boundary conditions at its time.
template <int Dim, Floating T>
MACFD_OUTLINE void fill_state(const Grid<Dim>& grid, const PartList& parts, const Timeline<Dim, T>& state) {
  require_shape(grid, parts, state.fields());
  for (int k = 0; k < std::ssize(parts); ++k)
    fill_halo(part(state.fields(), k), parts[k].rule.at(state.time), halo_width);
}

template <class List>
struct WithPast : List, Timeline<List::dim, typename List::Real> {
  using Line = Timeline<List::dim, typename List::Real>;

  explicit WithPast(List values) : List(std::move(values)), Line(static_cast<const List&>(*this)) {}

  const List& fields() const final { return *this; }
  typename Line::Sums running_sums() final {
    if (!sums) return {};
    return {&sums->mean, &sums->variance, sums->from, &sums->duration};
  }

  std::optional<Statistics<List>> sums;  ///< see <macfd/time/statistics.hpp>
};

}  // namespace detail
}  // namespace macfd
