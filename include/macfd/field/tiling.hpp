#pragma once

#include <macfd/core/pack.hpp>
#include <macfd/core/parallel.hpp>
#include <macfd/grid/grid.hpp>

#include <limits>
#include <span>

namespace macfd::detail {

/// The tile of a loop that keeps nothing of its own in cache: whole rows, and in 3D few enough of them that the three
/// planes under a stencil stay there.
template <int Dim>
constexpr Indices<Dim> plain_tile() {
  if constexpr (Dim == 1) return {4096};
  if constexpr (Dim == 2) return {1 << 14, 32};
  if constexpr (Dim == 3) return {1 << 14, 32, 32};
}

/// An index range cut into near-equal tiles, which are grouped into blocks for the threads.
///
/// The cut depends on the range alone. Each block is folded on its own and the blocks are combined in order, so a
/// reduction gives the same bits on any number of threads.
template <int Dim>
class Tiling {
 public:
  static constexpr Index most_blocks = 256;

  Tiling(const Indices<Dim>& extents, const Indices<Dim>& largest) : extents_(extents) {
    for (int axis = 0; axis < Dim; ++axis) parts_[axis] = divide_up(extents[axis], largest[axis]);
    if (parts_[Dim - 1] > 1 && Dim > 1) parts_[Dim - 1] = round_up(parts_[Dim - 1], 2);
    tiles_ = Box<Dim>{.count = parts_}.size();
  }

  Index blocks() const { return std::min(tiles_, most_blocks); }

  /// Calls `f(block, tile)` for each tile, the blocks in parallel.
  MACFD_OUTLINE void each(FunctionRef<Index, const Box<Dim>&> f) const {
    parallel_for(blocks(), Box<Dim>{.count = extents_}.size(), [&](Index block) {
      for (Index k = tiles_ * block / blocks(); k < tiles_ * (block + 1) / blocks(); ++k) f(block, tile(k));
    });
  }

 private:
  Box<Dim> tile(Index number) const {
    Box<Dim> box;
    for (int axis = 0; axis < Dim; ++axis) {
      const Index unit = axis == 0 ? row_unit : 1;
      const Index units = divide_up(extents_[axis], unit);
      const Index part = number % parts_[axis];
      number /= parts_[axis];
      box.first[axis] = units * part / parts_[axis] * unit;
      box.count[axis] = std::min(units * (part + 1) / parts_[axis] * unit, extents_[axis]) - box.first[axis];
    }
    return box;
  }

  Indices<Dim> extents_;
  Indices<Dim> parts_{};
  Index tiles_ = 0;
};

/// Calls `f(offset)` with the storage offset of each row of a tile.
template <int Dim, class F>
MACFD_ALWAYS_INLINE void for_each_row(const Box<Dim>& tile, const Indices<Dim>& strides, const F& f) {
  if constexpr (Dim == 1) {
    f(tile.first[0]);
  } else if constexpr (Dim == 2) {
    for (Index j = tile.first[1]; j < tile.end(1); ++j) f(tile.first[0] + j * strides[1]);
  } else {
    for (Index k = tile.first[2]; k < tile.end(2); ++k) {
      for (Index j = tile.first[1]; j < tile.end(1); ++j) f(tile.first[0] + j * strides[1] + k * strides[2]);
    }
  }
}

/// Calls `f(index)` with the first index of each whole row below `extents`, on all threads.
template <int Dim, class F>
void for_each_whole_row(const Indices<Dim>& extents, const F& f) {
  Indices<Dim> largest = plain_tile<Dim>();
  largest[0] = round_up(extents[0], row_unit);
  Tiling<Dim>(extents, largest).each([&](Index /*block*/, Box<Dim> tile) {
    tile.count[0] = 1;
    for_each_index(tile, f);
  });
}

/// How many values become one.
enum class Fold { none, sum, maximum };

constexpr double neutral(Fold how) { return how == Fold::maximum ? -std::numeric_limits<double>::infinity() : 0.0; }

/// A maximum keeps a NaN, as a sum does.
inline double folded(Fold how, double total, double value) {
  if (how == Fold::maximum) return value > total || std::isnan(value) ? value : total;
  return total + value;
}

/// The most results of one loop.
inline constexpr std::size_t most_folds = 129;

/// Calls `f(tile, totals)` for each tile, to fold its values into `totals`, and returns in `results` the folds over all
/// tiles and processes. Where `how` has no entry, the fold is a sum.
template <int Dim>
MACFD_OUTLINE void fold_tiles(const Grid<Dim>& grid, const Indices<Dim>& extents, const Indices<Dim>& largest_tile,
                              std::span<const Fold> how, std::span<double> results,
                              std::type_identity_t<FunctionRef<const Box<Dim>&, double*>> f) {
  const Tiling<Dim> tiling(extents, largest_tile);
  const std::size_t count = results.size();
  const auto fold = [&](std::size_t k) { return k < how.size() ? how[k] : Fold::sum; };
  std::array<double, most_folds * Tiling<Dim>::most_blocks> partial;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  for (std::size_t k = 0; k < count; ++k) results[k] = neutral(fold(k));
  for (Index block = 0; block < tiling.blocks(); ++block) std::ranges::copy(results, &partial[block * count]);
  tiling.each([&](Index block, const Box<Dim>& tile) { f(tile, &partial[block * count]); });

  bool sums = false;
  bool maxima = false;
  for (std::size_t k = 0; k < count; ++k) {
    if (fold(k) == Fold::none) continue;
    (fold(k) == Fold::sum ? sums : maxima) = true;
    for (Index block = 0; block < tiling.blocks(); ++block)
      results[k] = folded(fold(k), results[k], partial[block * count + k]);
  }
  if (const Partition<Dim>* partition = grid.partition()) {
    const std::span<double> largest(partial.data(), count);
    std::ranges::copy(results, largest.begin());
    if (sums) partition->sum(results);
    if (maxima) partition->maximum(largest);
    for (std::size_t k = 0; k < count; ++k) results[k] = fold(k) == Fold::maximum ? largest[k] : results[k];
  }
}

}  // namespace macfd::detail
