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

/// The second operand if `first` is false, and the first is then not evaluated.
struct EitherOp : InPlace {
  bool first;

  template <class C, class O, class A, class B>
  MACFD_INLINE auto operator()(const C& cursor, O offset, const A& a, const B& b) const {
    return first ? a.at(cursor, offset) : b.at(cursor, offset);
  }
};

/// Fills the halo of a velocity component as far as its mean in the cells needs.
template <int Dim, Floating T>
void fill_for_cell_average(const Storage<Dim, T>& component, const WallRule& rule) {
  HaloWidths widths{1, 1, 1};
  if (component.grid().is_plain()) {
    widths = {};
    widths[std::countr_zero(rule.axes)] = 1;
  }
  fill_halo(component, rule, widths);
}

/// One time level of a state, borrowed, with its halos filled far enough to average ρū to the faces.
template <int Dim, Floating T>
struct Level {
  /// `age` is 0 for the current level and 1 for the one before. The inflows are those of `parts`, or else the state's.
  MACFD_OUTLINE Level(const Timeline<Dim, T>& state, int age, const PartList* parts = nullptr)
      : fields(age == 0 ? state.fields() : state.past.previous), initial(initial_components(state, age)) {
    const bool open = fields.grid().has_open_sides();
    for (int k = 0; k < fields.part_count(); ++k) {
      if (k == 0 || k > Dim) {
        fill_halo(part(fields, k), {}, 1);
      } else {
        const WallRule& rule = parts ? (*parts)[k].rule : state.past.walls[k - 1];
        fill_for_cell_average(part(fields, k), open ? rule.at(state.time - age * state.last_dt()) : rule.homogeneous());
      }
    }
  }

  auto density() const { return density_of(fields); }

  /// ū.
  auto cell_velocity() const {
    return per_axis<Dim>([&](int i) {
      const Storage<Dim, T>& values = initial[i] ? *initial[i] : part(fields, i + 1);
      return CellVelocity<Dim, T>{{}, values.origin(), initial[i] ? 0 : values.strides()[i]};
    });
  }

  /// u. Where that is an unknown, data in cells give the u that has their momentum, {ρū}/{ρ}.
  auto face_velocity() const {
    const auto from_cells =
        where_positive(at_unknowns(face_average(density())),
                       face_average(density() * cell_velocity()) / face_average(density()), velocity_of(fields));
    return per_axis<Dim>([&]<int I>(Axis<I> i) {
      return node<Face<I>::axes>(EitherOp{{}, initial[I] != nullptr}, from_cells[i], velocity_of(fields)[i]);
    });
  }

  const Fields<Dim, T>& fields;
  PerAxis<const Storage<Dim, T>*, Dim> initial;  ///< the components of ū⁰ that hold for this level
};

}  // namespace macfd::detail
