#pragma once

#include <macfd/field/storage.hpp>
#include <macfd/field/tiling.hpp>

// Linear algebra on many fields in one pass, for Krylov methods. It leaves out the faces of upper walls.

namespace macfd::detail {

/// The most vectors that one call takes.
inline constexpr std::size_t most_vectors = most_folds - 1;

/// Sums of products, kept as packs while a tile lasts.
template <Floating T>
class Products {
 public:
  explicit Products(std::size_t count) : count_(count) { std::fill_n(sums_.begin(), count, Pack<T>(T{0})); }

  /// Adds the product of two rows to sum number `which`.
  template <Floating A, Floating B>
  MACFD_ALWAYS_INLINE void add(std::size_t which, const A* a, const B* b, Index length) {
    constexpr Index w = lanes<T>;
    Pack<T> even = sums_[which];
    Pack<T> odd(T{0});
    Index i = 0;
    for (; i + 2 * w <= length; i += 2 * w) {
      even += load_pack<T>(a + i) * load_pack<T>(b + i);
      odd += load_pack<T>(a + i + w) * load_pack<T>(b + i + w);
    }
    for (; i < length; i += w) odd += first_lanes(load_pack<T>(a + i) * load_pack<T>(b + i), length - i);
    sums_[which] = even + odd;
  }

  void add_to(double* totals) const {
    for (std::size_t k = 0; k < count_; ++k) totals[k] += lane_sum(sums_[k]);
  }

 private:
  std::size_t count_;
  std::array<Pack<T>, most_vectors + 1> sums_;
};

/// out = keep · out + Σ weights[k] · rows[k], for one row. With `keep` zero, `out` is not read.
template <Floating T, Floating S>
MACFD_ALWAYS_INLINE void combine_row(T* out, T keep, std::span<const T> weights, const S* const* fields, Index offset,
                                     Index length) {
  constexpr Index w = lanes<T>;
  const auto packs = [&]<int Count>(Axis<Count>, Index i) MACFD_ALWAYS_INLINE_LAMBDA {
    std::array<Pack<T>, Count> sums;
    for (int p = 0; p < Count; ++p) sums[p] = keep == 0 ? Pack<T>(T{0}) : Pack<T>(keep) * load_pack<T>(out + i + p * w);
    for (std::size_t k = 0; k < weights.size(); ++k) {
      for (int p = 0; p < Count; ++p) sums[p] += Pack<T>(weights[k]) * load_pack<T>(fields[k] + offset + i + p * w);
    }
    for (int p = 0; p < Count; ++p) store_pack(out + i + p * w, sums[p]);
  };
  Index i = 0;
  for (; i + 3 * w < length; i += 4 * w) packs(Axis<4>{}, i);
  for (; i < length; i += w) packs(Axis<1>{}, i);
}

/// Adds to `products` the sums over the grid of target · fields[k], and last of target · target. If there are
/// `weights`, the target first becomes keep · target + Σ weights[k] · fields[k]. `products` may be empty.
template <int Dim, Floating T, Floating S>
MACFD_OUTLINE void combine_and_multiply(const Storage<Dim, T>& target, double keep, std::span<const double> weights,
                                        std::span<const S* const> fields, std::span<double> products) {
  std::array<T, most_vectors> rounded;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  std::ranges::transform(weights, rounded.begin(), [](double weight) { return static_cast<T>(weight); });
  std::array<double, most_vectors + 1> totals;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  T* const origin = target.origin();
  fold_tiles(target.grid(), swept_extents(target.grid(), target.rule.axes), plain_tile<Dim>(), {},
             std::span(totals).first(products.size()), [&](const Box<Dim>& tile, double* sums) {
               Products<T> tile_sums(products.size());
               for_each_row(tile, target.strides(), [&](Index row) {
                 T* const out = origin + row;
                 if (!weights.empty()) {
                   combine_row<T, S>(out, static_cast<T>(keep), {rounded.data(), weights.size()}, fields.data(), row,
                                     tile.count[0]);
                 }
                 if (products.empty()) return;
                 for (std::size_t k = 0; k < fields.size(); ++k) tile_sums.add(k, out, fields[k] + row, tile.count[0]);
                 tile_sums.add(fields.size(), out, out, tile.count[0]);
               });
               tile_sums.add_to(sums);
             });
  for (std::size_t k = 0; k < products.size(); ++k) products[k] += totals[k];
}

template <int Dim, Floating T>
void scale(const Storage<Dim, T>& field, double factor) {
  const T* const values = field.origin();
  combine_and_multiply<Dim, T, T>(field, 0, {&factor, 1}, {&values, 1}, {});
}

}  // namespace macfd::detail
