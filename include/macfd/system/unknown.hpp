#pragma once

#include <macfd/boundary/conditions.hpp>

#include <optional>
#include <string>
#include <tuple>
#include <vector>

namespace macfd {

/// Declares a scalar unknown in cells.
template <int Dim>
struct CellUnknown {
  static constexpr int dim = Dim;
  static constexpr bool on_faces = false;

  std::string name;
  Conditions<Dim> conditions{};
  std::optional<double> scale{};  ///< a typical size; by default each step takes it from the state
  bool positive = false;          ///< the solvers then try positive values only
  /// Its equation is `time_derivative` of it plus a divergence, so its integral is constant. Each step then ends with
  /// exactly that integral, whatever the solver's tolerance.
  bool conserved = false;
  /// The equations fix it only up to a constant, as they do an incompressible flow's pressure in a closed box. It then
  /// keeps the mean that it has.
  bool up_to_constant = false;
};

/// Declares a vector unknown with component i on the faces normal to axis i. It meets the grid's walls as a velocity
/// does: its normal part is zero there, and its tangential part slips, sticks, or slides with the wall. It is
/// given on an inflow, free on an outflow, and zero in bodies.
template <int Dim>
struct FaceUnknown {
  static constexpr int dim = Dim;
  static constexpr bool on_faces = true;

  std::string name;
  std::optional<double> scale{};  ///< a typical size; by default each step takes it from the state
};

namespace detail {

/// One scalar field among the unknowns of a system: an unknown in cells, or a component of one on faces.
struct Part {
  std::string unknown;  ///< the name of the unknown that it belongs to
  int number = 0;       ///< that unknown's place in the system's list
  WallRule rule{};
  double scale = 0;  ///< 0 unless it was declared
  bool positive = false;
  bool conserved = false;
  bool up_to_constant = false;
  bool is_internal_energy = false;  ///< of a flow with heat
};

using PartList = std::vector<Part>;

/// "density" for an unknown in cells, and "velocity.x" for a component.
inline std::string part_name(const std::string& unknown, unsigned axes, char joint = '.') {
  return axes == Cell::axes ? unknown : message(unknown, joint, axis_name(std::countr_zero(axes)));
}

template <class Declaration>
MACFD_SETUP void add_parts(PartList& parts, const Grid<Declaration::dim>& grid, const Declaration& unknown) {
  require(!unknown.name.empty(), "an unknown needs a name");
  for (const Part& part : parts) require(part.unknown != unknown.name, "two unknowns are named '", unknown.name, "'");
  if (unknown.scale) require_positive("the scale of " + unknown.name, *unknown.scale);
  Part part{.unknown = unknown.name,
            .number = parts.empty() ? 0 : parts.back().number + 1,
            .scale = unknown.scale.value_or(0)};
  if constexpr (Declaration::on_faces) {
    for (int i = 0; i < Declaration::dim; ++i) parts.emplace_back(part).rule = velocity_rule(grid, i);
  } else {
    part.rule = scalar_rule(grid, unknown.conditions, unknown.name);
    part.positive = unknown.positive;
    part.conserved = unknown.conserved;
    require(!part.conserved || part.rule.given == 0, unknown.name,
            " is declared conserved, but FixedValue and FixedGradient let it pass through a wall");
    require(!part.conserved || !grid.has_open_sides(), unknown.name,
            " is declared conserved, but may pass through the grid's open sides");
    part.up_to_constant = unknown.up_to_constant;
    require(!part.up_to_constant || (part.rule.held == 0 && !part.positive && !part.conserved), unknown.name,
            " is declared up_to_constant, and so cannot be positive or conserved, or have a FixedValue");
    parts.push_back(part);
  }
}

/// The parts of a tuple of declarations.
template <int Dim, class... Declarations>
PartList parts_of(const Grid<Dim>& grid, const std::tuple<Declarations...>& unknowns) {
  PartList parts;
  std::apply([&](const auto&... unknown) { (add_parts(parts, grid, unknown), ...); }, unknowns);
  return parts;
}

/// Where a list of unknowns lives, at compile time.
template <int Dim, bool... OnFaces>
struct Shape {
  static constexpr int dim = Dim;
  static constexpr int unknowns = sizeof...(OnFaces);
  static constexpr int parts = (0 + ... + (OnFaces ? Dim : 1));
  static constexpr std::array<bool, unknowns> on_faces{OnFaces...};

  /// The first part of an unknown.
  static constexpr int first(int unknown) {
    return unknown == 0 ? 0 : first(unknown - 1) + (on_faces[unknown - 1] ? Dim : 1);
  }

  /// The staggered axes of a part.
  static constexpr unsigned axes(int part) {
    int unknown = unknowns - 1;
    while (first(unknown) > part) --unknown;
    return on_faces[unknown] ? 1U << (part - first(unknown)) : Cell::axes;
  }
};

/// The numbers, among all the parts of a system, of those that have this shape.
template <class S>
using PartNumbers = PerAxis<int, S::parts>;

template <class S>
constexpr PartNumbers<S> parts_from(int first) {
  PartNumbers<S> numbers{};
  for (int& number : numbers) number = first++;
  return numbers;
}

}  // namespace detail
}  // namespace macfd
