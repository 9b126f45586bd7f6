#pragma once

#include <macfd/multigrid/scalar_multigrid.hpp>
#include <macfd/operators/reductions.hpp>
#include <macfd/system/colouring.hpp>
#include <macfd/system/step_problem.hpp>

#include <vector>

namespace macfd::detail {

/// The preconditioner of a system that has none: one multigrid cycle for each part, on the part's own block of the
/// Jacobian. The coupling between parts is left to GMRES.
///
/// It reads each block off the problem's product. A direction that is 1 on every few planes normal to an axis shows
/// what each row takes from below and from above along it. A wider stencil so collapses on to the nearest neighbours.
template <int Dim, Floating T>
class ScalarCycles : public Preconditioner<FieldSet<Dim, float>> {
 public:
  using Basis = FieldSet<Dim, float>;
  using Problem = PosedStep<Dim, T>;

  MACFD_SETUP explicit ScalarCycles(const Problem& problem)
      : problem_(problem),
        direction_(problem.grid(), problem.parts()),
        response_(problem.grid(), problem.parts()),
        mass_(grid()),
        lower_(grid()),
        upper_(grid()),
        signs_(problem.part_count()),
        levels_(std::make_shared<Hierarchy<Dim>>(grid())) {
    for (const Part& declared : problem.parts()) cycles_.emplace_back(grid(), levels_, declared.rule);
    for (int axis = 0; axis < Dim; ++axis) add_probes(axis);
  }

  void prepare() override {
    for (int k = 0; k < problem_.part_count(); ++k) prepare_part(k);
  }

  void apply(const Basis& r, Basis& z) override {
    for (int k = 0; k < problem_.part_count(); ++k) apply_part(k, r, z);
  }

  double unit(int part) const final { return problem_.typical_size(part); }

 protected:
  MACFD_OUTLINE void prepare_part(int k) {
    mass_ = 0;
    lower_ = 0;
    upper_ = 0;
    clear(direction_);
    for (const Probe& probe : probes_) take_response(k, probe);
    for (int axis = 0; axis < Dim; ++axis) unfold_walls(problem_.parts()[k].rule, axis);
    set_cycle(k);
  }

  MACFD_OUTLINE void apply_part(int k, const Basis& r, Basis& z) {
    cycles_[k].apply(signs_[k] * view_as<0>(part(r, k)), part(z, k));
  }

  const Problem& problem_;
  std::vector<ScalarMultigrid<Dim>> cycles_;

 private:
  /// For each index along the axis: whether the direction is 1 there, and how much of the response is due to the
  /// neighbours below, and to those above.
  struct Probe {
    int axis;
    std::vector<T> lit{}, from_lower{}, from_upper{};
  };

  const Grid<Dim>& grid() const { return problem_.grid(); }

  MACFD_SETUP void add_probes(int axis) {
    const Index reach = problem_.stencil_width();
    const Index cells = grid().cells()[axis] + grid().is_open(axis, 1);
    const bool wraps = grid().is_periodic(axis);
    const AxisClasses classes(cells, wraps, 2 * reach + 1, reach);
    for (Index lit = 0; lit < classes.count(); ++lit) {
      const auto is_lit = [&](Index i) {
        return wraps ? classes.of((i + reach * cells) % cells) == lit : i >= 0 && i < cells && classes.of(i) == lit;
      };
      Probe& probe = probes_.emplace_back(Probe{axis});
      for (Index i = grid().box().first[axis]; i < grid().box().first[axis] + swept_extents(grid())[axis]; ++i) {
        Index distance = 0;
        while (distance < reach && !is_lit(i - distance) && !is_lit(i + distance)) ++distance;
        const T share = distance == 0 ? 0 : is_lit(i - distance) && is_lit(i + distance) ? 0.5 : 1;
        probe.lit.push_back(is_lit(i));
        probe.from_lower.push_back(is_lit(i - distance) ? share : 0);
        probe.from_upper.push_back(is_lit(i + distance) ? share : 0);
      }
    }
  }

  /// Calls `f(offset, index along the axis)` for each index of an unknown.
  template <class F>
  void for_each_cell(int axis, const F& f) const {
    const Index length = swept_extents(grid())[0];
    const Indices<Dim> strides = strides_of(grid());
    for_each_whole_row<Dim>(swept_extents(grid()), [&](const Indices<Dim>& row) {
      const Index first = offset_of(row, strides);
      for (Index i = 0; i < length; ++i) f(first + i, Dim == 1 || axis == 0 ? i : row[axis]);
    });
  }

  void take_response(int k, const Probe& probe) {
    T* const direction = part(direction_, k).origin();
    const auto size = static_cast<T>(unit(k));
    for_each_cell(probe.axis, [&](Index at, Index i) { direction[at] = size * probe.lit[i]; });
    problem_.jacobian_product(direction_, response_);
    const T* const response = part(response_, k).origin();
    T* const mass = storage(mass_).origin();
    T* const lower = storage(lower_, probe.axis).origin();
    T* const upper = storage(upper_, probe.axis).origin();
    const T counts = probe.axis == 0 ? 1 : 0;  // the probes of any one axis add up to the row's sum
    for_each_cell(probe.axis, [&](Index at, Index i) {
      mass[at] += counts * response[at];
      lower[at] -= probe.from_lower[i] * response[at];
      upper[at] -= probe.from_upper[i] * response[at];
    });
  }

  /// A wall that holds the value shows in the row's sum, but a coarse level must see it as a link across the wall.
  void unfold_walls(const WallRule& rule, int axis) {
    const bool normal = is_staggered(rule.axes, axis);
    const Index count = grid().box().count[axis];
    for (int side = 0; side < 2; ++side) {
      const bool holds = normal ? grid().kind(axis, side) != BoundaryKind::outflow : rule.holds(axis, side);
      if (!grid().touches_side(axis, side) || !holds || count < 3) continue;
      const Storage<Dim, T>& outward = storage(side == 0 ? lower_ : upper_, axis);
      const Storage<Dim, T>& inward = storage(side == 0 ? upper_ : lower_, axis);
      for_each_index(layer_along_side(grid(), axis, side), [&](const Indices<Dim>& first) {
        Indices<Dim> index = first;
        index[axis] += normal && side == 0 ? 1 : 0;  // the wall's own face has no row
        const auto weight = [&](int towards) {
          return *levels_->row(static_cast<Weight>(towards), axis, 0, rule).at(0, index[axis]);
        };
        outward[index] = inward[index] * weight(side) / weight(1 - side);
        const T left = mass_[index] - (normal ? 1 : 2) * outward[index];
        mass_[first] = mass_[index] = left * mass_[index] > 0 ? left : 0;
        for (int j = 0; j < Dim; ++j) {
          storage(lower_, j)[first] = storage(lower_, j)[index];
          storage(upper_, j)[first] = storage(upper_, j)[index];
        }
      });
    }
  }

  /// A block that has no mass, and no side that holds its value, says nothing about a constant. The cycle would return
  /// a huge one, which then swamps the other parts' equations. A mass below that of the longest wave prevents this, and
  /// leaves the constant to GMRES.
  void bound_the_constant(double sign) {
    const double cells = std::ranges::max(grid().length()) / grid().min_spacing();
    const auto least = sign / (2 * Dim * cells * cells) * component_sum(lower_ + upper_);
    if (l1_norm(mass_) < integral(least)) mass_ = max(absolute(mass_), least);
  }

  /// What two neighbours both take from each other is a conductance, and the rest is carried by a velocity.
  void set_cycle(int k) {
    const double sign = signs_[k] = integral(mass_ + component_sum(lower_ + upper_)) < 0 ? -1 : 1;
    const WallRule& rule = problem_.parts()[k].rule;
    if (problem_.part_count() > 1 && rule.held == 0) bound_the_constant(sign);
    const auto weights = [&](Weight which) {
      return along_axes<Dim>([&](int j) { return (*levels_)[0].links[j].row(which, is_staggered(rule.axes, j)); });
    };
    const auto on_faces = [&]<int By>(Axis<By>, const auto& values) {
      return per_axis<Dim>([&]<int J>(Axis<J> j) { return node<Face<J>::axes>(ShiftOp<J, By>{}, values[j]); });
    };
    const auto up = on_faces(Axis<-1>{}, max(sign * upper_, 0) / weights(Weight::upper));
    const auto down = on_faces(Axis<0>{}, max(sign * lower_, 0) / weights(Weight::lower));
    const auto distance = on_faces(Axis<0>{}, weights(Weight::slope) / weights(Weight::lower));
    cycles_[k].set_scaled(lift(mass_), min(up, down), (down - up) / distance);
  }

  FieldSet<Dim, T> direction_;
  FieldSet<Dim, T> response_;
  CellField<Dim, T> mass_;    ///< the sum of a row
  CellVector<Dim, T> lower_;  ///< the weights of its neighbours, negated
  CellVector<Dim, T> upper_;
  std::vector<Probe> probes_;
  std::vector<double> signs_;  ///< −1 for an equation that is written with a negative diagonal
  std::shared_ptr<const Hierarchy<Dim>> levels_;
};

}  // namespace macfd::detail
