#include <macfd/io/npy_region.hpp>
#include <macfd/io/stl.hpp>
#include <simulate/backend.hpp>
#include <simulate/domain.hpp>
#include <simulate/values.hpp>

#ifdef MACFD_HAS_MUPARSER
#include <macfd/formula.hpp>
#endif

namespace simulate {
namespace {

using namespace macfd;

/// `density` is a number or a function.
template <int Dim>
Boundary<Dim> open_side(BoundaryKind kind, const Surroundings& around, const NumberOrFunction<Dim> auto& density) {
  if (kind == BoundaryKind::outflow)
    return around.absorbing ? absorbing_outflow<Dim>(density, around.relaxation) : outflow<Dim>(density);
  std::array<ScalarFunction<Dim>, Dim> components;
  for (int i = 0; i < Dim; ++i) {
    if (!around.inflow[i].empty()) components[i] = formula_of<Dim>(for_axis("--inflow", i), around.inflow[i], true);
  }
  const auto velocity = [components](double time, Point<Dim> x) {
    Vector<Dim> u{};
    for (int i = 0; i < Dim; ++i) u[i] = components[i] ? components[i](time, x) : 0;
    return u;
  };
  return inflow<Dim>(velocity, density);
}

template <int Dim>
Boundary<Dim> side_of_kind(BoundaryKind kind, const Surroundings& around) {
  if (kind != BoundaryKind::inflow && kind != BoundaryKind::outflow) return kind;
  if (around.outside_density_formula.empty()) return open_side<Dim>(kind, around, around.outside_density);
  return open_side<Dim>(kind, around, formula_of<Dim>("--outside-density", around.outside_density_formula, true));
}

/// A formula of place, whose errors name its option.
template <int Dim>
struct ShapeFormula {
  ScalarFunction<Dim> f;
  std::string text;

  double operator()(Point<Dim> x) const { return f(0, x); }
#ifdef MACFD_HAS_MUPARSER
  bool has_chain() const { return Formula(text).has_chain(); }
#endif
};

/// `box` has no bodies yet.
template <int Dim>
Region<Dim> region_of(const std::string& option, const std::string& text, const GridOptions<Dim>& box,
                      const Placement& placement, SolidSide solid = SolidSide::inside) {
  if (names_surface(text)) return naming(option, [&] { return read_stl<Dim>(text, placement, solid); });
  if (names_file(text)) return naming(option, [&] { return read_npy_region(text, Grid<Dim>(box)); });
  const ShapeFormula<Dim> shape{formula_of<Dim>(option, text, false), text};
  frontend::require(text.find_first_of("<>") == std::string::npos || text.find('?') != std::string::npos, option, ' ',
                    frontend::excerpt(text),
                    " is a comparison, which is 0, and so solid, where it is false; for a < b write a - b");
  return region_where<Dim>(shape);
}

}  // namespace

template <int Dim>
ScalarFunction<Dim> formula_of(const std::string& option, const std::string& text, [[maybe_unused]] bool timed) {
#ifdef MACFD_HAS_MUPARSER
  const Formula formula = naming(option, [&] { return Formula(text, std::string("xyz", Dim) + (timed ? "t" : "")); });
  return [formula, option](double time, Point<Dim> x) { return naming(option, [&] { return formula(time, x); }); };
#else
  throw InvalidInput(option + ' ' + frontend::excerpt(text) +
                     ": this program was built without muParser; install it and build again");
#endif
}

template <int Dim>
GridOptions<Dim> grid_options(const Settings& settings) {
  const Surroundings& around = settings.surroundings;
  GridOptions<Dim> options{.origin = leading<Dim>(settings.origin), .faces = settings.faces};
  for (int axis = 0; axis < Dim; ++axis) {
    options.cells[axis] = settings.cells[axis];
    options.length[axis] = settings.length[axis];
    options.boundaries[axis] = {side_of_kind<Dim>(settings.boundary[axis][0], around),
                                side_of_kind<Dim>(settings.boundary[axis][1], around)};
  }
  for (int k = 0; settings.heat && k < 2 * Dim; ++k) {  // a temperature takes the place of a side's density
    Boundary<Dim>& side = k % 2 == 0 ? options.boundaries[k / 2].lower : options.boundaries[k / 2].upper;
    if (settings.heat->sides[k / 2][k % 2].temperature ||
        (side.kind == BoundaryKind::inflow && !settings.heat->inflow_temperature.empty()))
      side.density = nullptr;
  }
  if (settings.lid != 0) options.boundaries.y.upper = sliding_wall<Dim>(Vector<Dim>{settings.lid});
  std::vector<Body<Dim>> bodies;
  for (std::size_t k = 0; k < around.bodies.size(); ++k) {
    bodies.emplace_back(region_of("--body", around.bodies[k], options, around.placement, around.solid_sides[k]), "",
                        leading<Dim>(around.pivot));
  }
  for (const std::string& text : around.holes) {
    const Region<Dim> hole = region_of("--hole", text, options, around.placement);
    for (Body<Dim>& body : bodies) body.region = body.region - hole;
  }
  if (around.repeats) {
    Vector<Dim> periods{};
    for (int axis = 0; axis < Dim; ++axis)
      periods[axis] = settings.boundary[axis][0] == periodic ? settings.length[axis] : 0;
    for (Body<Dim>& body : bodies) body.region = repeated(body.region, periods);
  }
  options.bodies = std::move(bodies);
  return options;
}

#define INSTANTIATE(DIM)                                                                      \
  template ScalarFunction<DIM> formula_of<DIM>(const std::string&, const std::string&, bool); \
  template GridOptions<DIM> grid_options<DIM>(const Settings&);
SIMULATE_EACH_DIM(INSTANTIATE)

}  // namespace simulate
