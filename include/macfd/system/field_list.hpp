#pragma once

#include <macfd/field/algebra.hpp>
#include <macfd/field/field.hpp>
#include <macfd/field/halo.hpp>
#include <macfd/system/unknown.hpp>

#include <algorithm>
#include <span>
#include <string>
#include <string_view>

// The one type of vector that steps and solvers work on: a list of scalar fields, called parts.

namespace macfd {

/// The list of Scheme, and the default wherever a solver's type names one; see <macfd/model/unknowns.hpp>.
template <int Dim, Floating T = double>
struct Unknowns;

/// The unknowns of a system, or a residual or correction of their shape: FieldSet or Unknowns.
template <class V>
concept FieldList = requires(const V x) {
  typename V::Real;
  typename V::Rounded;    // the same list in single precision
  typename V::StateType;  // the list with a time and a past
  { x.grid() } -> std::convertible_to<Grid<V::dim>>;
  { x.part_count() } -> std::same_as<int>;
  { x.part_name(0) } -> std::same_as<std::string>;
};

namespace detail {

/// The base of FieldSet and of Unknowns, which own the fields and give them names.
template <int Dim, Floating T>
class Fields {
 public:
  using Real = T;
  static constexpr int dim = Dim;

  virtual ~Fields() = default;

  const Grid<Dim>& grid() const { return part(0).grid(); }
  virtual int part_count() const = 0;
  virtual std::string part_name(int k) const = 0;

  /// Part k, which lives in cells.
  CellField<Dim, T>& cells(int k) { return const_cast<CellField<Dim, T>&>(std::as_const(*this).cells(k)); }
  const CellField<Dim, T>& cells(int k) const { return *checked_slot(k, false).cells; }

  /// The vector on faces that part k is a component of.
  FaceVector<Dim, T>& faces(int k) { return const_cast<FaceVector<Dim, T>&>(std::as_const(*this).faces(k)); }
  const FaceVector<Dim, T>& faces(int k) const { return *checked_slot(k, true).faces; }

  /// Throws if these are parts of the right shape, but of another meaning.
  virtual void require_kind(const PartList& /*parts*/) const {}

 protected:
  struct Slot {
    const CellField<Dim, T>* cells = nullptr;
    const FaceVector<Dim, T>* faces = nullptr;
    int axis = 0;
  };

  Fields() = default;
  Fields(const Fields&) = default;
  Fields& operator=(const Fields&) = default;

  virtual Slot slot(int k) const = 0;

 private:
  friend Access;

  MACFD_OUTLINE Storage<Dim, T>& part(int k) const {
    const Slot found = slot(k);
    return found.cells ? storage(*found.cells) : storage(*found.faces, found.axis);
  }

  Slot checked_slot(int k, bool on_faces) const {
    require(k >= 0 && k < part_count() && (slot(k).faces != nullptr) == on_faces, "there is no part ", k,
            on_faces ? " on faces" : " in cells");
    return slot(k);
  }
};

template <int Dim, Floating T>
Storage<Dim, T>& part(const Fields<Dim, T>& x, int k) {
  return Access::part(x, k);
}

/// The function from k to part `first` + k.
template <int Dim, Floating T>
auto parts_in(const Fields<Dim, T>& x, int first = 0) {
  return [&x, first](int k) -> const Storage<Dim, T>& { return part(x, first + k); };
}

template <int Dim, Floating T>
MACFD_OUTLINE void require_on_grid(const Grid<Dim>& grid, const Fields<Dim, T>& x) {
  for (int k = 0; k < x.part_count(); ++k) require_same_grid(grid, part(x, k).grid());
}

/// Throws unless x has `count` parts, of which part k has the staggered axes `axes(k)`, on this grid.
template <int Dim, Floating T, class Axes>
MACFD_OUTLINE void require_shape(const Grid<Dim>& grid, int count, const Axes& axes, const Fields<Dim, T>& x) {
  require(x.part_count() == count, "mismatched unknowns: ", count, " scalar fields are needed, but there are ",
          x.part_count());
  for (int k = 0; k < count; ++k) {
    if (part(x, k).rule.axes != axes(k)) refuse({"mismatched unknowns: ", x.part_name(k), " lives elsewhere"});
    require_same_grid(grid, part(x, k).grid());
  }
}

template <int Dim, Floating T>
void require_shape(const Grid<Dim>& grid, const PartList& parts, const Fields<Dim, T>& x) {
  x.require_kind(parts);
  require_shape(
      grid, static_cast<int>(parts.size()), [&](int k) { return parts[k].rule.axes; }, x);
}

template <int Dim, Floating T, Floating S>
void require_alike(const Fields<Dim, T>& x, const Fields<Dim, S>& y) {
  require_shape(
      x.grid(), x.part_count(), [&](int k) { return part(x, k).rule.axes; }, y);
}

/// Throws unless every value is finite and, if asked, positive.
template <int Dim, Floating T>
MACFD_OUTLINE void require_values(std::string_view name, const Storage<Dim, T>& field, bool positive) {
  std::string fault;
  for_each_index(Box<Dim>{.count = field.extents()}, [&](Indices<Dim> index) {
    const T value = field[index];
    if ((std::isfinite(value) && (value > 0 || !positive)) || !fault.empty()) return;
    for (int axis = 0; axis < Dim; ++axis) index[axis] += field.grid().box().first[axis];
    fault = message(name, " must be ", positive ? "positive and " : "", "finite, but is ", value, " at index (",
                    joined(index, ", "), ')');
  });
  together(field.grid().partition(), [&] { require(fault.empty(), fault); });
}

/// Fills the halos as if the walls and the inflows rested. With width 0 it only zeroes the faces that are no unknowns.
template <int Dim, Floating T>
MACFD_OUTLINE void fill_halos(const Fields<Dim, T>& x, int width) {
  for (int k = 0; k < x.part_count(); ++k) {
    const unsigned axes = part(x, k).rule.axes;
    fill_halo(part(x, k), axes == Cell::axes ? WallRule{} : resting_rule(x.grid(), std::countr_zero(axes)), width);
  }
}

/// Fills the halos of a correction, or of its first `count` parts, under a system's boundary conditions.
template <int Dim, Floating T>
MACFD_OUTLINE void fill_direction(const Fields<Dim, T>& v, const PartList& parts, int width, int count = -1) {
  for (int k = 0; k < (count < 0 ? v.part_count() : count); ++k)
    fill_halo(part(v, k), parts[k].rule.homogeneous(), width);
}

template <int Dim, Floating T>
using Vectors = std::span<const Fields<Dim, T>* const>;

/// target = keep · target + Σ weights[k] · vectors[k], unless there are no weights; `units`, if there are any, multiply
/// the sum's parts. Then `products`, unless empty, are the target's dot products with the vectors, and last with
/// itself.
template <int Dim, Floating T, Floating S>
MACFD_OUTLINE void combine_and_multiply(const Fields<Dim, T>& target, double keep, std::span<const double> weights,
                                        Vectors<Dim, S> vectors, std::span<double> products,
                                        std::span<const double> units = {}) {
  std::ranges::fill(products, 0.0);
  std::array<const S*, most_vectors> fields;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  std::array<double, most_vectors> scaled;    // NOLINT(cppcoreguidelines-pro-type-member-init)
  for (int k = 0; k < target.part_count(); ++k) {
    for (std::size_t n = 0; n < vectors.size(); ++n) fields[n] = part(*vectors[n], k).origin();
    for (std::size_t n = 0; n < weights.size(); ++n) scaled[n] = weights[n] * (units.empty() ? 1 : units[k]);
    combine_and_multiply<Dim, T, S>(part(target, k), keep, {scaled.data(), weights.size()},
                                    {fields.data(), vectors.size()}, products);
  }
  for (double& product : products) product /= static_cast<double>(target.grid().cell_count());
}

/// The root mean square of one field over the cells' index range.
template <int Dim, Floating T>
double root_mean_square(const Storage<Dim, T>& field) {
  double sum = 0;
  combine_and_multiply<Dim, T, T>(field, 1, {}, {}, {&sum, 1});
  return std::sqrt(sum / static_cast<double>(field.grid().cell_count()));
}

template <int Dim, Floating T>
MACFD_OUTLINE void copy_values(const Fields<Dim, T>& from, const Fields<Dim, T>& to) {
  for (int k = 0; k < from.part_count(); ++k) part(to, k).copy_values(part(from, k));
}

template <int Dim, Floating T>
MACFD_OUTLINE void clear(const Fields<Dim, T>& x, int first = 0) {
  for (int k = first; k < x.part_count(); ++k) part(x, k).fill(0);
}

}  // namespace detail

/// The mean over the cells of a · b, summed over all parts.
template <int Dim, Floating T>
MACFD_OUTLINE double dot(const detail::Fields<Dim, T>& a, const detail::Fields<Dim, T>& b) {
  detail::require_alike(a, b);
  std::array<double, 2> products{};
  detail::combine_and_multiply<Dim, T, T>(a, 1, {}, std::array{&b}, products);
  return products[0];
}

/// The root of `dot(x, x)`.
template <int Dim, Floating T>
double norm(const detail::Fields<Dim, T>& x) {
  return std::sqrt(dot(x, x));
}

/// y = keep · y + weight · x. With `keep` zero, what y held does not matter.
template <int Dim, Floating T, Floating S>
MACFD_OUTLINE void combine(detail::Fields<Dim, T>& y, double keep, double weight, const detail::Fields<Dim, S>& x) {
  detail::require_alike(y, x);
  detail::combine_and_multiply<Dim, T, S>(y, keep, {&weight, 1}, std::array{&x}, {});
  detail::fill_halos(y, 0);
}

}  // namespace macfd
