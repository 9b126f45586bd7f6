#pragma once

#include <macfd/analysis/loads.hpp>
#include <macfd/analysis/probes.hpp>
#include <macfd/io/monitor.hpp>

// Monitors that many runs want. On a distributed grid all processes call these.

namespace macfd {

/// A Monitor of `probes(system, state, places)`. Its columns end in the number of the place, from 1.
template <EquationSystem S>
MonitorOf<S> probe_monitor(const std::filesystem::path& path, const S& system, const std::vector<Point<S::dim>>& places,
                           Existing existing = Existing::refuse) {
  std::vector<std::string> columns;
  for (std::size_t k = 1; k <= places.size(); ++k) {
    for (const std::string& name : probe_names(system)) columns.push_back(detail::message(name, '_', k));
  }
  const auto measure = [system, places](const StateOf<S>& state) {
    const std::vector<std::vector<double>> values = probes(system, state, places);
    std::vector<double> row;
    for (const std::vector<double>& at_place : values) row.insert(row.end(), at_place.begin(), at_place.end());
    return row;
  };
  return {path, system, columns, measure, existing};
}

/// A Monitor of `wall_force` on each wall, with columns such as y_lower_force_x.
template <class S>
requires FlowScheme<S, S::dim, typename S::Real> MonitorOf<S> wall_monitor(const std::filesystem::path& path,
                                                                           const S& scheme,
                                                                           Existing existing = Existing::refuse) {
  using namespace detail;
  std::vector<int> walls;
  std::vector<std::string> columns;
  for (int k = 0; k < 2 * S::dim; ++k) {
    if (scheme.grid().is_periodic(k / 2) || scheme.grid().is_open(k / 2, k % 2)) continue;
    walls.push_back(k);
    for (int i = 0; i < S::dim; ++i)
      columns.push_back(message(axis_name(k / 2), '_', side_name(k % 2), "_force_", axis_name(i)));
  }
  const auto measure = [scheme, walls](const StateOf<S>& state) {
    std::vector<double> row;
    for (const int k : walls) std::ranges::copy(wall_force(scheme, state, k / 2, k % 2), std::back_inserter(row));
    return row;
  };
  return {path, scheme, columns, measure, existing};
}

}  // namespace macfd
