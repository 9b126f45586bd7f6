#pragma once

#include <macfd/core/requirements.hpp>

#include <array>
#include <concepts>
#include <cstdint>
#include <functional>
#include <numbers>
#include <type_traits>

#ifdef __SANITIZE_ADDRESS__
#define MACFD_ADDRESS_SANITIZER
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define MACFD_ADDRESS_SANITIZER
#endif
#endif

// The expression tree must dissolve into its loop. Unoptimised and sanitised builds keep the calls, and compile sooner.
#if defined(__OPTIMIZE__) && !defined(MACFD_ADDRESS_SANITIZER)
#define MACFD_ALWAYS_INLINE [[gnu::always_inline]] inline
#define MACFD_ALWAYS_INLINE_LAMBDA __attribute__((always_inline))
#ifdef __clang__
#define MACFD_INLINE MACFD_ALWAYS_INLINE
#define MACFD_INLINE_LAMBDA MACFD_ALWAYS_INLINE_LAMBDA
#define MACFD_KERNEL [[gnu::flatten, gnu::noinline]]
#else
// With g++, flattening the kernel is enough. Forcing each node too would make it optimise every subtree by itself.
#define MACFD_INLINE inline
#define MACFD_INLINE_LAMBDA
// At -O3, g++ would copy each loop of a kernel many times over, for nothing.
#define MACFD_KERNEL \
  [[gnu::flatten, gnu::noinline, gnu::optimize("no-split-loops,no-unswitch-loops,no-peel-loops,no-tree-vectorize")]]
#endif
#else
#define MACFD_ALWAYS_INLINE inline
#define MACFD_ALWAYS_INLINE_LAMBDA
#define MACFD_INLINE inline
#define MACFD_INLINE_LAMBDA
#define MACFD_KERNEL
#endif

// What surrounds the kernels is compiled once instead of at each call, and set-up code for size: it halves build times.
#define MACFD_OUTLINE [[gnu::noinline]]
#define MACFD_SETUP [[gnu::cold, gnu::noinline]]

namespace macfd {

/// Counts and indices of cells.
using Index = std::int64_t;

inline constexpr double pi = std::numbers::pi;

/// The number types that a field can hold.
template <class T>
concept Floating = std::same_as<T, float> || std::same_as<T, double>;

/// The dimensions that a grid can have.
template <int Dim>
concept Dimension = Dim >= 1 && Dim <= 3;

namespace detail {
/// An array whose length takes no part in template argument deduction, which would mistake an int for a size_t.
template <class T, int Dim>
using PerAxis = std::array<T, static_cast<std::size_t>(Dim)>;

template <class T, int Dim>
constexpr PerAxis<T, Dim> on_every_axis(T value) {
  PerAxis<T, Dim> values{};
  values.fill(value);
  return values;
}
}  // namespace detail

/// A place in space.
template <int Dim>
using Point = detail::PerAxis<double, Dim>;

/// A direction and a length.
template <int Dim>
using Vector = detail::PerAxis<double, Dim>;

/// One count or index for each axis.
template <int Dim>
using Indices = detail::PerAxis<Index, Dim>;

/// A scalar given as a function of time and place. It may be called from several threads at once.
template <int Dim>
using ScalarFunction = std::function<double(double, Point<Dim>)>;

/// A vector given as a function of time and place. It may be called from several threads at once.
template <int Dim>
using VectorFunction = std::function<Vector<Dim>(double, Point<Dim>)>;

/// An axis that is known at compile time.
template <int I>
using Axis = std::integral_constant<int, I>;

inline constexpr Axis<0> x_axis{};
inline constexpr Axis<1> y_axis{};
inline constexpr Axis<2> z_axis{};

/// Calls `f(Axis<0>{})` ... `f(Axis<Count - 1>{})`.
template <int Count, class F>
constexpr void for_each_axis(F&& f) {
  [&]<int... I>(std::integer_sequence<int, I...>) { (f(Axis<I>{}), ...); }
  (std::make_integer_sequence<int, Count>{});
}

namespace detail {
constexpr char axis_name(int axis) { return static_cast<char>('x' + axis); }
constexpr Index divide_up(Index count, Index unit) { return (count + unit - 1) / unit; }
/// Scatters the bits of a number, as SplitMix64 does.
constexpr std::uint64_t mixed(std::uint64_t bits) {
  bits += 0x9E3779B97F4A7C15U;
  bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
  return (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
}

constexpr Index round_up(Index count, Index unit) { return divide_up(count, unit) * unit; }
}  // namespace detail
}  // namespace macfd
