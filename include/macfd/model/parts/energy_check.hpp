#pragma once

#include <macfd/model/flow.hpp>
#include <macfd/model/parts/motion.hpp>

// The energy identity holds for the exact solution of a step. This tells whether an inexact one keeps the inequality;
// docs/contributing/internals.md has the argument.

namespace macfd::detail {

/// For a flux that takes energy.
template <int Dim, Floating T, class Inertia>
class EnergyCheck final : public StepInequality<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;
  /// Writes H′(ρ), up to a constant.
  using Slope = std::function<void(const Vector&, CellField<Dim, T>&)>;

  /// With `own_law` the potential is the program's, and may be less exact than its pressure.
  MACFD_SETUP EnergyCheck(const PosedStep<Dim, T>& step, Flow<Dim, T>& flow, Slope write_slope, bool own_law)
      : step_(step), flow_(flow), write_slope_(std::move(write_slope)), may_rise_(own_law || does_work()) {}

  MACFD_OUTLINE StepVerdict judge(const Timeline<Dim, T>& old, Vector& x, std::span<double> growth, double size,
                                  Vector& spare) override {
    step_.fill(x, step_.time());
    for (int k = 1; k <= Dim; ++k) fill_for_cell_average(part(old.fields(), k), step_.parts()[k].rule.at(old.time));
    const Motion motion = motion_of(x, x, 1, old.fields(), 0);
    const double friction = step_.dt() * flow_.setup.coefficients.mu * motion.shear / 2;
    const bool from_cells = old.past.levels == 0 && old.past.initial_velocity;
    if (largest_defect(motion, size) <= friction + (from_cells ? 0 : motion.velocity_change / 2))
      return StepVerdict::kept;

    scale(part(x, 0), 1 + std::exchange(growth[0], 0));
    step_.residual(x, spare);
    const Sums sums = energy_sums(x, Level<Dim, T>(old, 0, &step_.parts()), spare);
    const double rounding = 8 * std::numeric_limits<T>::epsilon() * sums.size;
    if (!may_rise_) return sums.rise <= rounding ? StepVerdict::kept : StepVerdict::broken;
    return sums.defect <= friction + sums.in_time + rounding ? StepVerdict::kept : StepVerdict::doubtful;
  }

 private:
  /// Means over the box.
  struct Sums {
    double rise;     ///< an upper bound of Eⁿ − Eⁿ⁻¹
    double defect;   ///< the energy that the residual has made
    double in_time;  ///< ½ρⁿ⁻¹|vⁿ − vⁿ⁻¹|²
    double size;     ///< of the terms, which their rounding is in proportion to
  };

  bool does_work() const {
    const FlowSetup<Dim, T>& setup = flow_.setup;
    const auto is_tracer = [](const TermRecipe<Dim, T>& term) { return term.kind == TermKind::tracer; };
    return flow_.old.has_sources() || setup.grid.has_open_sides() || setup.slides() ||
           !std::ranges::all_of(setup.terms, is_tracer);
  }

  /// The most energy per volume that a residual of this norm can make, by Cauchy and Schwarz. The margin covers the
  /// corrections of mass and momentum, which are no larger than the residual, and speeds that exceed their mean.
  double largest_defect(const Motion& motion, double size) const {
    constexpr double margin = 100;
    const double density = step_.typical_size(0);
    const double sound = step_.typical_size(1);
    const double stiffest = std::max(sound * sound, flow_.setup.law.sound_speed_squared(motion.largest_density));
    const double speed = flow_.now.speed + std::sqrt(motion.velocity_change / density);
    return margin * unevenness(step_.grid()) * size * density *
           (stiffest * std::log(motion.density_ratio) + speed * (speed + sound));
  }

  /// `rows` are the residual's at x.
  Sums energy_sums(const Vector& x, const Level<Dim, T>& old, const Vector& rows) {
    const auto formula = [](auto rho, auto u, auto old_rho, auto old_v, auto h, auto offset, auto g, auto f) {
      const auto v = Inertia::velocity(u);
      return outputs_of(twice_kinetic<Inertia>(rho, v), twice_kinetic<Inertia>(old_rho, old_v),
                        twice_kinetic<Inertia>(old_rho, v - old_v), twice_kinetic<Inertia>(g, v),
                        by_volume((h - offset) * (rho - old_rho)), by_volume((h - offset) * g), by_volume(f * u),
                        by_volume(absolute(h) * rho));
    };
    fill_halo(part(rows, 0), {}, 1);
    flow_.spare_has_slope = false;
    write_slope_(x, flow_.spare);
    const double volume = x.grid().volume();
    const auto sums =
        integrals<8>(x.grid(), formula, density_of(x), velocity_of(x), old.density(), Inertia::velocity_at(old),
                     view(flow_.spare), integral(flow_.spare) / volume, density_of(rows), velocity_of(rows));
    const auto over_step = [&](int k) { return step_.dt() / step_.row_scale(k); };
    return {.rise = ((sums[0] - sums[1]) / 2 + sums[4]) / volume,
            .defect = (over_step(0) * (sums[5] - sums[3] / 2) + over_step(1) * sums[6]) / volume,
            .in_time = sums[2] / 2 / volume,
            .size = (sums[0] + sums[1] + sums[7]) / volume};
  }

  const PosedStep<Dim, T>& step_;
  Flow<Dim, T>& flow_;
  Slope write_slope_;
  bool may_rise_;
};

}  // namespace macfd::detail
