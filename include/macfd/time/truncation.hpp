#pragma once

#include <macfd/time/predictor.hpp>

#include <numeric>

// Estimates of a step's truncation error: by how much the exact flow misses the step's equations, in the units of the
// unknowns. For a method of order p that is a multiple of the backward difference of order p + 1: a half for backward
// Euler and 2/9 for BDF2, if the steps are even.

namespace macfd::detail {

inline int order_of(const BackwardDifference& difference) { return difference.extrapolation == 0 ? 1 : 2; }

/// The error that a step of `dt` is about to make, judged by the last steps, with part k in the unit `sizes[k]`. There
/// is none while too few have been taken.
///
/// Where there is a velocity, it alone counts. In a slow flow it is small against its unit, the speed of sound, and the
/// error of a temperature or a tracer would hide it.
template <int Dim, Floating T>
MACFD_OUTLINE std::optional<double> expected_error(const Past<Dim, T>& past, const PartList& parts,
                                                   std::span<const double> sizes, double dt,
                                                   const BackwardDifference& difference) {
  const int order = order_of(difference);
  if (past.levels <= order) return std::nullopt;
  const auto on_faces = [](const Part& declared) { return declared.rule.axes != Cell::axes; };
  const bool moves = std::ranges::any_of(parts, on_faces);
  const auto& differences = past.differences[order - 1];
  const auto& grid = differences.grid();
  double sum = 0;
  for (int k = 0; k < differences.part_count(); ++k) {
    if (moves && !on_faces(parts[k])) continue;
    sum += sweep<double>(
        grid, [](auto d, auto unit) { return outputs_of(square(unit * d)); }, tuple_of(Reduce<Fold::sum>{}),
        view_as<0>(part(differences, k)), 1 / sizes[k])[0];
  }
  double factor = difference.dt / past.steps[0];
  double span = 0;
  for (int j = 0; j < order; ++j) {
    factor *= (dt + span) / (span + past.steps[j] + past.steps[j + 1]);
    span += past.steps[j];
  }
  const double error = factor * std::sqrt(sum / static_cast<double>(grid.cell_count()));
  return std::isfinite(error) ? std::optional(error) : std::nullopt;
}

/// A step's error over the size of the unknown, and the power of the step that it goes with.
struct StepError {
  double relative = 0;
  int power = 2;

  /// The factor on the step that would bring the error safely below `accuracy`.
  double stretch(double accuracy) const { return std::pow(0.6 * accuracy / relative, 1.0 / power); }
};

/// The error that the step of `dt` from `state` to x has made, for the unknown that has the largest. The first step has
/// no differences to go by, and counts the square of its change.
template <int Dim, Floating T>
MACFD_OUTLINE StepError error_made(const Timeline<Dim, T>& state, const Fields<Dim, T>& x, const PartList& parts,
                                   std::span<const double> sizes, double dt, const BackwardDifference& difference) {
  const Past<Dim, T>& past = state.past;
  const int order = std::min(order_of(difference), past.levels);
  const auto formula = [](auto next, auto unit, auto now, auto... rest) {
    const auto missed = next - now - predicted_change<2>(now, rest...);
    return outputs_of(square(unit * missed), square(unit * next), square(unit * now));
  };
  // An unknown that has faded to rounding has no accuracy to keep.
  const double least =
      std::pow(double{std::numeric_limits<T>::epsilon()}, 4.0 / 3) * static_cast<double>(x.grid().cell_count());
  double largest = 0;
  std::array<double, 3> totals{};
  for (int k = 0; k < x.part_count(); ++k) {
    const auto sums = sweep<double>(x.grid(), formula, sums_of<3>(), view_as<0>(part(x, k)), 1 / sizes[k],
                                    view_as<0>(part(state.fields(), k)), view_as<0>(part(past.previous, k)),
                                    difference_views(past, k, order), carry_factors(past, dt, order));
    for (int n = 0; n < 3; ++n) totals[n] += sums[n];
    if (k + 1 < x.part_count() && parts[k + 1].number == parts[k].number) continue;
    largest = std::max(largest, totals[0] / std::max({totals[1], totals[2], least}));
    totals = {};
  }
  if (order == 0) return {.relative = largest};
  const double span = std::accumulate(past.steps.begin(), past.steps.begin() + order, dt);
  return {.relative = std::sqrt(largest) * difference.dt / span, .power = order + 1};
}

}  // namespace macfd::detail
