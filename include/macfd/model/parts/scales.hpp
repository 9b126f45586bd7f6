#pragma once

#include <macfd/model/flow.hpp>
#include <macfd/model/parts/motion.hpp>

namespace macfd::detail {

/// The continuity rows are multiplied by Δt/ρ₀ and the momentum rows by Δt/(ρ₀c₀), with the old state's typical density
/// ρ₀ and the sound speed c₀ there. A tracer's are multiplied by Δt over ρ₀ and its own typical size, and an internal
/// energy's by Δt over its typical size. FlowIterates measures each iterate in the sweep that makes it.
template <int Dim, Floating T>
class FlowScales : public StepScales<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  MACFD_SETUP FlowScales(const PosedStep<Dim, T>& step, Flow<Dim, T>& flow)
      : step_(step), flow_(flow), slope_(std::sqrt(double{Dim}) / rounding_width(step.grid())) {}

  MACFD_OUTLINE void take(const Vector& old, std::span<double> size, std::span<double> row_scales) override {
    flow_.measure(old);
    size[0] = flow_.now.density;
    const double sound = flow_.sound_speed();
    for (int k = 0; k < step_.part_count(); ++k) {
      if (k > 0) size[k] = k <= Dim ? sound : root_mean_square(part(old, k));
      if (size[k] == 0) size[k] = 1;
      row_scales[k] = step_.dt() / (k == 0 || k == flow_.setup.law.part ? size[k] : size[0] * size[k]);
    }
    if (step_.terms().empty()) return;
    // The terms respond to rounding as they do to a rough change of the unknowns' size.
    step_.fill(old, step_.time());
    std::fill_n(size.begin() + 1, Dim, flow_.now.speed);
    const Vector& response = flow_.probes[1];
    clear(response);
    for (const auto& term : step_.terms())
      term->add_product(step_.frame(old), {flow_.probes[0], size}, {response, row_scales});
    fill_halos(response, 0);
    flow_.terms_size = norm(response);
    std::fill_n(size.begin() + 1, Dim, sound);
  }

  MACFD_OUTLINE double round_off() const override {
    const Coefficients k = flow_.posed(step_).coefficients;
    const Magnitudes& now = flow_.now;
    const ScalarLaw& law = flow_.setup.law;
    const double stiffness = flow_.setup.heated() ? law.gamma * law.pressure(now.largest_energy)
                                                  : now.density * law.sound_speed_squared(now.largest_density);
    const double speed = now.momentum / now.density;
    const double continuity = now.density * (1 / step_.dt() + speed * slope_ + 2 * k.epsilon * slope_ * slope_);
    const double momentum =
        stiffness * slope_ + continuity * speed + 2 * (k.mu + k.kappa) * now.speed * slope_ * slope_;
    return std::numeric_limits<T>::epsilon() *
           std::hypot(continuity * step_.row_scale(0), momentum * step_.row_scale(1), flow_.terms_size);
  }

  /// In the units of the momentum equation. The forces are those of the motion alone, inertial and viscous: a weight
  /// that the pressure bears would drown them.
  MACFD_OUTLINE Unsteadiness unsteadiness(const Vector& old, Vector& spare) override {
    const double size = step_.residual(old, spare);
    const double shear = std::sqrt(motion_of(old, old, 1, old, 0).shear);
    return {size / step_.row_scale(1), round_off() / step_.row_scale(1),
            (flow_.now.momentum + flow_.setup.coefficients.mu / flow_.longest_side()) * shear};
  }

 protected:
  const PosedStep<Dim, T>& step_;
  Flow<Dim, T>& flow_;
  double slope_;  ///< of a rough field of size 1

 private:
  /// The width that gives a second difference its root mean square, along the finest axis.
  static double rounding_width(const Grid<Dim>& grid) {
    double least = std::numeric_limits<double>::infinity();
    for (int axis = 0; axis < Dim; ++axis) {
      const Index count = grid.is_stretched(axis) ? grid.cells()[axis] : 1;
      double sum = 0;
      for (Index k = 0; k < count; ++k) sum += std::pow(grid.finest(axis) / grid.width(axis, k), 4);
      least = std::min(least, grid.finest(axis) * std::pow(sum / static_cast<double>(count), -0.25));
    }
    return least;
  }
};

}  // namespace macfd::detail
