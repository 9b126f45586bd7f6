#include <macfd/analysis/oscillation.hpp>
#include <macfd/io/table.hpp>
#include <simulate/cases.hpp>
#include <simulate/values.hpp>

namespace simulate {

using macfd::frontend::message;

std::string cylinder_report(const CylinderFlow& flow, const Settings& settings, const std::filesystem::path& folder) {
  const Values run{settings.record};
  const Values benchmark{settings.flow->defaults};
  const bool published =
      std::ranges::all_of(std::array{"mu", "length", "boundary", "body", "hole", "inflow-x", "inflow-y", "inflow-z",
                                     "outside-density", "porous", "gravity", "coriolis", "lid"},
                          [&](const char* name) { return run.text(name) == benchmark.text(name); });
  const auto line = [&](const char* name, double value, double known) {
    std::ostringstream text;
    text.precision(5);
    text << name << ": " << value;
    if (published) text << " (" << flow.source << ": " << known << ')';
    return text.str() + '\n';
  };
  const macfd::Table history = macfd::read_table(folder / "history.csv");
  const std::vector<double>& time = history.column("time");
  const std::vector<double>& drag = history.column("force_x");
  const std::vector<double>& lift = history.column("force_y");
  const double unit = flow.mean_speed() * flow.mean_speed() * flow.diameter * (flow.dim == 3 ? flow.height : 1) / 2;
  if (flow.strouhal == 0)
    return line("drag coefficient", drag.back() / unit, flow.drag) +
           line("lift coefficient", lift.back() / unit, flow.lift);
  const std::optional<macfd::Period> period = settings.steady ? std::nullopt : macfd::last_period(time, lift);
  if (!period) return "the lift has not gone through a whole period yet\n";
  return line("largest drag coefficient", macfd::peak_in(*period, time, drag) / unit, flow.drag) +
         line("largest lift coefficient", macfd::peak_in(*period, time, lift) / unit, flow.lift) +
         line("Strouhal number", period->frequency() * flow.diameter / flow.mean_speed(), flow.strouhal);
}

std::string channel_report(const Settings& settings, const std::filesystem::path& folder) {
  if (settings.boundary[1] != std::array{macfd::no_slip, macfd::no_slip}) return "";
  const macfd::Table walls = macfd::read_table(folder / "walls.csv");
  const double area = settings.length[0] * (settings.length.size() == 3 ? settings.length[2] : 1);
  const double stress = (walls.column("y_lower_force_x").back() + walls.column("y_upper_force_x").back()) / (2 * area);
  const double reynolds = std::sqrt(std::abs(stress)) * settings.length[1] / 2 / settings.viscosity.mu;
  return message("mean wall stress: ", stress, "\nfriction Reynolds number: ", reynolds, '\n');
}

}  // namespace simulate
