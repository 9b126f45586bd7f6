#pragma once

#include <macfd/core/dual.hpp>
#include <macfd/core/tuple.hpp>
#include <macfd/field/field.hpp>
#include <macfd/operators/reach.hpp>

// A scalar expression is a tree that is held by value. Every node has
//   dim, location    of its values; 0 and `anywhere` for a constant
//   single           whether all that it reads is in single precision
//   symbolic         whether it holds no data, so that its type alone says what it computes (see stage.hpp)
//   reach            the offsets at which it reads fields
//   at(cursor, o)    its values for one pack, at the offset o from the cursor
//   visit(f, reach)  which calls f(storage, reach) for each field that it owns a share of

namespace macfd {

/// One expression for each axis: a vector or, when nested, a tensor.
template <Expression... Es>
struct Components : ExpressionBase {
  static constexpr int size = sizeof...(Es);
  static constexpr int dim = detail::most_of<Es::dim...>;
  static constexpr bool single = (Es::single && ...);
  static constexpr bool symbolic = (Es::symbolic && ...);
  static constexpr detail::Reach reach = (Es::reach | ...);

  detail::Tuple<Es...> items;

  /// One component, as in `gradient(p)[x_axis]`.
  template <int I>
  MACFD_INLINE constexpr const auto& operator[](Axis<I> /*axis*/) const {
    return detail::item<I>(items);
  }

  template <class F>
  void visit(F& f, const detail::Reach& from) const {
    detail::unpack([&](const auto&... item) { (item.visit(f, from), ...); }, items);
  }
};

namespace detail {

inline constexpr unsigned anywhere = ~0U;

template <class E>
inline constexpr bool is_vector = false;
template <class... Es>
inline constexpr bool is_vector<Components<Es...>> = true;

template <class F>
inline constexpr bool is_field = false;
template <int Dim, class L, class T>
inline constexpr bool is_field<Field<Dim, L, T>> = true;
template <int Dim, class T, bool OnFaces>
inline constexpr bool is_field<VectorField<Dim, T, OnFaces>> = true;

/// What the leaves of a tree have in common.
template <int Dim, unsigned Where, bool Single, bool ReadsField>
struct Leaf : ExpressionBase {
  static constexpr int dim = Dim;
  static constexpr unsigned location = Where;
  static constexpr bool single = Single;
  static constexpr bool symbolic = false;
  static constexpr Reach reach = ReadsField ? Reach{} : Reach::none();

  template <class F>
  void visit(F& /*f*/, const Reach& /*from*/) const {}
};

struct Constant : Leaf<0, anywhere, true, false> {
  double value;

  template <class C, class O>
  MACFD_INLINE Pack<typename C::Real> at(const C& /*cursor*/, O /*offset*/) const {
    return Pack<typename C::Real>(static_cast<typename C::Real>(value));
  }
};

/// A field's values, borrowed: whoever makes one keeps the field alive and fills its halo.
template <int Dim, unsigned Where, Floating S>
struct View : Leaf<Dim, Where, std::same_as<S, float>, true> {
  const S* origin;

  template <class C, class O>
  MACFD_INLINE Pack<typename C::Real> at(const C& cursor, O offset) const {
    return load_pack<typename C::Real>(origin + cursor.address(offset));
  }

  MACFD_INLINE const void* place(Index address) const { return origin + address; }
};

/// A field's values, kept alive by the expression. Evaluation fills their halo.
template <int Dim, unsigned Where, Floating S>
struct Shared : View<Dim, Where, S> {
  std::shared_ptr<const Storage<Dim, S>> owner;

  template <class F>
  void visit(F& f, const Reach& from) const {
    f(*owner, from);
  }
};

/// The base of operations that take their operands' values, instead of the operands to evaluate where they like.
struct OfValues {};

/// What follows from the type of an operation on expressions. `Op::stencil(k)` is where it reads operand k.
template <unsigned Where, class Op, class... Es>
struct NodeTraits : ExpressionBase {
  static constexpr int dim = most_of<Es::dim...>;
  static constexpr unsigned location = Where;
  static constexpr bool single = (Es::single && ...);
  static constexpr Reach reach = stenciled<Op, Es::reach...>;
};

/// An operation on symbols, which has nothing to hold. Its value is `op(cursor, offset, operands...)`.
template <unsigned Where, class Op, class... Es>
struct SymbolicNode : NodeTraits<Where, Op, Es...> {
  static constexpr bool symbolic = true;

  template <class C, class O>
  MACFD_INLINE static auto at(const C& cursor, O offset) {
    if constexpr (std::is_base_of_v<OfValues, Op>) {
      return Op{}(Es::at(cursor, offset)...);
    } else {
      return Op{}(cursor, offset, Es{}...);
    }
  }

  template <class F>
  void visit(F& /*f*/, const Reach& /*from*/) const {}
};

/// The same on data.
template <unsigned Where, class Op, class Sequence, class... Es>
struct Node;

template <unsigned Where, class Op, int... K, class... Es>
struct Node<Where, Op, std::integer_sequence<int, K...>, Es...> : NodeTraits<Where, Op, Es...> {
  static constexpr bool symbolic = false;

  Op op;
  Tuple<Es...> operands;

  template <class C, class O>
  MACFD_INLINE auto at(const C& cursor, O offset) const {
    if constexpr (std::is_base_of_v<OfValues, Op>) {
      return op(static_cast<const Item<K, Es>&>(operands).value.at(cursor, offset)...);
    } else {
      return op(cursor, offset, static_cast<const Item<K, Es>&>(operands).value...);
    }
  }

  template <class F>
  void visit(F& f, const Reach& from) const {
    (item<K>(operands).visit(f, from + Op::stencil(K)), ...);
  }
};

template <unsigned Where, class Op, class... Es>
constexpr auto node([[maybe_unused]] const Op& op, [[maybe_unused]] const Es&... operands) {
  if constexpr (std::is_empty_v<Op> && (Es::symbolic && ...)) {
    return SymbolicNode<Where, Op, Es...>{};
  } else {
    return Node<Where, Op, std::make_integer_sequence<int, sizeof...(Es)>, Es...>{{}, op, {{operands}...}};
  }
}

}  // namespace detail

/// What an operator applies to: a field or an expression.
template <class X>
concept Operand = Expression<X> || detail::is_field<X>;

/// What arithmetic applies to: a field, an expression or a number.
template <class X>
concept Term = Operand<X> || std::is_arithmetic_v<X>;

namespace detail {

/// A field or a number as an expression; an expression as itself.
template <Term X>
constexpr decltype(auto) lift(const X& term) {
  if constexpr (Expression<X>) {
    return (term);
  } else if constexpr (std::is_arithmetic_v<X>) {
    return Constant{{}, static_cast<double>(term)};
  } else if constexpr (requires { typename X::Where; }) {
    return Shared<X::dim, X::Where::axes, typename X::Real>{{{}, storage(term).origin()}, Access::shared(term)};
  } else {
    return [&]<int... I>(std::integer_sequence<int, I...>) {
      return Components<decltype(lift(term[Axis<I>{}]))...>{{}, {{lift(term[Axis<I>{}])}...}};
    }
    (std::make_integer_sequence<int, X::dim>{});
  }
}

template <Term X>
struct LiftedType {
  using Type = std::remove_cvref_t<decltype(lift(std::declval<const X&>()))>;
};
template <Term X>
requires Expression<X>
struct LiftedType<X> {
  using Type = std::remove_cv_t<X>;
};

template <Term X>
using Lifted = typename LiftedType<X>::Type;

}  // namespace detail

/// The vector expression with these components.
template <Term... Xs>
constexpr Components<detail::Lifted<Xs>...> components(const Xs&... terms) {
  if constexpr ((Expression<Xs> && ...))
    return {{}, {{terms}...}};
  else
    return {{}, {{detail::lift(terms)}...}};
}

/// The vector expression with the components `f(Axis<0>{})` ... `f(Axis<Count - 1>{})`.
template <int Count, class F>
constexpr Expression auto per_axis(const F& f) {
  return [&]<int... I>(std::integer_sequence<int, I...>) { return components(f(Axis<I>{})...); }
  (std::make_integer_sequence<int, Count>{});
}

namespace detail {

/// The vector expression of these numbers.
template <std::size_t N>
auto numbers(const std::array<double, N>& values) {
  return per_axis<int{N}>([&](int k) { return values[k]; });
}

/// Borrows a storage as if it held values at the location `Where`.
template <unsigned Where, int Dim, Floating S>
View<Dim, Where, S> view_as(const Storage<Dim, S>& values) {
  return {{}, values.origin()};
}

/// Borrows a scalar or vector field.
template <class F>
auto view(const F& field) {
  if constexpr (requires { typename F::Where; }) {
    return view_as<F::Where::axes>(storage(field));
  } else {
    return per_axis<F::dim>([&](auto i) { return view(field[i]); });
  }
}

}  // namespace detail
}  // namespace macfd
