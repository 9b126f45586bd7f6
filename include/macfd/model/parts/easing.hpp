#pragma once

#include <macfd/model/flow.hpp>

namespace macfd::detail {

/// Damps by a viscosity.
template <int Dim, Floating T>
class FlowEasing : public StepEasing<Dim, T> {
 public:
  FlowEasing(const PosedStep<Dim, T>& step, Flow<Dim, T>& flow) : step_(step), flow_(flow) {}

  /// The viscosity at which a cell's Reynolds number is 1, by the speeds of the flow and of sound.
  double strong_damping() const override {
    return step_.typical_size(0) * (flow_.now.speed + step_.typical_size(1)) * step_.grid().max_spacing();
  }

  void damp(double strength, const Fields<Dim, T>& x) override {
    step_.fill(x, step_.time());
    flow_.old.add_antidiffusion(strength, x);
  }

 protected:
  const PosedStep<Dim, T>& step_;
  Flow<Dim, T>& flow_;
};

/// The lumped inertia holds every mode, so its steps can be shortened too.
template <int Dim, Floating T>
class LumpedEasing : public FlowEasing<Dim, T> {
 public:
  using FlowEasing<Dim, T>::FlowEasing;

  bool can_shorten() const override { return true; }

  void shorten(double share, const Fields<Dim, T>& x, std::span<double> row_scales) override {
    this->step_.fill(x, this->step_.time());
    this->flow_.old.blend(share, x);
    for (double& scale : row_scales.first(this->flow_.setup.first_tracer())) scale *= share;
  }
};

}  // namespace macfd::detail
