#pragma once

#include <macfd/model/state.hpp>

namespace macfd::detail {

/// ū_i as the mean of two stored values: those of a cell's faces or, with no stride between them, twice its own.
template <int Dim, Floating T>
struct CellVelocity : Leaf<Dim, Cell::axes, std::same_as<T, float>, true> {
  const T* origin;
  Index stride;

  template <class C, class O>
  MACFD_INLINE Pack<typename C::Real> at(const C& cursor, O offset) const {
    const T* lower = origin + cursor.address(offset);
    return (load_pack<typename C::Real>(lower) + load_pack<typename C::Real>(lower + stride)) * cursor.constant(0.5);
  }
};

/// One time level of a state, borrowed, with its halos filled far enough to average ρū to the faces.
template <int Dim, Floating T>
struct Level {
  /// `age` is 0 for the current level and 1 for the one before.
  MACFD_OUTLINE Level(const State<Dim, T>& state, int age)
      : fields(age == 0 ? state : state.past.previous), initial(state.initial_components(age)) {
    fill_halos(fields, 1);
  }

  auto density() const { return view(fields.density); }

  /// ū.
  auto cell_velocity() const {
    return per_axis<Dim>([&](int i) {
      const Storage<Dim, T>& values = initial[i] ? *initial[i] : part(fields, i + 1);
      return CellVelocity<Dim, T>{{}, values.origin(), initial[i] ? 0 : values.strides()[i]};
    });
  }

  /// u, in the cells' index range. Data in cells give the u that has their momentum, {ρū}/{ρ}.
  auto face_velocity() const {
    return where_positive(per_axis<Dim>([&](int i) { return initial[i] ? 1 : 0; }),
                          off_walls(face_average(density() * cell_velocity()) / face_average(density())),
                          view(fields.velocity));
  }

  const Unknowns<Dim, T>& fields;
  PerAxis<const Storage<Dim, T>*, Dim> initial;  ///< the components of ū⁰ that hold for this level
};

}  // namespace macfd::detail
