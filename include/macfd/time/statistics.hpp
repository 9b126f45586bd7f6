#pragma once

#include <macfd/operators/operators.hpp>
#include <macfd/system/past.hpp>

// Running means and variances. They are part of the state, so every step adds to them and every checkpoint keeps them.

namespace macfd {

/// A State or a SystemState.
template <class S>
concept StateWithPast = FieldList<S> && requires(S state) {
  state.sums;
};

/// Makes all steps after the time `from`, by default the state's, count in its statistics. Earlier ones are dropped.
template <StateWithPast S>
void start_statistics(S& state, std::optional<double> from = {}) {
  detail::require(std::isfinite(from.value_or(0)) && from.value_or(state.time) >= state.time,
                  "statistics cannot start before the state's time ", state.time, ", but are to start at ",
                  from.value_or(0));
  auto zeros = state.fields();
  detail::clear(zeros);
  state.sums = {zeros, zeros, from.value_or(state.time)};
}

/// Whether `start_statistics` has been called for this state or one that it comes from.
template <StateWithPast S>
bool has_statistics(const S& state) {
  return state.sums.has_value();
}

/// A Statistics of the state's kind of unknowns.
template <StateWithPast S>
const typename decltype(S::sums)::value_type& statistics(const S& state) {
  detail::require(has_statistics(state), "the state has no statistics: call start_statistics first");
  return *state.sums;
}

namespace detail {

/// Takes in the step of size `dt` that gave the state, if it keeps statistics. Welford's update loses no digits to a
/// large mean.
template <int Dim, Floating T>
MACFD_OUTLINE void add_sample(Timeline<Dim, T>& state, double dt) {
  const Fields<Dim, T>& x = state.fields();
  const auto sums = state.running_sums();
  const double weight = std::min(dt, state.time - sums.from);
  if (!sums.mean || weight <= 0) return;
  *sums.duration += weight;
  const auto formula = [](auto value, auto mean, auto variance, auto share, auto rest) {
    return outputs_of(mean + share * (value - mean), rest * (variance + share * square(value - mean)));
  };
  const double share = weight / *sums.duration;
  for (int k = 0; k < x.part_count(); ++k) {
    sweep_over<T>(x.grid(), part(x, k).extents(), formula,
                  tuple_of(into(part(*sums.mean, k)), into(part(*sums.variance, k))), view_as<0>(part(x, k)),
                  view_as<0>(part(*sums.mean, k)), view_as<0>(part(*sums.variance, k)), share, 1 - share);
  }
}

}  // namespace detail
}  // namespace macfd
