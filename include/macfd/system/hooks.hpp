#pragma once

#include <concepts>
#include <map>
#include <string>
#include <tuple>
#include <type_traits>

// The optional members of systems, laws, fluxes and terms. They are found by name, so that one with the wrong signature
// is a compile error, and is never passed over in favour of a default.

namespace macfd {

/// The numbers that define a system, a law, a flux or a term, by name. A checkpoint keeps them.
using NamedParameters = std::map<std::string, double>;

namespace detail {

struct HookNames {
  int inputs, parameters, validate, preconditioner, crossing_rate, equations, step_parts;
  int force, shear_viscosity, second_viscosity, tracers;
};

/// A name that X has too, whatever it names there, is ambiguous in this class.
template <class X>
struct BesideHookNames : std::conditional_t<std::is_class_v<X> && !std::is_final_v<X>, X, std::tuple<>>, HookNames {};

// A final class cannot be derived from, so there only a member that is no template or overload is seen by name.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define MACFD_NAMES(NAME)            \
  template <class X>                 \
  concept names_##NAME = !requires { \
    &BesideHookNames<X>::NAME;       \
  }                                  \
  || requires { &X::NAME; }
// NOLINTEND(bugprone-macro-parentheses)
MACFD_NAMES(inputs);
MACFD_NAMES(parameters);
MACFD_NAMES(validate);
MACFD_NAMES(preconditioner);
MACFD_NAMES(crossing_rate);
MACFD_NAMES(equations);
MACFD_NAMES(step_parts);
MACFD_NAMES(force);
MACFD_NAMES(shear_viscosity);
MACFD_NAMES(second_viscosity);
MACFD_NAMES(tracers);
#undef MACFD_NAMES

template <class X>
concept HasParameters = requires(const X x) {
  { x.parameters() } -> std::convertible_to<NamedParameters>;
};

template <class X>
concept Named = requires(const X x) {
  std::string(x.name);
};

/// A checkpoint can tell such a flux or term from any other.
template <class X>
concept Identified = Named<X> &&(std::is_empty_v<X> || HasParameters<X>);

/// What `parameters()` gives, if there is such a member.
template <class X>
NamedParameters declared_parameters([[maybe_unused]] const X& x) {
  static_assert(HasParameters<X> || !names_parameters<X>, "macfd: declare it as `NamedParameters parameters() const`");
  if constexpr (HasParameters<X>) {
    return x.parameters();
  } else {
    return {};
  }
}

/// Calls `validate()`, if there is such a member.
template <class X>
void validate([[maybe_unused]] const X& x) {
  constexpr bool callable = requires { x.validate(); };
  static_assert(callable || !names_validate<X>, "macfd: declare it as `void validate() const`");
  if constexpr (callable) x.validate();
}

/// A tuple as it is, and anything else as a tuple of one.
template <class X>
constexpr std::tuple<X> as_tuple(const X& x) {
  return {x};
}

template <class... Xs>
constexpr std::tuple<Xs...> as_tuple(const std::tuple<Xs...>& xs) {
  return xs;
}

/// What `inputs()` gives, as a tuple; an empty one if there is no such member.
template <class X>
auto declared_inputs([[maybe_unused]] const X& x) {
  constexpr bool callable = requires { x.inputs(); };
  static_assert(callable || !names_inputs<X>, "macfd: declare it as `auto inputs() const`");
  if constexpr (callable) {
    return as_tuple(x.inputs());
  } else {
    return std::tuple<>{};
  }
}

}  // namespace detail
}  // namespace macfd
