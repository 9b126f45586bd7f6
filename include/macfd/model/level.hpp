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
  /// `age` is 0 for the current level and 1 for the one before. The inflows are those of `parts`, or else the state's.
  MACFD_OUTLINE Level(const State<Dim, T>& state, int age, const PartList* parts = nullptr)
      : fields(age == 0 ? state : state.past.previous), initial(state.initial_components(age)) {
    const bool open = state.grid().has_open_sides();
    for (int k = 0; k < fields.part_count(); ++k) {
      if (k == 0 || k > Dim) {
        fill_halo(part(fields, k), {}, 1);
      } else {
        const WallRule& rule = parts ? (*parts)[k].rule : state.past.walls[k - 1];
        fill_halo(part(fields, k), open ? rule.at(state.time - age * state.last_dt()) : rule.homogeneous(), 1);
      }
    }
  }

  auto density() const { return view(fields.density); }

  /// ū.
  auto cell_velocity() const {
    return per_axis<Dim>([&](int i) {
      const Storage<Dim, T>& values = initial[i] ? *initial[i] : part(fields, i + 1);
      return CellVelocity<Dim, T>{{}, values.origin(), initial[i] ? 0 : values.strides()[i]};
    });
  }

  /// u. Where that is an unknown, data in cells give the u that has their momentum, {ρū}/{ρ}.
  auto face_velocity() const {
    return where_positive(
        per_axis<Dim>([&](int i) { return initial[i] ? 1 : 0; }) * at_unknowns(face_average(density())),
        face_average(density() * cell_velocity()) / face_average(density()), view(fields.velocity));
  }

  const Unknowns<Dim, T>& fields;
  PerAxis<const Storage<Dim, T>*, Dim> initial;  ///< the components of ū⁰ that hold for this level
};

}  // namespace macfd::detail
