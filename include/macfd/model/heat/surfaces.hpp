#pragma once

#include <macfd/model/heat/links.hpp>
#include <macfd/model/unknowns.hpp>
#include <macfd/system/either_precision.hpp>

#include <memory>

namespace macfd::detail {

/// The heat that the sides and the bodies give to the cells beside them. The sweeps of the equations see them all as
/// adiabatic, and this adds the rest in plain loops.
template <int Dim, Floating T>
class ThermalSurfaces {
 public:
  using Vector = Fields<Dim, T>;

  /// What one link does.
  struct Exchange {
    const ThermalLink<Dim>& link;
    double temperature;  ///< of the cell
    double source;       ///< of the heat: the surface's temperature if that is fixed, and else the cell's
    DualNumber heat;     ///< per volume and time, with its derivative by the cell's temperature
  };

  MACFD_SETUP ThermalSurfaces(const Grid<Dim>& grid, const IdealGas& gas, Transport transport,
                              const HeatOptions<Dim>& options)
      : grid_(grid), cv_(gas.cv), transport_(std::move(transport)) {
    for (int k = 0; k < 6; ++k) {
      const ThermalCondition<Dim>& condition = options.sides[k / 2][k % 2];
      require(!condition.value || (k < 2 * Dim && !grid.is_periodic(k / 2)), side_label(k / 2, k % 2),
              " has a temperature or a heat flux, but the grid has no wall there and no open side");
      if (k < 2 * Dim) add(condition, side_label(k / 2, k % 2));
    }
    for (const auto& entry : options.bodies) {
      require(std::ranges::count(grid.bodies(), entry.first, &Body<Dim>::name) > 0, "the body '", entry.first,
              "' has a thermal condition, but the grid has no body of that name");
    }
    for (const Body<Dim>& body : grid.bodies()) {
      add(options.bodies.contains(body.name) ? options.bodies.at(body.name) : Adiabatic{},
          "the body '" + body.name + "'");
    }
    links_ = std::make_shared<const std::vector<ThermalLink<Dim>>>(Linking<Dim>::of(grid, conditions_));
    given_.resize(links_->size());
  }

  /// Whether any surface is not adiabatic, on any process.
  bool is_active() const {
    return std::ranges::any_of(conditions_, [](const auto& condition) { return bool(condition.value); });
  }

  /// Whether any body has a temperature.
  bool holds_bodies() const {
    return std::any_of(conditions_.begin() + 2 * Dim, conditions_.end(),
                       [](const auto& c) { return c.fixes_temperature; });
  }

  /// The first surface, if any, whose temperature could only act by conduction.
  std::string first_conducting() const {
    for (int k = 0; k < std::ssize(conditions_); ++k) {
      if (conditions_[k].fixes_temperature && (k >= 2 * Dim || !grid_.is_open(k / 2, k % 2))) return labels_[k];
    }
    return "";
  }

  /// The sides on which the temperature is fixed.
  unsigned held_sides() const {
    unsigned sides = 0;
    for (int k = 0; k < 2 * Dim; ++k) sides |= conditions_[k].fixes_temperature ? side_bit(k / 2, k % 2) : 0;
    return sides & ~sides_of_kind(grid_, BoundaryKind::outflow);
  }

  MACFD_OUTLINE void move_to(double time) {
    if (!is_active()) return;
    together(grid_.partition(), [&] {
      auto given = given_.begin();
      for (const ThermalLink<Dim>& link : *links_) {
        const ThermalCondition<Dim>& condition = conditions_[link.surface];
        const double value = condition.at(time, link.place, labels_[link.surface]);
        *given++ = {value, condition.fixes_temperature ? transport_.conductivity_law(value).value : 0};
      }
    });
  }

  /// Calls `f` for each link of this process. A link's conductivity is the mean of those at its two ends.
  MACFD_OUTLINE void each(const Vector& x, FunctionRef<const Exchange&> f) const {
    together(is_active() && transport_.conductivity_law.varies() ? grid_.partition() : nullptr, [&] {
      auto given = given_.begin();
      for (const ThermalLink<Dim>& link : *links_) {
        const auto [value, factor] = *given++;
        const DualNumber theta(part(x, Dim + 1)[link.cell] / (cv_ * part(x, 0)[link.cell]), 1);
        if (!conditions_[link.surface].fixes_temperature) {
          f({link, theta.value, theta.value, link.weight * value});
          continue;
        }
        const DualNumber conductivity = transport_.conductivity * (factor + transport_.conductivity_law(theta)) / 2;
        f({link, theta.value, value, link.weight * conductivity * (value - theta)});
      }
    });
  }

  void add_residual(const Vector& x, const Scaled<Dim, T>& out) const {
    each(x, [&](const Exchange& at) { out.add(Dim + 1, at.link.cell, -at.heat.value); });
  }

  void add_product(const Vector& x, const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const {
    each(x, [&](const Exchange& at) {
      const Indices<Dim>& cell = at.link.cell;
      const double growth = v.read(Dim + 1, cell) / part(x, Dim + 1)[cell] - v.read(0, cell) / part(x, 0)[cell];
      out.add(Dim + 1, cell, -at.heat.tangent * at.temperature * growth);
    });
  }

  double volume(const Exchange& at) const { return control_volume(grid_, at.link.cell, Cell::axes); }

 private:
  void add(const ThermalCondition<Dim>& condition, std::string label) {
    conditions_.push_back(condition);
    labels_.push_back(std::move(label));
  }

  Grid<Dim> grid_;
  double cv_;
  Transport transport_;
  std::vector<ThermalCondition<Dim>> conditions_;  ///< of each surface
  std::vector<std::string> labels_;
  std::shared_ptr<const std::vector<ThermalLink<Dim>>> links_;
  std::vector<std::array<double, 2>>
      given_;  ///< for each link, the surface's value and the conductivity's factor there
};

}  // namespace macfd::detail
