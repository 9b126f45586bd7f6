#pragma once

#include <macfd/field/compartments.hpp>
#include <macfd/model/open_sides.hpp>

// A total that is supplied for ever and has no way out rules out a steady state. These checks name such a supply before
// a march begins. What they cannot be sure of, the march finds out as it goes; see <macfd/time/runaway.hpp>.

namespace macfd::detail {

/// The sum of some gains and losses, unless they may be meant to cancel.
inline double clear_excess(double net, double gross) { return std::abs(net) > 0.1 * gross ? net : 0; }

/// Calls `f(value's index, volume, place)` for this process's values at a location.
template <int Dim>
MACFD_SETUP void for_each_place(const Grid<Dim>& grid, unsigned axes,
                                std::type_identity_t<FunctionRef<const Indices<Dim>&, double, const Point<Dim>&>> f) {
  together(grid.partition(), [&] {
    for_each_index(Box<Dim>{.count = grid.extents(axes)}, [&](const Indices<Dim>& index) {
      f(index, control_volume(grid, index, axes), grid.position(index, axes));
    });
  });
}

template <int Dim, Floating T>
class Supplies {
 public:
  MACFD_SETUP Supplies(const FlowSetup<Dim, T>& setup, const Timeline<Dim, T>& state)
      : setup_(setup), grid_(setup.grid), state_(state), mass_(integral(state.fields().cells(0))) {}

  /// The supply that `at(time, supply)` gives now, if the sources that depend on time keep it up; or else 0.
  MACFD_SETUP double lasting(FunctionRef<double, double&> at) const {
    const double length = std::ranges::max(grid_.length());
    const double settling = mass_ / grid_.volume() * length * length / setup_.coefficients.mu;
    double now = 0;
    at(state_.time, now);
    for (double later = settling; now != 0 && later < 1e7 * settling; later *= 1e3) {
      double then = 0;
      try {
        at(state_.time + later, then);
      } catch (const std::exception&) {  // the march may never come to this time
        return 0;
      }
      if (!(then / now > 0.5)) return 0;
    }
    return now;
  }

  /// The same for the largest clear excess of a closed compartment. `add(time, sums)` adds to each compartment the net
  /// and the gross of its supply.
  MACFD_SETUP double lasting_in_compartments(FunctionRef<double, CompartmentSums<Dim>&> add) const {
    return lasting([&](double time, double& largest) {
      CompartmentSums<Dim> sums(grid_);
      add(time, sums);
      sums.sum_over_processes();
      for (Index k = 0; k < sums.count(); ++k) {
        const double excess = sums.is_open(k) ? 0 : clear_excess(sums[k][0], sums[k][1]);
        if (std::abs(excess) > std::abs(largest)) largest = excess;
      }
    });
  }

  /// Adds a source per volume to such sums.
  MACFD_SETUP void add_source(const ScalarFunction<Dim>& source, double time, CompartmentSums<Dim>& sums) const {
    for_each_place(grid_, Cell::axes, [&](const Indices<Dim>& cell, double volume, const Point<Dim>& x) {
      const double gain = volume * source(time, x);
      sums.at(cell)[0] += gain;
      sums.at(cell)[1] += std::abs(gain);
    });
  }

  /// The halos of the state are filled.
  MACFD_SETUP void require_way_out_for_mass() const {
    if (setup_.sources.mass) {
      const double gain = lasting_in_compartments(
          [&](double time, CompartmentSums<Dim>& sums) { add_source(setup_.sources.mass, time, sums); });
      require(gain == 0, "there is no steady state: the source adds the mass ", gain,
              " per time to fluid that has no open side");
    } else if (sides_of_kind(grid_, BoundaryKind::outflow) == 0) {
      const Passage all = passage(state_.fields(), ~0U);
      require((all.entering > 0) == (all.leaving > 0), "there is no steady state: ",
              all.entering > 0 ? "the inflow brings in the mass " : "the inflow draws out the mass ",
              all.entering + all.leaving, " per time, which has no way ", all.entering > 0 ? "out" : "in",
              "; make a side an outflow");
    }
  }

  /// For a periodic axis along which nothing holds the flow.
  MACFD_SETUP void require_no_push(int axis) const {
    const Sources<Dim>& sources = setup_.sources;
    if (!sources.force && !sources.acceleration) return;
    // The weight depends on where the mass goes, but lies between that in the least and in the largest acceleration.
    const double push = lasting([&](double time, double& sure) {
      std::array<double, 2> force{};
      std::array extremes{-HUGE_VAL, -HUGE_VAL};
      for_each_place(grid_, 1U << axis, [&](const Indices<Dim>&, double volume, const Point<Dim>& x) {
        const double f = sources.force ? volume * sources.force(time, x)[axis] : 0;
        const double g = sources.acceleration ? sources.acceleration(time, x)[axis] : 0;
        force = {force[0] + f, force[1] + std::abs(f)};
        extremes = {std::max(extremes[0], -g), std::max(extremes[1], g)};
      });
      sum_over_processes(grid_, force);
      if (grid_.partition()) grid_.partition()->maximum(extremes);
      sure = clear_excess(std::clamp(0.0, force[0] - mass_ * extremes[0], force[0] + mass_ * extremes[1]),
                          force[1] + mass_ * std::ranges::max(extremes));
    });
    require(push == 0, "there is no steady state: the force ", push, " along the periodic ", axis_name(axis),
            " axis meets no friction, and speeds the flow up for ever; add a no-slip wall, a body or a drag");
  }

 private:
  const FlowSetup<Dim, T>& setup_;
  const Grid<Dim>& grid_;
  const Timeline<Dim, T>& state_;
  double mass_;
};

}  // namespace macfd::detail
