#pragma once

#include <macfd/model/setup.hpp>
#include <macfd/multigrid/coefficient.hpp>
#include <macfd/operators/reductions.hpp>

#include <vector>

namespace macfd::detail {

/// What a scheme's added terms mean to the splitting: viscosities that vary, and a drag. The units are a Medium's.
template <int Dim, Floating T>
class Variation {
 public:
  MACFD_SETUP Variation(const FlowSetup<Dim, T>& setup, const Hierarchy<Dim>& levels)
      : shear(setup.grid),
        longitudinal(setup.grid),
        drag(setup.grid),
        uniform_(setup.grid, setup.parts),
        response_(setup.grid, setup.parts),
        scales_(setup.parts.size()),
        drags_(setup.heated() && setup.grid.solid()),
        scaled_(levels[0].grid) {
    for (const TermRecipe<Dim, T>& term : setup.terms) {
      if (term.kind == TermKind::force) forces_.push_back(term.make());
      if (term.kind == TermKind::stress) stresses_.push_back(term.make());
    }
    for (int i = 0; i < Dim; ++i) shear_on_faces.emplace_back(levels, WallRule{.axes = 1U << i, .extended = true});
  }

  /// `constant` holds the scheme's own viscosities. The scales take a viscosity and a drag to the Medium's units.
  MACFD_OUTLINE void take(const Frame<Dim, T>& at, double time, const Coefficients& constant, double viscosity_scale,
                          double drag_scale) {
    for (auto* terms : {&forces_, &stresses_}) {
      for (std::size_t k = 0; time != sampled_at_ && k < terms->size(); ++k) (*terms)[k]->move_to(time);
    }
    sampled_at_ = time;
    take_viscosities(at, constant, viscosity_scale);
    std::ranges::fill(scales_, drag_scale);
    for (int i = 0; i < Dim && !forces_.empty(); ++i) take_drag(at, i);
    if (drags_ && !stresses_.empty()) add_body_drag(constant.mu);
  }

  CellField<Dim, float> shear;                   ///< μ
  CellField<Dim, float> longitudinal;            ///< 2μ + λ
  FaceVector<Dim, float> drag;                   ///< the forces' resistance to a uniform velocity; it may be negative
  std::vector<Coefficient<Dim>> shear_on_faces;  ///< {μ}, on every level
  double largest_shear = 0;

 private:
  void take_viscosities(const Frame<Dim, T>& at, const Coefficients& constant, double scale) {
    shear = static_cast<float>(constant.mu);
    longitudinal = static_cast<float>(constant.kappa - constant.mu);
    for (const auto& term : stresses_) term->add_viscosities(at, scale, storage(shear), storage(longitudinal));
    shear = max(shear, 0);
    longitudinal = max(longitudinal + 2 * shear, shear);
    largest_shear = maximum(shear);
    fill_halo(storage(shear), {}, 1);
    evaluate<float>(shear.grid(), swept_extents(shear.grid()), face_average(view(shear)),
                    sinks_of<Dim>([&](int i) { return into(shear_on_faces[i].rewrite()); }));
  }

  void take_drag(const Frame<Dim, T>& at, int axis) {
    clear(uniform_);
    clear(response_);
    part(uniform_, axis + 1).fill(1);
    for (const auto& term : forces_) term->add_product(at, uniform_, {response_, scales_});
    storage(drag, axis).copy_values(part(response_, axis + 1));
  }

  /// That of the viscosity beyond the scheme's own, where it is larger.
  void add_body_drag(double constant) {
    if (forces_.empty()) drag = 0;
    const auto formula = [](auto resistance, auto mu, auto own) {
      return per_axis<Dim>([&]<int I>(Axis<I> i) { return resistance[i] + times_body_drag<I>(average<I>(mu) - own); });
    };
    sweep<float>(scaled_, formula, sinks_of<Dim>([&](int i) { return into(storage(drag, i)); }), view(drag),
                 view(shear), constant);
  }

  std::vector<Polymorphic<Contribution<Dim, T>>> forces_;
  std::vector<Polymorphic<Contribution<Dim, T>>> stresses_;
  Unknowns<Dim, float> uniform_;
  Unknowns<Dim, float> response_;
  std::vector<double> scales_;
  bool drags_;  ///< whether the added viscosities enter the drag of the bodies
  Grid<Dim> scaled_;
  double sampled_at_ = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace macfd::detail
