#include <simulate/cases.hpp>
#include <simulate/heat_options.hpp>
#include <simulate/option_table.hpp>

namespace simulate {
namespace {

using namespace macfd;
using frontend::excerpt;
using frontend::require;

/// One entry of a list of temperatures or of heat fluxes. The temperatures are read first.
void read_surface(Surface& surface, const std::string& name, std::string_view text) {
  if (text == "adiabatic") return;
  require(!surface.temperature, "--", name, ' ', text, " and --", name.substr(0, name.find('-')),
          "-temperature are both given for one surface; write adiabatic in one of them");
  if (name.ends_with("temperature"))
    surface.temperature = to_number<double>(name, text, {"positive numbers or adiabatic", 0});
  else
    surface.flux = to_number<double>(name, text, {"numbers or adiabatic"});
}

void read_walls(Settings& s, Values& values, const Values& given) {
  Heat& heat = *s.heat;
  heat.sides.resize(s.cells.size());
  for (const std::string name : {"wall-temperature", "wall-heat-flux"}) {
    if (!values.has(name)) continue;
    if (given.has(name)) values.repeat_for_axes(name, s.cells.size());
    std::vector<std::string_view> axes =
        given.has(name) ? values.per_axis(name, s.cells.size()) : split(values.texts[name]);
    axes.resize(s.cells.size(), "adiabatic");
    for (std::size_t k = 0; k < 2 * axes.size(); ++k) {
      const std::size_t slash = axes[k / 2].find('/');
      const std::string_view text = k % 2 == 0 ? axes[k / 2].substr(0, slash) : axes[k / 2].substr(slash + 1);
      const BoundaryKind kind = s.boundary[k / 2][k % 2];
      require(
          text == "adiabatic" || kind == no_slip || kind == slip || (kind != periodic && name == "wall-temperature"),
          "--", name, ' ', axes[k / 2], " needs a wall on the ", "xyz"[k / 2], " axis, but --boundary is ",
          values.text("boundary"));
      read_surface(heat.sides[k / 2][k % 2], name, text);
    }
    values.texts[name] = frontend::joined(axes, ",");
  }
}

void read_bodies(Settings& s, const Values& values) {
  const std::size_t count = s.surroundings.bodies.size();
  s.heat->bodies.resize(count);
  for (const std::string name : {"body-temperature", "body-heat-flux"}) {
    if (!values.has(name)) continue;
    require(count > 0, "--", name, " needs --body");
    const std::vector<std::string_view> entries = split(values.texts.at(name));
    require(entries.size() == 1 || entries.size() == count, "--", name, " needs one entry, or one for each of the ",
            count, " bodies, not ", excerpt(values.text(name)));
    for (std::size_t k = 0; k < count; ++k) read_surface(s.heat->bodies[k], name, entries[k % entries.size()]);
  }
}

/// A temperature in --wall-temperature serves an open side too.
void read_outside(Settings& s, const Values& values, const Values& given) {
  Heat& heat = *s.heat;
  heat.inflow_temperature = values.text("inflow-temperature");
  heat.outside_pressure = values.number_or(heat.outside_pressure_formula, "outside-pressure", positive);
  bool enters = false;
  bool open = false;
  bool takes_density = false;
  for (std::size_t k = 0; k < 2 * s.cells.size(); ++k) {
    const BoundaryKind kind = s.boundary[k / 2][k % 2];
    if (kind != BoundaryKind::inflow && kind != BoundaryKind::outflow) continue;
    const bool by_formula = kind == BoundaryKind::inflow && !heat.inflow_temperature.empty();
    const bool listed = heat.sides[k / 2][k % 2].temperature.has_value();
    require(!by_formula || !listed,
            "give an inflow its temperature in --inflow-temperature or --wall-temperature, not both");
    open = true;
    enters = enters || kind == BoundaryKind::inflow;
    takes_density = takes_density || (!by_formula && !listed);
  }
  const auto needs = [&](const char* name, bool holds, const char* what) {
    require(holds || !given.has(name), "--", name, " needs ", what, ", but --boundary is ", values.text("boundary"));
  };
  needs("inflow-temperature", enters, "an inflow");
  needs("outside-pressure", open, "an inflow or an outflow");
  require(takes_density || !given.has("outside-density"),
          "--outside-density has no use: each open side has a temperature");
}

void read_initial_data(Settings& s, const Values& values) {
  if (s.checkpoint) return;
  s.heat->pressure = values.text("pressure");
  s.heat->temperature = values.text("temperature");
  require(!values.has("density") || !values.has("pressure") || !values.has("temperature"),
          "give two of --density, --pressure and --temperature, not all three");
  for (const char* name : {"pressure", "temperature"}) {
    if (!values.has(name)) continue;
    if (frontend::parse_typed_number(values.text(name)))
      values.number(name, positive);
    else
      s.inputs.emplace_back(values.text(name));
  }
}

}  // namespace

bool has_heat(const Settings& s, const Values& values) {
  return values.has("pressure") || values.has("temperature") || (s.flow && s.flow->pressure);
}

void read_heat(Settings& s, Values& values, const Values& given) {
  if (!has_heat(s, values)) {
    for (const Option& option : options) {
      require(std::string_view(option.group) != "Heat" || !values.has(option.name), "--", option.name,
              " needs heat: give --pressure or --temperature, or a case with heat");
    }
    return;
  }
  for (const char* name : {"a", "mach"}) {
    require(!given.has(name), "--", name, " has no use with heat, where the pressure follows from the internal energy");
    values.texts.erase(name);
  }
  Heat& heat = s.heat.emplace();
  heat.gas = {s.law.gamma};
  heat.gas.cv = values.number("cv", positive).value_or(heat.gas.cv);
  heat.transport = {s.viscosity.mu, s.viscosity.lambda, values.number("conductivity", not_negative).value_or(0)};
  if (values.has("sutherland")) {
    const std::vector<std::string_view> both = split(values.texts["sutherland"]);
    require(both.size() == 2, "--sutherland needs a temperature and a constant, not ",
            excerpt(values.text("sutherland")));
    heat.transport.viscosity_law = Sutherland{to_number<double>("sutherland", both[0], positive),
                                              to_number<double>("sutherland", both[1], not_negative)};
    if (heat.transport.conductivity > 0) heat.transport.conductivity_law = heat.transport.viscosity_law;
  }
  heat.nominal_pressure = frontend::parse_typed_number(values.text("pressure")).value_or(heat.nominal_pressure);
  heat.source = values.text("heat-source");
  read_initial_data(s, values);
  read_walls(s, values, given);
  read_bodies(s, values);
  read_outside(s, values, given);
  if (const std::optional<double> rayleigh = values.number("rayleigh", positive)) {
    require(s.flow && s.flow->report == convection_report,
            "--rayleigh is for heated-cavity and rayleigh-benard; give --gravity");
    const std::optional<HeatedLayer> layer = heated_layer(s);
    require(layer.has_value(), "--rayleigh needs a conductivity, and two opposite walls at different temperatures");
    s.gravity.assign(s.cells.size(), 0);
    s.gravity[1] = -*rayleigh / layer->rayleigh_per_gravity;
  }
}

}  // namespace simulate
