#include <macfd/analysis/oscillation.hpp>
#include <simulate/cases.hpp>
#include <simulate/values.hpp>

namespace simulate {

using macfd::frontend::message;

namespace {

/// One line of a report, with a published value if there is one.
std::string figure(const char* name, double value, const char* source = nullptr, double known = 0) {
  std::ostringstream text;
  text.precision(5);
  text << name << ": " << value;
  if (source != nullptr) text << " (" << source << ": " << known << ')';
  return text.str() + '\n';
}

/// At the end of the run.
double mean_density(const Settings& settings, const macfd::Table& history) {
  double density = history.column("mass").back();
  for (const double side : settings.length) density /= side;
  return density;
}

}  // namespace

std::string cylinder_report(const CylinderFlow& flow, const Settings& settings, const std::filesystem::path& folder) {
  const Values run{settings.record};
  const Values benchmark{settings.flow->defaults};
  const bool published =
      std::ranges::all_of(std::array{"mu", "length", "boundary", "body", "hole", "inflow-x", "inflow-y", "inflow-z",
                                     "outside-density", "porous", "gravity", "coriolis", "lid"},
                          [&](const char* name) { return run.text(name) == benchmark.text(name); });
  const auto line = [&](const char* name, double value, double known) {
    return figure(name, value, published ? flow.source : nullptr, known);
  };
  const macfd::Table history = own_table(folder / "history.csv");
  const std::vector<double>& time = history.column("time");
  const std::vector<double>& drag = history.column("force_x");
  const std::vector<double>& lift = history.column("force_y");
  const bool is_given = !settings.heat && settings.surroundings.outside_density_formula.empty();
  const double density = is_given ? settings.surroundings.outside_density : mean_density(settings, history);
  const double unit =
      density * flow.mean_speed() * flow.mean_speed() * flow.diameter * (flow.dim == 3 ? flow.height : 1) / 2;
  if (flow.strouhal == 0)
    return line("drag coefficient", drag.back() / unit, flow.drag) +
           line("lift coefficient", lift.back() / unit, flow.lift);
  const std::optional<macfd::Period> period = settings.steady ? std::nullopt : macfd::last_period(time, lift);
  if (!period) return "the lift has not gone through a whole period yet\n";
  return line("largest drag coefficient", macfd::peak_in(*period, time, drag) / unit, flow.drag) +
         line("largest lift coefficient", macfd::peak_in(*period, time, lift) / unit, flow.lift) +
         line("Strouhal number", period->frequency() * flow.diameter / flow.mean_speed(), flow.strouhal);
}

std::optional<HeatedLayer> heated_layer(const Settings& settings) {
  const Heat& heat = *settings.heat;
  for (std::size_t axis = 0; axis < heat.sides.size() && heat.transport.conductivity > 0; ++axis) {
    const std::optional<double> one = heat.sides[axis][0].temperature;
    const std::optional<double> other = heat.sides[axis][1].temperature;
    if (!one || !other || one == other) continue;
    const double mean = (*one + *other) / 2;
    const double difference = std::abs(*one - *other);
    const double density = heat.nominal_pressure / (heat.gas.gas_constant() * mean);
    const double mu = heat.transport.mu * heat.transport.viscosity_law(mean).value;
    const double k = heat.transport.conductivity * heat.transport.conductivity_law(mean).value;
    const double gap = settings.length[axis];
    return HeatedLayer{axis, density * density * heat.gas.cp() * difference * gap * gap * gap / (mean * mu * k),
                       k * difference / gap * settings.length[1 - axis]};
  }
  return std::nullopt;
}

std::string convection_report(const Settings& settings, const std::filesystem::path& folder) {
  const std::optional<HeatedLayer> layer = heated_layer(settings);
  if (!layer) return "";
  const macfd::Table history = own_table(folder / "history.csv");
  const auto heat = [&](const char* side) {
    return history.column(message("heat_flux_", "xy"[layer->axis], side)).back();
  };
  const double pressure = (settings.heat->gas.gamma - 1) * history.column("internal_energy").back() /
                          (settings.length[0] * settings.length[1]);
  const double rayleigh = layer->rayleigh_per_gravity * std::hypot(settings.gravity[0], settings.gravity[1]);

  const Values run{settings.record};
  const Values benchmark{settings.flow->defaults};
  const bool varies = run.has("sutherland");
  const auto is_usual = [&](const char* name) { return run.text(name) == benchmark.text(name); };
  const bool published = layer->axis == 0 && settings.steady && std::abs(rayleigh / 1e6 - 1) < 1e-4 &&
                         settings.gravity[0] == 0 && settings.length[0] == settings.length[1] &&
                         (!varies || run.text("sutherland") == "273,110.5") && settings.law.gamma == 1.4 &&
                         std::ranges::all_of(std::array{"mu", "conductivity", "cv", "boundary", "wall-temperature",
                                                        "wall-heat-flux", "heat-source", "density", "pressure",
                                                        "temperature", "body", "porous", "coriolis", "lid"},
                                             is_usual);
  const char* const source = published ? "Le Quere and others 2005" : nullptr;
  return figure("Rayleigh number", rayleigh) +
         figure("Nusselt number", std::abs(heat("_lower") - heat("_upper")) / (2 * layer->conducted), source,
                varies ? 8.6866 : 8.85978) +
         figure("P/P0", pressure / settings.heat->nominal_pressure, source, varies ? 0.924487 : 0.856338);
}

std::string channel_report(const Settings& settings, const std::filesystem::path& folder) {
  if (!settings.measurements.wall_forces || settings.boundary[1] != std::array{macfd::no_slip, macfd::no_slip})
    return "";
  const macfd::Table walls = own_table(folder / "walls.csv");
  const double area = settings.length[0] * (settings.length.size() == 3 ? settings.length[2] : 1);
  const double stress = (walls.column("y_lower_force_x").back() + walls.column("y_upper_force_x").back()) / (2 * area);
  const double density = mean_density(settings, own_table(folder / "history.csv"));
  const double reynolds = std::sqrt(density * std::abs(stress)) * settings.length[1] / 2 / settings.viscosity.mu;
  return message("mean wall stress: ", stress, "\nfriction Reynolds number: ", reynolds, '\n');
}

}  // namespace simulate
