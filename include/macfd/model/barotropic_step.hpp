#pragma once

#include <macfd/model/energy_check.hpp>
#include <macfd/model/flow_step.hpp>

namespace macfd::detail {

/// A FlowStep without heat. It checks that a solved step has no more energy than it may have.
template <int Dim, Floating T>
class BarotropicStep : public FlowStep<Dim, T> {
 public:
  using Vector = Unknowns<Dim, T>;

  MACFD_OUTLINE Verdict judge(const State<Dim, T>& old, Vector& x, std::span<double> growth, double size,
                              Vector& spare) override {
    if (promise_ == Promise::none) return Verdict::kept;
    this->fill(x, this->time);
    for (int k = 1; k <= Dim; ++k) fill_for_cell_average(part(old, k), this->parts[k].rule.at(old.time));
    const Motion motion = motion_of<Dim, T>(x, x, 1, old, 0);
    const double friction = this->dt * this->coefficients_.mu * motion.shear / 2;
    const bool from_cells = old.past.levels == 0 && old.past.initial_velocity;
    if (largest_defect(motion, size) <= friction + (from_cells ? 0 : motion.velocity_change / 2)) return Verdict::kept;

    scale(part(x, 0), 1 + std::exchange(growth[0], 0));
    this->residual(x, spare);
    write_slope(x.density, this->spare_);
    const double typical = integral(this->spare_) / this->grid.volume();
    const EnergySums sums = energy_sums(this->lumped_, x, Level<Dim, T>(old, 0, &this->parts), this->spare_, typical,
                                        spare, {this->dt / this->row_scales[0], this->dt / this->row_scales[1]});
    const double rounding = 8 * std::numeric_limits<T>::epsilon() * sums.size;
    if (promise_ == Promise::no_rise) return sums.rise <= rounding ? Verdict::kept : Verdict::broken;
    return sums.defect <= friction + sums.in_time + rounding ? Verdict::kept : Verdict::doubtful;
  }

  /// The residual in single precision, if `is_bare`.
  MACFD_OUTLINE double rounded_residual(const Vector& x, Unknowns<Dim, float>& r) const {
    this->fill(x, this->time);
    const double size = write_rows(x, {r, this->row_scales});
    if (this->terms().empty()) return size;
    for (const auto& term : this->terms()) term->add_residual(this->frame(x), {r, this->row_scales});
    fill_halos(r, 0);
    return norm(r);
  }

 protected:
  /// `dissipates` says that the flux takes energy under this law, and `own_law` that the potential is the program's.
  MACFD_SETUP BarotropicStep(const FlowSetup<Dim, T>& setup, const Stencils& own_stencils, bool dissipates,
                             bool own_law)
      : FlowStep<Dim, T>(setup, own_stencils),
        promise_(!dissipates                   ? Promise::none
                 : own_law || does_work(setup) ? Promise::up_to_work
                                               : Promise::no_rise),
        bare_(!setup.grid.has_open_sides() && !setup.grid.solid() &&
              std::ranges::all_of(setup.terms, [](const auto& term) { return term.kind == TermKind::holding_force; })) {
  }

  /// Whether the box is closed and empty, and nothing is added to the equations but a held momentum.
  bool is_bare() const { return bare_; }

  /// Writes the rows of the scheme's own equations, and returns their norm.
  virtual double write_rows(const Vector& x, const Scaled<Vector>& r) const = 0;

  /// Writes H′(ρ), up to a constant.
  virtual void write_slope(const CellField<Dim, T>& density, CellField<Dim, T>& out) const = 0;

 private:
  enum class Promise { none, up_to_work, no_rise };

  double own_residual(const Vector& x, std::span<const double> scales, Vector& r) const final {
    return write_rows(x, {r, scales});
  }

  bool does_work(const FlowSetup<Dim, T>& setup) const {
    const auto is_tracer = [](const TermRecipe<Dim, T>& term) { return term.kind == TermKind::tracer; };
    return this->known_.has_sources() || setup.grid.has_open_sides() || setup.parts[1].rule.given != 0 ||
           !std::ranges::all_of(setup.terms, is_tracer);
  }

  /// The most energy per volume that a residual of this norm can make, by Cauchy and Schwarz. The margin covers the
  /// corrections of mass and momentum, which are no larger than the residual, and speeds that exceed their mean.
  double largest_defect(const Motion& motion, double size) const {
    constexpr double margin = 100;
    const double sound = this->sizes[1];
    const double stiffest = std::max(sound * sound, this->law_.sound_speed_squared(motion.largest_density));
    const double speed = this->now_.speed + std::sqrt(motion.velocity_change / this->sizes[0]);
    return margin * this->unevenness() * size * this->sizes[0] *
           (stiffest * std::log(motion.density_ratio) + speed * (speed + sound));
  }

  Promise promise_;
  bool bare_;
};

}  // namespace macfd::detail
