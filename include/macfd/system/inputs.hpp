#pragma once

#include <macfd/field/halo.hpp>
#include <macfd/field/projection.hpp>
#include <macfd/operators/expression.hpp>

#include <tuple>

// What `inputs()` lists, ready for a sweep: numbers as they are, functions of time and place sampled at each step's
// new time, and functions of place alone sampled once.

namespace macfd::detail {

template <class F, int Dim>
concept ScalarInput = std::is_invocable_r_v<double, const F&, double, Point<Dim>>;

template <class F, int Dim>
concept VectorInput = std::is_invocable_r_v < Vector<Dim>,
const F&, double, Point < Dim >> ;

template <class X, int Dim>
concept SteadyInput =
    !ScalarInput<X, Dim> && !VectorInput<X, Dim> && (ScalarFunctionOfPlace<X, Dim> || VectorFunctionOfPlace<X, Dim>);

template <class X, int Dim>
concept Input = std::is_arithmetic_v<X> || ScalarInput<X, Dim> || VectorInput<X, Dim> || SteadyInput<X, Dim>;

/// Values that are the same at every time level.
template <class V>
struct Timeless : V {
  static constexpr bool is_timeless = true;
};

/// A scalar function is sampled in cells, and a vector function on faces. Both are mirrored at walls.
template <int Dim, Floating T, class F>
class Sampled {
 public:
  Sampled(const Grid<Dim>& grid, const F& f) : f_(f), values_(grid) {
    if constexpr (std::is_constructible_v<bool, F>) require(static_cast<bool>(f), "an input is an empty function");
  }

  void move_to([[maybe_unused]] double time) {
    if constexpr (SteadyInput<F, Dim>) {
      if (sampled_) return;
      sample(values_, f_);
      sampled_ = true;
    } else {
      sample(values_, [&](const Point<Dim>& x) { return f_(time, x); });
    }
    if constexpr (is_scalar()) {
      fill_halo(storage(values_), {}, halo_width);
    } else {
      for (int i = 0; i < Dim; ++i) fill_halo(storage(values_, i), {.axes = 1U << i}, halo_width);
    }
  }

  auto leaf() const {
    const auto timeless = []<class V>(const V& values) { return Timeless<V>{values}; };
    if constexpr (!SteadyInput<F, Dim>) {
      return view(values_);
    } else if constexpr (is_scalar()) {
      return timeless(view(values_));
    } else {
      return per_axis<Dim>([&](auto i) { return timeless(view(values_[i])); });
    }
  }

 private:
  static constexpr bool is_scalar() {
    if constexpr (SteadyInput<F, Dim>) return ScalarFunctionOfPlace<F, Dim>;
    return ScalarInput<F, Dim>;
  }

  F f_;
  std::conditional_t<is_scalar(), CellField<Dim, T>, FaceVector<Dim, T>> values_;
  bool sampled_ = false;
};

template <int Dim, Floating T, class Number>
requires std::is_arithmetic_v<Number>
class Sampled<Dim, T, Number> {
 public:
  Sampled(const Grid<Dim>& /*grid*/, Number number) : number_(lift(number)) {}
  void move_to(double /*time*/) {}
  Constant leaf() const { return number_; }

 private:
  Constant number_;
};

/// Stands for a field in cells that the owner of the input writes itself.
struct Computed {};

template <int Dim, Floating T>
class Sampled<Dim, T, Computed> {
 public:
  Sampled(const Grid<Dim>& grid, Computed /*tag*/) : values_(grid) {}
  void move_to(double /*time*/) {}
  auto leaf() const { return view(values_); }
  const Storage<Dim, T>& values() const { return storage(values_); }

 private:
  CellField<Dim, T> values_;
};

template <int Dim, Floating T, class X>
using InputLeaf = decltype(std::declval<const Sampled<Dim, T, X>&>().leaf());

template <class Tuple, int Dim>
inline constexpr bool are_inputs = false;

template <class... Xs, int Dim>
inline constexpr bool are_inputs<std::tuple<Xs...>, Dim> = (Input<Xs, Dim> && ...);

}  // namespace macfd::detail
