#pragma once

#include <macfd/field/projection.hpp>
#include <macfd/model/heat/gas.hpp>
#include <macfd/model/parameters.hpp>
#include <macfd/system/unknown.hpp>

#include <map>
#include <string>

namespace macfd {

/// A number, a function of place, or a function of time and place; or nothing.
template <int Dim>
struct ScalarData {
  ScalarFunction<Dim> function{};

  ScalarData() = default;
  template <NumberOrFunction<Dim> F>
  ScalarData(const F& f) : function(detail::as_function<Dim>(f)) {}  // NOLINT(google-explicit-constructor)
  template <ScalarFunctionOfPlace<Dim> F>
  ScalarData(const F& f)  // NOLINT(google-explicit-constructor)
      : function([f](double, Point<Dim> x) { return f(x); }) {}

  explicit operator bool() const { return static_cast<bool>(function); }
};

/// No heat is conducted through the surface.
struct Adiabatic {};

/// The temperature of a wall or a body, or of what enters through an open side. F converts to ScalarData.
template <class F>
struct FixedTemperature {
  F value;
};
template <class F>
FixedTemperature(F) -> FixedTemperature<F>;

/// The heat that goes into the gas, per area and time. F converts to ScalarData.
template <class F>
struct FixedHeatFlux {
  F value;
};
template <class F>
FixedHeatFlux(F) -> FixedHeatFlux<F>;

/// Any of the three conditions.
template <int Dim>
struct ThermalCondition {
  bool fixes_temperature = false;
  ScalarData<Dim> value{};  ///< empty for Adiabatic

  ThermalCondition(Adiabatic /*condition*/ = {}) {}  // NOLINT(google-explicit-constructor)
  template <std::convertible_to<ScalarData<Dim>> F>
  ThermalCondition(const FixedTemperature<F>& condition)  // NOLINT(google-explicit-constructor)
      : fixes_temperature(true), value(condition.value) {
    if constexpr (std::is_arithmetic_v<F>) detail::require_positive("a fixed temperature", condition.value);
    detail::require(static_cast<bool>(value), "a fixed temperature is an empty function");
  }
  template <std::convertible_to<ScalarData<Dim>> F>
  ThermalCondition(const FixedHeatFlux<F>& condition)  // NOLINT(google-explicit-constructor)
      : value(condition.value) {}

  /// Checked. `where` names the surface.
  double at(double time, const Point<Dim>& x, std::string_view where) const {
    const double given = value.function(time, x);
    detail::require(std::isfinite(given) && (given > 0 || !fixes_temperature), "the ",
                    fixes_temperature ? "temperature of " : "heat flux of ", where, " must be ",
                    fixes_temperature ? "positive and " : "", "finite, but is ", given, " at time ", time);
    return given;
  }
};

/// What a scheme with heat can be given beside its gas.
template <int Dim>
struct HeatOptions {
  std::optional<double> alpha{};      ///< α in ε = h^α, as in SchemeOptions
  std::optional<double> diffusion{};  ///< ε >= 0 itself, instead of α; it diffuses the density and the internal energy
  Sources<Dim> sources{};             ///< a source of mass brings no energy
  ScalarData<Dim> heat_source{};      ///< per volume and time, at cell centres and the new time

  Conditions<Dim, ThermalCondition<Dim>> sides{};         ///< Adiabatic unless said otherwise
  std::map<std::string, ThermalCondition<Dim>> bodies{};  ///< likewise, by the names of the grid's bodies
  /// Beyond the open sides that do not have both a density and a temperature.
  ScalarData<Dim> outside_pressure{};
};

namespace detail {

inline std::string side_label(int axis, int side) {
  return message("the ", side_name(side), ' ', axis_name(axis), " side");
}

/// The gas beyond the open sides. Each side has two of a density, a temperature and the outside pressure.
template <int Dim>
class Outside {
 public:
  MACFD_SETUP Outside(const Grid<Dim>& grid, const IdealGas& gas, const HeatOptions<Dim>& options)
      : boundaries_(grid.boundaries()), gas_(gas), sides_(options.sides), pressure_(options.outside_pressure) {
    bool needs_pressure = false;
    for (int k = 0; k < 2 * Dim; ++k) {
      if (!grid.is_open(k / 2, k % 2)) continue;
      const ThermalCondition<Dim>& condition = sides_[k / 2][k % 2];
      const std::string& label = labels_[k] = side_label(k / 2, k % 2);
      require(condition.fixes_temperature || !condition.value, label, " is open, and so cannot have a heat flux");
      const int given = condition.fixes_temperature + static_cast<bool>(boundaries_[k / 2][k % 2].density);
      require(given + static_cast<bool>(pressure_) >= 2, label,
              " is open, and so needs two of a density, a temperature and the outside pressure");
      needs_pressure = needs_pressure || given < 2;
    }
    require(needs_pressure || !pressure_, "the outside pressure has no use: ",
            grid.has_open_sides() ? "each open side has a density and a temperature" : "the grid has no open side");
  }

  /// The density and the internal energy.
  std::array<double, 2> at(int axis, int side, double time, const Point<Dim>& x) const {
    const ThermalCondition<Dim>& condition = sides_[axis][side];
    const double heat = condition.fixes_temperature ? gas_.cv * condition.at(time, x, labels_[2 * axis + side]) : 0;
    if (!boundaries_[axis][side].density) return {energy(time, x) / heat, energy(time, x)};
    const double density = outside_density(boundaries_, axis, side, time, x);
    return {density, condition.fixes_temperature ? heat * density : energy(time, x)};
  }

 private:
  double energy(double time, const Point<Dim>& x) const {
    const double pressure = pressure_.function(time, x);
    require_positive("the outside pressure", pressure);
    return pressure / (gas_.gamma - 1);
  }

  Boundaries<Dim> boundaries_;
  IdealGas gas_;
  Conditions<Dim, ThermalCondition<Dim>> sides_;
  ScalarData<Dim> pressure_;
  std::array<std::string, 2 * Dim> labels_;
};

/// The open sides whose pressure is given by numbers alone, and those among them whose density is a function.
template <int Dim>
MACFD_SETUP std::array<unsigned, 2> sides_of_one_pressure(const Grid<Dim>& grid, const HeatOptions<Dim>& options) {
  std::array<unsigned, 2> sides{};
  for (int k = 0; k < 2 * Dim; ++k) {
    const ScalarFunction<Dim>& density = grid.boundaries()[k / 2][k % 2].density;
    const ThermalCondition<Dim>& condition = options.sides[k / 2][k % 2];
    const bool level = density && condition.fixes_temperature
                           ? is_uniform(density) && is_uniform(condition.value.function)
                           : is_uniform(options.outside_pressure.function);
    if (!level || !grid.is_open(k / 2, k % 2)) continue;
    sides[0] |= side_bit(k / 2, k % 2);
    sides[1] |= is_uniform(density) ? 0 : side_bit(k / 2, k % 2);
  }
  return sides;
}

/// Adds the internal energy to the parts of a flow, and gives it and the density their values beyond the open sides.
template <int Dim>
MACFD_SETUP PartList with_internal_energy(PartList parts, const Grid<Dim>& grid, const IdealGas& gas,
                                          const HeatOptions<Dim>& options) {
  add_parts(parts, grid, CellUnknown<Dim>{.name = "internal_energy", .positive = true});
  parts.back().conserved = !grid.has_open_sides();
  parts.back().is_internal_energy = true;
  parts.back().rule = parts[0].rule;
  const Outside<Dim> outside(grid, gas, options);
  for (int k = 0; k < 2 && grid.has_open_sides(); ++k) {
    parts[k * (Dim + 1)].rule.data =
        std::make_shared<const WallData>([outside, k](int axis, int side, double time, const Point<3>& x) {
          return outside.at(axis, side, time, leading_axes<Dim>(x))[k];
        });
  }
  return parts;
}

}  // namespace detail
}  // namespace macfd
