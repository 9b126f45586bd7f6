#pragma once

#include <macfd/field/projection.hpp>
#include <macfd/model/unknowns.hpp>
#include <macfd/operators/operators.hpp>

#include <vector>

namespace macfd {
namespace detail {

/// The highest degree of the polynomial in time that predicts the next state.
template <int Dim>
inline constexpr int highest_degree = Dim == 3 ? 3 : 5;

/// All that the next step depends on, beside the current fields and the time.
template <int Dim, Floating T>
struct Past {
  MACFD_SETUP explicit Past(const Grid<Dim>& grid) : previous(grid) {
    differences.reserve(highest_degree<Dim> - 1);
    for (int k = 2; k <= highest_degree<Dim>; ++k) differences.emplace_back(grid);
  }

  /// ū⁰, which is given in cells. It belongs to the current level if `levels` is 0, and to `previous` if that is 1.
  std::optional<CellVector<Dim, T>> initial_velocity;
  Unknowns<Dim, T> previous;                        ///< the level before the current one
  std::vector<Unknowns<Dim, float>> differences;    ///< backward differences in time, of order 2 and up
  std::array<double, highest_degree<Dim>> steps{};  ///< the sizes of the last steps, the latest first
  int levels = 0;                                   ///< how many of `steps` have been taken
  int degree = 0;                                   ///< of the next prediction
  double time_error = 0;                            ///< what rounding has dropped from the time
  double planned_dt = 0;                            ///< the adaptive step before it was cut to land on a time
};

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

template <int Dim, Floating T, bool OnFaces>
void require_flow(const CellField<Dim, T>& density, const VectorField<Dim, T, OnFaces>& velocity) {
  require_values("the density", storage(density), true);
  for (int i = 0; i < Dim; ++i) {
    require_same_grid(density.grid(), storage(velocity, i).grid());
    require_values(message("the ", axis_name(i), " velocity"), storage(velocity, i), false);
  }
}

/// Zeroes the velocity on the walls, and lets operators see the sliding walls as at `time`.
template <int Dim, Floating T>
MACFD_OUTLINE void settle(Unknowns<Dim, T>& x, double time) {
  for (int i = 0; i < Dim; ++i) part(x, i + 1).rule = WallRule::velocity(i, time);
  fill_halos(x, 0);
}

}  // namespace detail

/// The flow at one time, with all that the next step depends on.
template <int Dim, Floating T = double>
struct State : Unknowns<Dim, T> {
  double time = 0;
  Index step = 0;  ///< the number of steps taken
  detail::Past<Dim, T> past;

  /// Starts from ρ⁰ and ū⁰, both in cells. Until the first step, `velocity` holds {ū⁰}, and is only a first guess.
  MACFD_SETUP State(CellField<Dim, T> initial_density, CellVector<Dim, T> initial_velocity)
      : Unknowns<Dim, T>(initial_density.grid()), past(this->grid()) {
    detail::require_flow(initial_density, initial_velocity);
    this->density = std::move(initial_density);
    this->velocity = face_average(initial_velocity);
    past.initial_velocity = std::move(initial_velocity);
    detail::settle(*this, time);
  }

  /// Starts from a density in cells and a velocity on faces.
  explicit State(Unknowns<Dim, T> fields) : Unknowns<Dim, T>(std::move(fields)), past(this->grid()) { restart(); }

  /// Makes the present `density` and `velocity` initial data. Call it after changing them by hand, so that neither
  /// BDF2 nor the first step's ū⁰ refers to what they were.
  void restart() {
    detail::require_flow(this->density, this->velocity);
    past.initial_velocity.reset();
    past.levels = past.degree = 0;
    detail::settle(*this, time);
  }

  /// ū: the initial data before the first step, and the cell average of `velocity` after it.
  CellVector<Dim, T> cell_velocity() const {
    if (past.initial_velocity && past.levels == 0) return *past.initial_velocity;
    return CellVector<Dim, T>(this->grid(), cell_average(this->velocity));
  }
};

namespace detail {

/// One time level of a state, borrowed, with its halos filled far enough to average ρū to the faces.
template <int Dim, Floating T>
struct Level {
  /// `age` is 0 for the current level and 1 for the one before.
  MACFD_OUTLINE Level(const State<Dim, T>& state, int age)
      : fields(age == 0 ? state : state.past.previous),
        initial(state.past.initial_velocity && state.past.levels == age ? &*state.past.initial_velocity : nullptr) {
    fill_halos(fields, 1);
    for (int i = 0; initial && i < Dim; ++i) fill_halo(storage(*initial, i), {}, 1);
  }

  auto density() const { return view(fields.density); }

  auto cell_velocity() const {
    return per_axis<Dim>([&](int i) {
      const Storage<Dim, T>& values = initial ? storage(*initial, i) : part(fields, i + 1);
      return CellVelocity<Dim, T>{{}, values.origin(), initial ? 0 : values.strides()[i]};
    });
  }

  const Unknowns<Dim, T>& fields;
  const CellVector<Dim, T>* initial;
};

}  // namespace detail
}  // namespace macfd
