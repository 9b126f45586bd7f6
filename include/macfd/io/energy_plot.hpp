#pragma once

#include <macfd/io/history.hpp>
#include <macfd/io/plot.hpp>

#include <numeric>

namespace macfd {

/// Plots where the energy went, from the table of a History: the energy lost since its first row, and the sums over the
/// steps of the losses, the work and the defect. Terms that are zero throughout are left out.
inline Plot energy_plot(const Table& history) {
  constexpr std::size_t most_points = 2000;
  const std::vector<double>& time = history.column("time");
  Plot plot{.title = "Energy budget", .x = {.label = "t"}, .y = {.label = "energy, summed over the steps"}};
  const auto add = [&](std::string name, const std::vector<double>& values, CurveStyle style) {
    if (!plot.curves.empty() && std::ranges::all_of(values, [](double value) { return value == 0; })) return;
    std::ranges::replace(name, '_', ' ');
    Curve curve{.name = std::move(name), .style = style};
    for (std::size_t row = 0; row < time.size(); ++row) {
      if (row % (1 + time.size() / most_points) != 0 && row + 1 < time.size()) continue;
      curve.x.push_back(time[row]);
      curve.y.push_back(values.at(row));
    }
    plot.curves.push_back(std::move(curve));
  };
  const auto add_sum = [&](std::string_view name, CurveStyle style) {
    std::vector<double> sums = history.column(name);
    if (!sums.empty()) sums.front() = 0;
    std::partial_sum(sums.begin(), sums.end(), sums.begin());
    add(std::string(name), sums, style);
  };
  const std::vector<double>& energy = history.column("energy");
  std::vector<double> lost;
  for (const double value : energy) lost.push_back(energy.front() - value);
  add("energy lost", lost, CurveStyle::line);
  for (const auto& loss : detail::energy_losses) add_sum(loss.first, CurveStyle::line);
  for (const std::string& name : history.names) {
    if (name.ends_with(detail::term_suffix)) add_sum(name, CurveStyle::dashed);
  }
  for (const char* name : {"source_work", "wall_work", "inflow_work", "outflow_work", "energy_defect"}) {
    if (std::ranges::count(history.names, name) > 0) add_sum(name, CurveStyle::dashed);
  }
  return plot;
}

}  // namespace macfd
