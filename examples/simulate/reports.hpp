#pragma once

#include <macfd/grid/grading.hpp>
#include <macfd/io/table.hpp>
#include <simulate/settings.hpp>

// What the cases with a body or a wall say of their results.

namespace simulate {

/// A table that this run has written, however long.
inline macfd::Table own_table(const std::filesystem::path& file) {
  return macfd::read_table(file, std::numeric_limits<macfd::Index>::max());
}

/// One of the benchmarks of Schäfer and Turek (1996): a cylinder of diameter 0.1 in a channel 0.41 high.
struct CylinderFlow {
  static constexpr double diameter = 0.1;
  static constexpr double height = 0.41;

  std::size_t dim;
  double length;       ///< of the channel
  double centre;       ///< of the cylinder along it
  double peak;         ///< of the inflow
  const char* source;  ///< of the values that follow
  double drag;
  double lift;
  double strouhal = 0;  ///< 0 for a steady flow; else the drag and the lift are the largest ones

  double mean_speed() const { return peak * (dim == 3 ? 4.0 / 9 : 2.0 / 3); }

  /// The inflow's profile. Behind the cylinder of an unsteady flow a push from the side starts the shedding sooner.
  macfd::Vector<3> start(const macfd::Point<3>& x) const {
    const double profile = peak * 4 * x[1] * (1 - x[1]) * (dim == 3 ? 4 * x[2] * (1 - x[2]) : 1);
    const double behind = (x[0] * length - centre) / diameter - 1.5;
    return {profile, strouhal > 0 ? 0.5 * profile * std::exp(-behind * behind) : 0, 0};
  }

  /// Even cells round the cylinder, `resolution` across it, that grow away from it. A street of vortices keeps them
  /// fine.
  macfd::FaceCoordinates faces(macfd::Index resolution) const {
    const auto across = static_cast<double>(resolution);
    const double h = diameter / across;
    const auto graded = [&](double end, double middle, double widest) {
      return macfd::graded_from_window({.to = end,
                                        .window = {middle - 0.6 * diameter, middle + 0.6 * diameter},
                                        .spacing = h,
                                        .growth = 1 + (strouhal > 0 ? 0.8 : 1.6) / across,
                                        .max_spacing = widest * h});
    };
    const double widest = strouhal > 0 ? 4 : 20;
    macfd::FaceCoordinates all{graded(length, centre, widest), graded(height, 0.2, widest)};
    if (dim == 3) all.z = macfd::graded_to_walls({.cells = 2 * resolution, .to = height, .strength = 1.2});
    return all;
  }
};

inline constexpr CylinderFlow steady_cylinder{2, 2.2, 0.2, 0.3, "Nabh 1998", 5.57953523, 0.01061895};
inline constexpr CylinderFlow vortex_street{2, 2.2, 0.2, 1.5, "FeatFlow", 3.2274, 0.9866, 0.30184};
inline constexpr CylinderFlow deep_cylinder{3, 2.5, 0.5, 0.45, "Braack and Richter 2006", 6.18533, 0.009401};

/// The coefficients of drag and lift, and the Strouhal number. The published ones stand beside them unless an option
/// has changed the flow.
std::string cylinder_report(const CylinderFlow& flow, const Settings& settings, const std::filesystem::path& folder);

/// A gas between two opposite walls at different temperatures, described at their mean and the nominal pressure.
struct HeatedLayer {
  std::size_t axis;
  double rayleigh_per_gravity;
  double conducted;  ///< the heat per time that would cross it at rest; the Nusselt number is the real one over this
};

/// Empty unless the settings have such walls, and a conductivity.
std::optional<HeatedLayer> heated_layer(const Settings& settings);

/// The Rayleigh and the Nusselt number of such a layer, and its pressure over the initial one. For the two benchmarks
/// of Le Quéré and others (2005) the published values stand beside them.
std::string convection_report(const Settings& settings, const std::filesystem::path& folder);

/// The friction on the walls.
std::string channel_report(const Settings& settings, const std::filesystem::path& folder);

}  // namespace simulate
