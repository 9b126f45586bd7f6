#pragma once

#include <macfd/multigrid/scalar_cycles.hpp>

namespace macfd {

/// Describes the equations ρ D_t u + ρ div(u ⊗ u) − μ Δu + ∇p = … and div u = … among those of a system.
struct PressureSplittingOptions {
  double viscosity = 0;  ///< μ
  double density = 1;    ///< ρ
  std::string velocity = "velocity";
  std::string pressure = "pressure";
};

namespace detail {

/// Each part but the pressure takes a cycle on its own block. A potential φ then gives the velocity the divergence that
/// is asked for, and since ∇ nearly commutes with the momentum's operator A, the pressure that does so is Aφ.
template <int Dim, Floating T>
class PressureSplitting final : public ScalarCycles<Dim, T> {
 public:
  using Basis = FieldSet<Dim, float>;

  MACFD_SETUP PressureSplitting(const PosedStep<Dim, T>& problem, const PressureSplittingOptions& options)
      : ScalarCycles<Dim, T>(problem),
        fluid_(options),
        u_(problem.part_of(options.velocity)),
        p_(problem.part_of(options.pressure)),
        h_(problem.grid().min_spacing()),
        carrier_(problem.grid()),
        mobility_(problem.grid()),
        source_(problem.grid()),
        potential_(problem.grid()) {
    require_non_negative("the splitting's viscosity", options.viscosity);
    require_positive("the splitting's density", options.density);
    require(problem.parts()[u_].rule.axes != Cell::axes, "the velocity '", options.velocity, "' must live on faces");
    require(problem.parts()[p_].rule.axes == Cell::axes, "the pressure '", options.pressure, "' must live in cells");
    storage(potential_).rule = problem.parts()[p_].rule.homogeneous();
  }

  MACFD_OUTLINE void prepare() override {
    for (int k = 0; k < problem_.part_count(); ++k) {
      if (k != p_) this->prepare_part(k);
    }
    carrier_ = view(problem_.point().faces(u_)) / this->unit(u_);
    const double others = fluid_.density / problem_.dt() + 2 * Dim * fluid_.viscosity / (h_ * h_);
    mobility_ = per_axis<Dim>(
        [&]<int I>(Axis<I>) { return 1 / (1 + max(times_body_drag<I>(lift(fluid_.viscosity / others)), 0)); });
    this->cycles_[p_].set(0, h_ * h_ * mobility_);
  }

  /// The potential is in units of h times that of the velocity.
  MACFD_OUTLINE void apply(const Basis& r, Basis& z) override {
    for (int k = 0; k < problem_.part_count(); ++k) {
      if (k != p_) this->apply_part(k, r, z);
    }
    const double speed = this->unit(u_);
    const double to_pressure = h_ * speed / this->unit(p_);
    FaceVector<Dim, float>& v = z.faces(u_);
    source_ = h_ / (speed * problem_.row_scale(p_)) * r.cells(p_) - h_ * divergence(v);
    drop_constant(source_);
    this->cycles_[p_].apply(source_, potential_);
    drop_constant(potential_);
    v = v - h_ * mobility_ * gradient(potential_);
    z.cells(p_) = to_pressure * fluid_.density / problem_.dt() * potential_ +
                  to_pressure * fluid_.density * speed * component_sum(cell_average(carrier_ * gradient(potential_))) +
                  to_pressure * fluid_.viscosity / (h_ * h_) * source_;
  }

 private:
  using ScalarCycles<Dim, T>::problem_;

  void drop_constant(CellField<Dim, float>& x) const {
    if (problem_.parts()[p_].rule.held == 0) add_constant(storage(x), -integral(x) / x.grid().volume());
  }

  PressureSplittingOptions fluid_;
  int u_;
  int p_;
  double h_;
  FaceVector<Dim, float> carrier_;
  FaceVector<Dim, float> mobility_;  ///< how much of a gradient moves a face: 1, and less beside a body
  CellField<Dim, float> source_;
  CellField<Dim, float> potential_;
};

}  // namespace detail

/// A preconditioner for a system with a velocity and the pressure that holds its divergence, and any other unknowns.
template <int Dim, Floating T>
std::unique_ptr<Preconditioner<FieldSet<Dim, float>>> pressure_splitting(const PosedStep<Dim, T>& problem,
                                                                         const PressureSplittingOptions& options) {
  return std::make_unique<detail::PressureSplitting<Dim, T>>(problem, options);
}

}  // namespace macfd
