#include <macfd/grid/grading.hpp>
#include <macfd/io/initial_data.hpp>
#include <simulate/cases.hpp>
#include <simulate/geometry.hpp>
#include <simulate/paths.hpp>

namespace simulate {
namespace {

using namespace macfd;
using frontend::format_number;
using frontend::joined;
using frontend::require;

template <int Dim>
void take_saved_faces(Settings& s) {
  const GridOptions<Dim> saved = s.checkpoint->grid_options<Dim>();
  s.faces = saved.faces;
  std::ranges::copy(saved.origin, s.origin.begin());
}

bool has_side(const Settings& s, BoundaryKind kind) {
  return std::ranges::any_of(s.boundary, [&](const auto& sides) { return sides[0] == kind || sides[1] == kind; });
}

/// The texts of --body or --hole. A file's path is made absolute, so that a restart finds it from any folder.
std::vector<std::string> read_shapes(Settings& s, Values& values, const char* name) {
  if (!values.has(name)) return {};
  std::vector<std::string> shapes = split_shapes(values.texts[name]);
  for (std::string& shape : shapes) {
    if (names_file(shape)) shape = s.inputs.emplace_back(std::filesystem::absolute(shape)).string();
  }
  values.texts[name] = joined(shapes, ";");
  return shapes;
}

void read_solid_sides(Surroundings& around, const Values& values) {
  around.solid_sides.assign(around.bodies.size(), SolidSide::inside);
  if (!values.has("stl-solid")) return;
  const std::vector<std::string_view> entries = split(values.texts.at("stl-solid"));
  const Index count = std::ranges::count_if(around.bodies, names_surface);
  require(count > 0, "--stl-solid needs an STL file in --body");
  require(entries.size() == 1 || std::ssize(entries) == count, "--stl-solid needs one entry, or one for each of the ",
          count, " STL files in --body, not ", frontend::excerpt(values.text("stl-solid")));
  for (std::size_t k = 0, taken = 0; k < around.bodies.size(); ++k) {
    if (!names_surface(around.bodies[k])) continue;
    around.solid_sides[k] = static_cast<SolidSide>(
        to_choice("stl-solid", entries[taken++ % entries.size()], {"inside", "outside", "sheet"}));
  }
}

void read_open_sides(Settings& s, const Values& values, const Values& given) {
  Surroundings& around = s.surroundings;
  const auto needs = [&](const std::string& name, bool holds, const char* what) {
    require(holds || !given.has(name), "--", name, " needs ", what, ", but --boundary is ", values.text("boundary"));
  };
  const bool enters = has_side(s, BoundaryKind::inflow);
  const bool leaves = has_side(s, BoundaryKind::outflow);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::string name = for_axis("inflow", axis);
    require(axis < s.cells.size() || !values.has(name), "--", name, " needs ", axis + 1, " dimensions");
    needs(name, enters, "an inflow");
    around.inflow[axis] = values.text(name);
  }
  needs("inflow-tracer", enters, "an inflow");
  needs("outside-density", enters || leaves, "an inflow or an outflow");
  needs("outflow", leaves, "an outflow");
  require(values.has("tracer") || !values.has("inflow-tracer"), "--inflow-tracer needs --tracer");
  around.inflow_tracer = values.text("inflow-tracer");
  around.outside_density = values.number_or(around.outside_density_formula, "outside-density", positive).value_or(1);
  around.absorbing = values.has("outflow") && values.choice("outflow", {"fixed", "absorbing"}) == "absorbing";
  require(around.absorbing || !given.has("relaxation"), "--relaxation needs --outflow absorbing");
  if (around.absorbing) around.relaxation = values.number("relaxation", positive);
}

}  // namespace

void read_faces(Settings& s, Values& values, const Values& given) {
  require(!values.has("resolution") || (s.flow && s.flow->faces),
          "--resolution is for the cylinder cases; give --cells");
  if (s.checkpoint) {
    const int dim = s.checkpoint->dim();
    return naming("--restart", [&] {
      (dim == 1 ? take_saved_faces<1> : dim == 2 ? take_saved_faces<2> : take_saved_faces<3>)(s);
    });
  }
  if (const auto resolution = values.number<Index>("resolution", {"a whole number from 4 to 10000", 3, 10000})) {
    require(values.text("length") == s.flow->defaults.at("length"),
            "--length cannot change with --resolution; give --cells too, for a uniform grid");
    s.faces = s.flow->faces(*resolution);
  }
  std::vector<std::string> cells;
  const std::string listed = values.text("cells");
  for (const std::string_view count : split(listed)) cells.emplace_back(count);
  for (int axis = 0; axis < 3; ++axis) {
    if (const std::string name = for_axis("faces", axis); values.has(name)) {
      s.inputs.emplace_back(values.text(name));
      s.faces[axis] = naming("--" + name, [&] { return frontend::read_faces(values.text(name), axis); });
    }
    if (s.faces[axis].empty() || given.has("cells") || first_array(values)) continue;
    cells.resize(std::max<std::size_t>(cells.size(), axis + 1));
    cells[axis] = std::to_string(s.faces[axis].size() - 1);
    values.texts["cells"] = joined(cells, ",");
  }
  require(!values.has("cells") || given.has("cells") || std::ranges::count(cells, "") == 0,
          "give --cells, or the faces of every axis");
}

void stretch_box(Settings& s, Values& values, const Values& given) {
  const std::size_t dim = s.cells.size();
  const std::vector<std::string_view> strengths = values.has("grading") && !s.checkpoint
                                                      ? values.per_axis("grading", dim)
                                                      : std::vector<std::string_view>(dim, "0");
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::string name = for_axis("faces", axis);
    std::vector<double>& faces = s.faces[static_cast<int>(axis)];
    require(axis < dim || faces.empty(), "--", name, " needs ", axis + 1, " dimensions");
    if (axis >= dim) continue;
    const auto strength =
        to_number<double>("grading", strengths[axis], {"numbers from 0 to 10", not_negative.above, 10});
    require(strength == 0 || faces.empty() || !given.has("grading"), "give --grading or --", name, ", not both");
    if (faces.empty()) {
      if (strength > 0) faces = graded_to_walls({.cells = s.cells[axis], .to = s.length[axis], .strength = strength});
      continue;
    }
    require(std::ssize(faces) == s.cells[axis] + 1, values.has(name) ? "--" + name : "--resolution", " gives ",
            faces.size(), " faces, but ", s.cells[axis], " cells need ", s.cells[axis] + 1);
    s.origin[axis] = faces.front();
    s.length[axis] = faces.back() - faces.front();
    std::vector<std::string> lengths;
    for (const double length : s.length) lengths.push_back(format_number(length));
    values.texts["length"] = joined(lengths, ",");
  }
}

void read_surroundings(Settings& s, Values& values, const Values& given) {
  read_open_sides(s, values, given);
  Surroundings& around = s.surroundings;
  around.bodies = read_shapes(s, values, "body");
  around.holes = read_shapes(s, values, "hole");
  for (const char* name : {"hole", "pivot"})
    require(values.has("body") || !values.has(name), "--", name, " needs --body");
  around.repeats = values.flag("repeat-bodies");
  require(!around.repeats || (values.has("body") && has_side(s, periodic)),
          "--repeat-bodies needs --body and a periodic axis");
  read_solid_sides(around, values);
  const bool surfaces =
      std::ranges::any_of(around.bodies, names_surface) || std::ranges::any_of(around.holes, names_surface);
  for (const char* name : {"stl-scale", "stl-shift"})
    require(surfaces || !values.has(name), "--", name, " needs an STL file in --body");
  around.placement.scale = values.number("stl-scale", positive).value_or(1);
  if (values.has("stl-shift")) around.placement.shift = to_place("stl-shift", values.text("stl-shift"), s.cells.size());
  if (values.has("pivot")) around.pivot = to_place("pivot", values.text("pivot"), s.cells.size());
  around.porous = values.text("porous");
  s.flow_rate = values.number("flow-rate", any_number);
  require(!s.flow_rate || s.boundary[0][0] == periodic, "--flow-rate needs a periodic x axis, but --boundary is ",
          values.text("boundary"));
}

void read_measurements(Settings& s, const Values& values) {
  Measurements& wanted = s.measurements;
  const auto place_in_box = [&](const char* name, std::string_view text) {
    const Point<3> x = to_place(name, text, s.cells.size());
    for (std::size_t axis = 0; axis < s.cells.size(); ++axis) {
      require(x[axis] >= s.origin[axis] && x[axis] - s.origin[axis] <= s.length[axis] * (1 + 1e-12), "--", name, ' ',
              text, " lies outside the box");
    }
    return x;
  };
  for (const std::string& probe : values.each("probe")) wanted.probes.push_back(place_in_box("probe", probe));
  for (const std::string& line : values.each("line")) {
    const std::vector<std::string_view> parts = split(line, ':');
    require(parts.size() == 3, "--line needs FROM:TO:COUNT, not ", frontend::excerpt(line));
    wanted.lines.push_back({place_in_box("line", parts[0]), place_in_box("line", parts[1]),
                            to_number<Index>("line", parts[2], {"a count from 2 to 1000000", 1, 1e6})});
  }
  wanted.wall_forces = values.flag("wall-forces");
  require(!wanted.wall_forces || has_side(s, no_slip) || has_side(s, slip),
          "--wall-forces needs a wall, but --boundary is ", values.text("boundary"));
  wanted.average_from = values.number("average-from", not_negative);
  require(!wanted.average_from || !s.steady,
          "--average-from has no use in a march to a steady state; give --until or --steps");
  require(wanted.average_from.value_or(-1) < s.advance.until.value_or(HUGE_VAL), "--average-from ",
          values.text("average-from"), " is not before --until ", values.text("until"));
}

}  // namespace simulate
