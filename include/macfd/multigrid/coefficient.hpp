#pragma once

#include <macfd/multigrid/hierarchy.hpp>

// What defines an operator on every level of a hierarchy. Coarse levels are made when they are first asked for.

namespace macfd::detail {

/// A field.
template <int Dim>
class Coefficient {
 public:
  using Values = Storage<Dim, float>;

  MACFD_SETUP Coefficient(const Hierarchy<Dim>& hierarchy, const WallRule& rule) : hierarchy_(hierarchy) {
    for (std::size_t level = 0; level < hierarchy.size(); ++level)
      levels_.emplace_back(hierarchy[level].grid, rule.for_cycles());
  }

  /// The values on the finest level, to be written.
  const Values& rewrite() {
    ready_ = 0;
    return levels_.front();
  }

  /// The values on a level, with their halo.
  MACFD_OUTLINE const Values& operator[](std::size_t level) {
    for (; ready_ <= level; ++ready_) {
      const Values& values = levels_[ready_];
      if (ready_ > 0) {
        const Values& finer = levels_[ready_ - 1];
        hierarchy_.transfer(ready_ - 1).restrict_filled(values, bound ? bound(ready_ - 1, finer) : finer, values.rule);
      }
      fill_halo(values, values.rule, halo_width);
    }
    return levels_[level];
  }

  /// If it is set, it gives what is restricted in place of a level's values, with a filled halo.
  std::function<const Values&(std::size_t, const Values&)> bound;

 private:
  const Hierarchy<Dim>& hierarchy_;
  std::vector<Values> levels_;
  std::size_t ready_ = 0;
};

/// One coefficient for each axis on a level, as a vector on faces.
template <int Dim>
auto on_faces(std::vector<Coefficient<Dim>>& components, std::size_t level) {
  return per_axis<Dim>([&]<int I>(Axis<I>) { return view_as<Face<I>::axes>(components[I][level]); });
}

/// The weights of a second difference for a velocity component, times a number, and less another along its own axis.
/// Having them ready spares the smoother that arithmetic.
template <int Dim>
class ScaledWeights {
 public:
  MACFD_SETUP ScaledWeights(const Hierarchy<Dim>& hierarchy, int axis)
      : hierarchy_(hierarchy), axis_(axis), rule_(resting_rule(hierarchy[0].grid, axis)), tables_(hierarchy.size()) {
    for (std::size_t level = 0; level < hierarchy.size(); ++level) {
      const Grid<Dim>& grid = hierarchy[level].grid;
      for (int j = 0; j < Dim; ++j) tables_[level][j] = {2, grid.is_stretched(j) ? grid.box().count[j] : 0};
    }
  }

  void set(double scale, double less) {
    if (scale != scale_ || less != less_) ready_ = 0;
    scale_ = scale;
    less_ = less;
  }

  /// What is taken from the weights along axis j. It holds for the finest cells only.
  double less(int j, std::size_t level) const {
    const Index cells = hierarchy_[level].grid.cells()[axis_];
    return j == axis_ && cells > 1 && cells == hierarchy_[0].grid.cells()[axis_] ? less_ : 0;
  }

  /// Weight::lower or Weight::upper.
  auto operator()(Weight which, std::size_t level) {
    if (ready_ <= level) make_up_to(level);
    return along_axes<Dim>([&](int j) { return tables_[level][j].rows(static_cast<int>(which)); });
  }

 private:
  MACFD_OUTLINE void make_up_to(std::size_t level) {
    for (; ready_ <= level; ++ready_) {
      for (int k = 0; k < 2 * Dim; ++k) {
        AxisTable<float>& table = tables_[ready_][k / 2];
        const float* plain = hierarchy_.row(static_cast<Weight>(k % 2), k / 2, ready_, rule_).origin;
        const double shift = less(k / 2, ready_);
        for (Index i = table.first; i < table.end(); ++i)
          table(k % 2, i) = static_cast<float>(scale_ * plain[i] - shift);
      }
    }
  }

  const Hierarchy<Dim>& hierarchy_;
  int axis_;
  WallRule rule_;
  std::vector<PerAxis<AxisTable<float>, Dim>> tables_;
  double scale_ = 0;
  double less_ = 0;
  std::size_t ready_ = 0;
};

}  // namespace macfd::detail
