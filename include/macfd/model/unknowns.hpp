#pragma once

#include <macfd/field/algebra.hpp>
#include <macfd/field/field.hpp>
#include <macfd/field/halo.hpp>

namespace macfd {

/// A density in cells and a velocity on faces, or a residual or correction of that shape. Zero at first.
/// The normal velocity on a wall is no unknown, and is zero.
template <int Dim, Floating T = double>
struct Unknowns {
  using Real = T;
  static constexpr int dim = Dim;

  CellField<Dim, T> density;
  FaceVector<Dim, T> velocity;

  MACFD_SETUP explicit Unknowns(const Grid<Dim>& grid) : density(grid), velocity(grid) {
    for (int i = 0; i < Dim; ++i) detail::storage(velocity, i).rule = detail::WallRule::velocity(i);
  }

  const Grid<Dim>& grid() const { return density.grid(); }
};

namespace detail {

/// Part 0 is the density, and part i + 1 velocity component i.
template <int Dim, Floating T>
MACFD_OUTLINE Storage<Dim, T>& part(const Unknowns<Dim, T>& x, int k) {
  return k == 0 ? storage(x.density) : storage(x.velocity, k - 1);
}

template <int Dim, Floating T>
MACFD_OUTLINE void require_on_grid(const Grid<Dim>& grid, const Unknowns<Dim, T>& x) {
  for (int k = 0; k <= Dim; ++k) require_same_grid(grid, part(x, k).grid());
}

/// Fills the halos, with the sliding walls as at `wall_time`, or at rest. With width 0 it only zeroes the wall faces.
template <int Dim, Floating T>
MACFD_OUTLINE void fill_halos(const Unknowns<Dim, T>& x, int width, std::optional<double> wall_time = {}) {
  fill_halo(part(x, 0), {}, width);
  for (int i = 0; i < Dim; ++i) fill_halo(part(x, i + 1), WallRule::velocity(i, wall_time), width);
}

/// target = keep · target + Σ weights[k] · vectors[k], unless there are no weights; `units` multiply the sum's density
/// and velocity. Then `products`, unless empty, are the target's dot products with the vectors, and last with itself.
template <int Dim, Floating T, Floating S>
MACFD_OUTLINE void combine_and_multiply(const Unknowns<Dim, T>& target, double keep, std::span<const double> weights,
                                        std::span<const Unknowns<Dim, S>> vectors, std::span<double> products,
                                        std::array<double, 2> units = {1, 1}) {
  std::ranges::fill(products, 0.0);
  std::array<const S*, most_vectors> fields;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  std::array<double, most_vectors> scaled;    // NOLINT(cppcoreguidelines-pro-type-member-init)
  for (int k = 0; k <= Dim; ++k) {
    std::ranges::transform(vectors, fields.begin(), [&](const auto& vector) { return part(vector, k).origin(); });
    std::ranges::transform(weights, scaled.begin(), [&](double weight) { return weight * units[k > 0]; });
    combine_and_multiply<Dim, T, S>(part(target, k), keep, {scaled.data(), weights.size()},
                                    {fields.data(), vectors.size()}, products);
  }
  for (double& product : products) product /= static_cast<double>(target.grid().cell_count());
}

}  // namespace detail

/// The mean over the cells of a · b, summed over the density and the velocity components.
template <int Dim, Floating T>
double dot(const Unknowns<Dim, T>& a, const Unknowns<Dim, T>& b) {
  detail::require_on_grid(a.grid(), b);
  std::array<double, 2> products{};
  detail::combine_and_multiply<Dim, T, T>(a, 1, {}, {&b, 1}, products);
  return products[0];
}

/// The root of `dot(x, x)`.
template <int Dim, Floating T>
double norm(const Unknowns<Dim, T>& x) {
  return std::sqrt(dot(x, x));
}

/// y = keep · y + weight · x. With `keep` zero, what y held does not matter.
template <int Dim, Floating T, Floating S>
void combine(Unknowns<Dim, T>& y, double keep, double weight, const Unknowns<Dim, S>& x) {
  detail::require_on_grid(y.grid(), x);
  detail::combine_and_multiply<Dim, T, S>(y, keep, {&weight, 1}, {&x, 1}, {});
  detail::fill_halos(y, 0);
}

}  // namespace macfd
