#include <macfd/io/npy.hpp>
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

template <int Dim>
Boundary<Dim> side_of_kind(BoundaryKind kind, const Surroundings& around) {
  if (kind == BoundaryKind::outflow) {
    return around.absorbing ? absorbing_outflow<Dim>(around.outside_density, around.relaxation)
                            : outflow<Dim>(around.outside_density);
  }
  if (kind != BoundaryKind::inflow) return kind;
  std::array<ScalarFunction<Dim>, Dim> components;
  for (int i = 0; i < Dim; ++i) {
    if (!around.inflow[i].empty()) components[i] = formula_of<Dim>(for_axis("--inflow", i), around.inflow[i], true);
  }
  const auto velocity = [components](double time, Point<Dim> x) {
    Vector<Dim> u{};
    for (int i = 0; i < Dim; ++i) u[i] = components[i] ? components[i](time, x) : 0;
    return u;
  };
  return inflow<Dim>(velocity, around.outside_density);
}

/// `box` has no bodies yet.
template <int Dim>
Region<Dim> region_of(const std::string& option, const std::string& text, const GridOptions<Dim>& box,
                      const Surroundings& around) {
  if (has_extension(text, ".stl")) return naming(option, [&] { return read_stl<Dim>(text, around.placement); });
  if (!has_extension(text, ".npy")) {
    const ScalarFunction<Dim> f = formula_of<Dim>(option, text, false);
    frontend::require(text.find_first_of("<>") == std::string::npos || text.find('?') != std::string::npos, option, ' ',
                      frontend::excerpt(text),
                      " is a comparison, which is 0, and so solid, where it is false; for a < b write a - b");
    return region_where<Dim>([f](Point<Dim> x) { return f(0, x); });
  }
  return naming(option, [&] {
    CellField<Dim> values((Grid<Dim>(box)));
    read_npy(text, values);
    return region_where(values);
  });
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
  for (const std::string& body : around.bodies)
    bodies.emplace_back(region_of("--body", body, options, around), "", leading<Dim>(around.pivot));
  for (const std::string& text : around.holes) {
    const Region<Dim> hole = region_of("--hole", text, options, around);
    for (Body<Dim>& body : bodies) body.region = body.region - hole;
  }
  options.bodies = std::move(bodies);
  return options;
}

#define INSTANTIATE(DIM)                                                                      \
  template ScalarFunction<DIM> formula_of<DIM>(const std::string&, const std::string&, bool); \
  template GridOptions<DIM> grid_options<DIM>(const Settings&);
SIMULATE_EACH_DIM(INSTANTIATE)

}  // namespace simulate
