#pragma once

#include <macfd/core/tuple.hpp>
#include <macfd/field/storage.hpp>

#include <bit>
#include <memory>
#include <utility>

namespace macfd {

/// The base of every lazy expression; see <macfd/operators/operators.hpp>.
struct ExpressionBase {};

/// A lazy expression of fields, scalar or vector.
template <class E>
concept Expression = std::derived_from<E, ExpressionBase>;

/// A field's values without their halo, as an xtensor expression indexed (x, y, z).
template <int Dim, Floating T>
using Interior = decltype(std::declval<detail::Storage<Dim, T>&>().interior());

/// The same, read-only.
template <int Dim, Floating T>
using ConstInterior = decltype(std::declval<const detail::Storage<Dim, T>&>().interior());

namespace detail {

/// The library's own way to private members.
struct Access {
  template <class F>
  static const auto& shared(const F& field) {
    return field.storage_;
  }
  template <class List>
  static auto& part(const List& x, int k) {
    return x.part(k);
  }
  template <class S>
  static const auto& setup(const S& scheme) {
    return *scheme.setup_;
  }
  template <class S>
  static const auto& heat(const S& scheme) {
    return scheme.heat_;
  }
};

template <class F>
auto& storage(const F& field) {
  return *Access::shared(field);
}

/// The storage of component `axis` of a vector field.
template <class V>
Storage<V::dim, typename V::Real>& storage(const V& vector, int axis) {
  Storage<V::dim, typename V::Real>* found = &storage(vector[x_axis]);
  for_each_axis<V::dim>([&](auto i) { found = i == axis ? &storage(vector[i]) : found; });
  return *found;
}

}  // namespace detail

/// One value at each place of location L, zero at first. A copy has values of its own.
///
/// Operators fill the halo of what they read, so two threads must not evaluate expressions of one field at once.
/// Beyond a wall, a field in cells continues as its mirror image, and one on faces as a velocity at a wall at rest.
/// Copies, moves and assignments pass on numbers only, and never a boundary condition.
template <int Dim, Location L, Floating T = double>
requires Dimension<Dim> &&(L::axes < (1U << Dim)) class Field {
 public:
  using Real = T;
  using Where = L;
  static constexpr int dim = Dim;

  MACFD_SETUP explicit Field(const Grid<Dim>& grid)
      : storage_(std::make_shared<detail::Storage<Dim, T>>(grid, detail::plain_rule(grid, L::axes))) {}

  /// Evaluates an expression.
  template <Expression E>
  Field(const Grid<Dim>& grid, const E& expression) : Field(grid) {
    assign(*this, expression);
  }

  Field(const Field& other) : Field(other.grid()) { storage_->copy_values(*other.storage_); }
  Field(Field&& other) noexcept : storage_(std::move(other.storage_)) {
    if (is_lent_walls()) storage_->rule = detail::plain_rule(grid(), L::axes);
  }
  ~Field() = default;

  /// Takes the other field's grid and values. On the same grid, views and expressions of this field stay valid.
  Field& operator=(const Field& other) {
    if (this == &other) return *this;
    if (!storage_ || grid() != other.grid()) return *this = Field(other);
    storage_->copy_values(*other.storage_);
    return *this;
  }

  MACFD_OUTLINE Field& operator=(Field&& other) noexcept {
    Field taken(std::move(other));
    if (is_lent_walls() && taken.storage_ && grid() == taken.grid()) taken.storage_->rule = storage_->rule;
    storage_ = std::move(taken.storage_);
    return *this;
  }

  /// Evaluates an expression, which may read this field.
  template <Expression E>
  Field& operator=(const E& expression) {
    assign(*this, expression);
    return *this;
  }

  Field& operator=(T value) {
    storage_->fill(value);
    return *this;
  }

  const Grid<Dim>& grid() const { return storage_->grid(); }

  /// The number of values along each axis: n, or n + 1 along a staggered axis between walls.
  Indices<Dim> extents() const { return storage_->extents(); }

  /// The place of the value with this index.
  Point<Dim> position(const Indices<Dim>& index) const { return grid().position(index, L::axes); }

  /// One value. The index is not checked.
  T& operator[](const Indices<Dim>& index) { return (*storage_)[index]; }
  const T& operator[](const Indices<Dim>& index) const { return (*storage_)[index]; }

  /// All values, as an xtensor view. It must not outlive the field.
  Interior<Dim, T> interior() & { return storage_->interior(); }
  ConstInterior<Dim, T> interior() const& { return std::as_const(*storage_).interior(); }
  void interior() const&& = delete;

 private:
  friend detail::Access;
  /// Whether this is a state's velocity, to which the state lends its scheme's walls.
  bool is_lent_walls() const { return storage_ && storage_->rule.impermeable; }

  std::shared_ptr<detail::Storage<Dim, T>> storage_;  // shared with the expressions that read it
};

template <int Dim, Floating T = double>
using CellField = Field<Dim, Cell, T>;

template <int Dim, int I, Floating T = double>
using FaceField = Field<Dim, Face<I>, T>;

/// Dim fields: component i on the faces normal to axis i, or all in cells.
template <int Dim, Floating T, bool OnFaces>
requires Dimension<Dim>
class VectorField {
 public:
  using Real = T;
  static constexpr int dim = Dim;

  template <int I>
  using Component = Field<Dim, Staggered<OnFaces ? 1U << I : 0U>, T>;

  explicit VectorField(const Grid<Dim>& grid) : fields_(grid) {}

  /// Evaluates a vector expression.
  template <Expression E>
  VectorField(const Grid<Dim>& grid, const E& expression) : VectorField(grid) {
    assign(*this, expression);
  }

  /// Evaluates a vector expression, which may read this field.
  template <Expression E>
  VectorField& operator=(const E& expression) {
    assign(*this, expression);
    return *this;
  }

  VectorField& operator=(T value) {
    for (int i = 0; i < Dim; ++i) component(i).fill(value);
    return *this;
  }

  const Grid<Dim>& grid() const { return (*this)[x_axis].grid(); }

  /// One component, as in `u[x_axis]`.
  template <int I>
  Component<I>& operator[](Axis<I> /*axis*/) {
    return detail::item<I>(fields_);
  }
  template <int I>
  const Component<I>& operator[](Axis<I> /*axis*/) const {
    return detail::item<I>(fields_);
  }

  /// The values of a component chosen at run time.
  Interior<Dim, T> interior(int axis) & { return component(axis).interior(); }
  ConstInterior<Dim, T> interior(int axis) const& { return std::as_const(component(axis)).interior(); }
  void interior(int axis) const&& = delete;

 private:
  detail::Storage<Dim, T>& component(int axis) const {
    detail::require(axis >= 0 && axis < Dim, "a vector field of dimension ", Dim, " has no component ", axis);
    return detail::storage(*this, axis);
  }

  template <int... I>
  struct Fields : detail::Item<I, Component<I>>... {
    explicit Fields(const Grid<Dim>& grid) : detail::Item<I, Component<I>>{Component<I>(grid)}... {}
  };

  std::conditional_t<Dim == 1, Fields<0>, std::conditional_t<Dim == 2, Fields<0, 1>, Fields<0, 1, 2>>> fields_;
};

/// A staggered vector field, such as the velocity.
template <int Dim, Floating T = double>
using FaceVector = VectorField<Dim, T, true>;

/// A vector field in cells, such as the paper's ū.
template <int Dim, Floating T = double>
using CellVector = VectorField<Dim, T, false>;

}  // namespace macfd
