#pragma once

#include <macfd/model/flat_layout.hpp>
#include <macfd/scheme.hpp>
#include <support/catch.hpp>

#include <random>

namespace solver_tests {

using namespace macfd;
using Catch::Matchers::ContainsSubstring;

template <int Dim, Floating T>
std::vector<double> flat(const detail::Fields<Dim, T>& x) {
  const FlatLayout layout(x.grid());
  std::vector<double> values(layout.size());
  layout.flatten(x, values);
  return values;
}

inline double largest(std::span<const double> values) {
  double most = 0;
  for (const double value : values) most = std::isnan(value) ? value : std::max(most, std::abs(value));
  return most;
}

inline double gap(std::vector<double> a, const std::vector<double>& b) {
  REQUIRE(a.size() == b.size());
  std::ranges::transform(a, b, a.begin(), std::minus{});
  return largest(a);
}

/// Densities between 1/2 and 3/2, and velocities between -1/2 and 1/2.
template <int Dim, Floating T = double>
Unknowns<Dim, T> noise(const Grid<Dim>& grid, std::mt19937& random) {
  const FlatLayout layout(grid);
  std::vector<double> values(layout.size());
  for (Index k = 0; k < layout.size(); ++k)
    values[k] = static_cast<double>(random()) / 0x1p32 + (k < grid.cell_count() ? 0.5 : -0.5);
  Unknowns<Dim, T> x(grid);
  layout.unflatten(values, x);
  return x;
}

/// A smooth flow in which everything varies along every axis.
template <int Dim, Floating T, class... Policies>
State<Dim, T> waves(const Scheme<Dim, T, Policies...>& scheme, double amplitude = 0.3) {
  const auto wave = [](Point<Dim> x, int shift) {
    double product = 1;
    for (int axis = 0; axis < Dim; ++axis) product *= std::sin(2 * pi * x[axis] + 0.4 + shift + 2 * axis);
    return product;
  };
  return scheme.project([&](Point<Dim> x) { return 1 + amplitude * wave(x, 0); },
                        [&](Point<Dim> x) {
                          Vector<Dim> u{};
                          for (int i = 0; i < Dim; ++i) u[i] = 0.1 + wave(x, i + 1);
                          return u;
                        });
}

/// No-slip and slip walls, and a lid.
inline Boundaries<2> box_with_lid() { return {.x = {no_slip, slip}, .y = {no_slip, sliding_wall<2>({0.7, 0.0})}}; }

/// Every number that a state holds.
template <int Dim, Floating T>
std::vector<double> contents(const State<Dim, T>& state) {
  const auto& past = state.past;
  std::vector<double> all = flat(state);
  const auto add = [&](const auto& more) { all.insert(all.end(), more.begin(), more.end()); };
  add(flat(past.previous));
  for (const auto& level : past.differences) add(flat(level));
  for (int i = 0; past.initial_velocity && i < Dim; ++i) add(past.initial_velocity->interior(i));
  add(past.steps);
  add(std::array{state.time, past.time_error, past.planned_dt});
  add(std::array<Index, 3>{state.step, past.levels, past.degree});
  return all;
}

/// A nonlinear policy that is Newton's, unless `verdict(dt)` names a reason to fail for.
struct Sabotaged {
  std::function<std::optional<StopReason>(double)> verdict;

  template <class Problem>
  struct Solver {
    const Problem& problem;
    std::function<std::optional<StopReason>(double)> verdict;
    decltype(Newton{}.bind(std::declval<Problem&>())) newton;

    SolveReport solve(Iterate<typename Problem::Vector>& iterate, const Goal& goal) {
      SolveReport report = newton.solve(iterate, goal);
      report.reason = verdict(problem.row_scales()[0] * problem.typical_density()).value_or(report.reason);
      return report;
    }
  };

  template <class Problem>
  Solver<Problem> bind(Problem& problem) const {
    return {problem, verdict, Newton{}.bind(problem)};
  }
};

}  // namespace solver_tests
