#pragma once

#include <macfd/model/setup.hpp>

#include <optional>
#include <string_view>

namespace macfd {

/// A uniform force that gives the mean of ρu over the box these values at the end of every step, as a pump holds the
/// flow rate of a channel. Each axis that is given must be periodic. The energy budget reports the force.
struct HeldMomentum {
  std::optional<double> x{};
  std::optional<double> y{};
  std::optional<double> z{};

  const std::optional<double>& operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
};

namespace detail {

/// The force is the mean over the fluid of all other terms, so it is no unknown: the mean of the momentum rows is taken
/// away, and the condition on the momentum takes its place.
template <int Dim, Floating T>
class HoldingForce : public Contribution<Dim, T> {
 public:
  using At = Frame<Dim, T>;
  static constexpr std::string_view name = "held_momentum";

  explicit HoldingForce(const HeldMomentum& held) : held_(held) {}

  void add_stencils(Stencils& stencils) const override {
    stencils.look_back = true;
    stencils.dense = "HeldMomentum";
  }

  void move_to(double /*time*/) override {}

  void add_residual(const At& at, const Scaled<Dim, T>& out) const override { replace_means(at, at.now, true, out); }

  void add_product(const At& at, const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const override {
    replace_means(at, v, false, out);
  }

 private:
  /// The momentum {ρ}u is bilinear, so its derivative in the direction of the point itself is twice its value.
  MACFD_OUTLINE void replace_means(const At& at, const Scaled<Dim, T>& v, bool is_residual,
                                   const Scaled<Dim, T>& out) const {
    using Faces = Shape<Dim, true>;
    const Grid<Dim>& grid = at.now.grid();
    const auto faces = parts_from<Faces>(1);
    const auto formula = [](auto rho, auto u, auto d_rho, auto d_u, auto rows, auto old_rho, auto one) {
      const auto each = [](const auto& vector) {
        return per_axis<Dim>([&](auto i) { return by_volume(off_bodies(vector)[i]); });
      };
      return outputs_of(each(rows), each(face_average(d_rho) * u + face_average(rho) * d_u), by_volume(old_rho),
                        each(per_axis<Dim>([&](int) { return one; })));
    };
    const auto sums = sweep<T>(grid, formula, sums_of<3 * Dim + 1>(), density_of(at.now), velocity_of(at.now),
                               v.template leaf<Cell::axes>(0), leaves_of<Faces>(v, faces),
                               leaves_of<Faces>(out.unscaled(), faces), density_of(at.old), 1);
    const auto mean = [&](int k) { return sums[k] / static_cast<double>(grid.cell_count()); };
    const auto shifts = per_axis<Dim>([&](int i) {
      if (!held_[i]) return 0.0;
      // With 1/Δt alone, the condition would lose its weight in the long steps of a march to a steady state.
      const double weight = at.step.rate + std::abs(*held_[i]) / (mean(2 * Dim) * grid.length()[i]);
      return out.factor(i + 1) * weight * (is_residual ? mean(Dim + i) / 2 - *held_[i] : mean(Dim + i)) -
             sums[i] / sums[2 * Dim + 1 + i];
    });
    evaluate<T>(grid, grid.extents(), shifts,
                sinks_for_parts<Faces>(faces, [&]<class L>(L, int k) { return out.template adder<L::axes>(k); }));
  }

  HeldMomentum held_;
};

template <int Dim, Floating T>
TermRecipe<Dim, T> recipe_of(const HeldMomentum& held, const Grid<Dim>& grid) {
  NamedParameters parameters;
  for (int axis = 0; axis < 3; ++axis) {
    if (!held[axis]) continue;
    require(axis < Dim && grid.is_periodic(axis), "HeldMomentum: the grid has no periodic ", axis_name(axis), " axis");
    require(std::isfinite(*held[axis]), "HeldMomentum: ", axis_name(axis), " must be finite, but is ", *held[axis]);
    parameters[std::string(1, axis_name(axis))] = *held[axis];
  }
  require(!parameters.empty(), "HeldMomentum needs a value for x, y or z");
  return {std::string(HoldingForce<Dim, T>::name), TermKind::holding_force, parameters,
          [held] { return Polymorphic<Contribution<Dim, T>>(std::in_place_type<HoldingForce<Dim, T>>, held); }};
}

}  // namespace detail
}  // namespace macfd
