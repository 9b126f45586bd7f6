#pragma once

#include <macfd/grid/grid.hpp>

#include <bit>
#include <vector>

namespace macfd::detail {

/// Sorts the indices along one axis into a few classes, whose members lie at least `period` apart. A periodic axis is
/// cut into blocks of that length or a little more, so that any number of cells will do.
class AxisClasses {
 public:
  AxisClasses() = default;

  /// `reach` is the largest distance that `near` will be asked for.
  MACFD_SETUP AxisClasses(Index cells, bool wraps, Index period, Index reach) : reach_(reach) {
    const Index blocks = std::max<Index>(1, cells / period);
    short_ = wraps ? cells / blocks : period;
    in_long_blocks_ = wraps ? cells % blocks * (short_ + 1) : 0;
    count_ = std::min(cells, short_ + (in_long_blocks_ > 0 ? 1 : 0));
    near_.resize(count_ * (2 * reach + 1));
    for (Index i = 0; i < cells; ++i) {
      for (Index distance = -reach; distance <= reach; ++distance) {
        const Index j = wraps ? (i + distance + reach * cells) % cells : i + distance;
        if (j >= 0 && j < cells) near_[slot(of(i), distance)] |= std::uint64_t{1} << of(j);
      }
    }
  }

  Index count() const { return count_; }
  Index of(Index i) const { return i < in_long_blocks_ ? i % (short_ + 1) : (i - in_long_blocks_) % short_; }

  /// A bit for each class that has a member at this distance from one of class `from`.
  std::uint64_t near(Index from, Index distance) const { return near_[slot(from, distance)]; }

 private:
  Index slot(Index from, Index distance) const { return from * (2 * reach_ + 1) + reach_ + distance; }

  Index reach_ = 0;
  Index short_ = 1;
  Index in_long_blocks_ = 0;
  Index count_ = 0;
  std::vector<std::uint64_t> near_;
};

/// Colours a grid's cells so that no two of one colour differ by any of the given offsets.
///
/// It colours the products of the axes' classes greedily. Those are few whatever the grid's size, and the colour of a
/// cell follows from its index in the whole grid, so every process of a distributed grid finds the same by itself.
template <int Dim>
class Colouring {
 public:
  /// The best of a few periods. `clashes` holds the negative of each of its offsets.
  MACFD_SETUP static Colouring fewest(const Grid<Dim>& grid, const std::vector<Indices<Dim>>& clashes) {
    constexpr Index most_stretch = 4;
    Colouring best(grid, clashes, 0);
    for (Index stretch = 1; stretch <= most_stretch && std::ssize(best.colours_) < grid.cell_count(); ++stretch) {
      Colouring other(grid, clashes, stretch);
      if (other.count() < best.count()) best = std::move(other);
    }
    return best;
  }

  int count() const { return count_; }

  int of(const Indices<Dim>& index) const {
    Index product = 0;
    for (int axis = Dim - 1; axis >= 0; --axis) product = product * axes_[axis].count() + axes_[axis].of(index[axis]);
    return colours_[product];
  }

 private:
  Colouring(const Grid<Dim>& grid, const std::vector<Indices<Dim>>& clashes, Index stretch) {
    Box<Dim> products;
    for (int axis = 0; axis < Dim; ++axis) {
      Index reach = 0;
      for (const Indices<Dim>& offset : clashes) reach = std::max(reach, offset[axis]);
      axes_[axis] =
          AxisClasses(grid.cells()[axis] + grid.is_open(axis, 1), grid.is_periodic(axis), reach + 1 + stretch, reach);
      products.count[axis] = axes_[axis].count();
    }
    std::vector<char> taken;
    for_each_index(products, [&](const Indices<Dim>& classes) {
      taken.assign(count_ + 1, 0);
      for (const Indices<Dim>& offset : clashes) mark_near(classes, offset, Dim - 1, 0, taken);
      colours_.push_back(static_cast<int>(std::ranges::find(taken, 0) - taken.begin()));
      count_ = std::max(count_, colours_.back() + 1);
    });
  }

  /// Marks the colours given so far to the products that lie at `offset` from `classes`.
  // NOLINTNEXTLINE(misc-no-recursion): once for each axis
  void mark_near(const Indices<Dim>& classes, const Indices<Dim>& offset, int axis, Index outer,
                 std::vector<char>& taken) const {
    for (std::uint64_t near = axes_[axis].near(classes[axis], offset[axis]); near != 0; near &= near - 1) {
      const Index product = outer * axes_[axis].count() + std::countr_zero(near);
      if (axis > 0)
        mark_near(classes, offset, axis - 1, product, taken);
      else if (product < std::ssize(colours_))
        taken[colours_[product]] = 1;
    }
  }

  PerAxis<AxisClasses, Dim> axes_;
  std::vector<int> colours_;
  int count_ = 0;
};

}  // namespace macfd::detail
