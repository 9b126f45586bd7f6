#pragma once

#include <macfd/time/reports.hpp>

#include <limits>

namespace macfd {

/// Something called as `observer(state, report)` after each step. If it returns false, the run ends there.
///
/// It may also have `start(state)`, which is called before the first step of a run; `next_time(now)`, which returns a
/// later time that a step must land on; and `end_of_run(state)`, which is called after the last step, or a failed one.
template <class O, class StateType>
concept Observer = std::invocable<O&, const StateType&, const StepReport&>;

namespace detail {

/// A borrowed observer of any type.
template <class StateType>
struct ObserverRef {
  template <Observer<StateType> O>
  explicit ObserverRef(O& observer)
      : self(const_cast<std::remove_const_t<O>*>(&observer)),
        start([](void* o, const StateType& state) {
          if constexpr (requires(O & typed) { typed.start(state); }) static_cast<O*>(o)->start(state);
        }),
        end_of_run([](void* o, const StateType& state) {
          if constexpr (requires(O & typed) { typed.end_of_run(state); }) static_cast<O*>(o)->end_of_run(state);
        }),
        next_time([](void* o, double now) -> double {
          if constexpr (requires(O & typed) { typed.next_time(now); }) return static_cast<O*>(o)->next_time(now);
          return std::numeric_limits<double>::infinity();
        }),
        observe([](void* o, const StateType& state, const StepReport& report) -> bool {
          if constexpr (std::same_as<std::invoke_result_t<O&, const StateType&, const StepReport&>, bool>) {
            return (*static_cast<O*>(o))(state, report);
          } else {
            (*static_cast<O*>(o))(state, report);
            return true;
          }
        }) {}

  void* self;
  void (*start)(void*, const StateType&);
  void (*end_of_run)(void*, const StateType&);
  double (*next_time)(void*, double);
  bool (*observe)(void*, const StateType&, const StepReport&);
};

/// A plain function has no address as an object, so its pointer is kept instead.
template <class O>
using Held = std::conditional_t<std::is_function_v<std::remove_reference_t<O>>, std::decay_t<O>, O&>;

}  // namespace detail
}  // namespace macfd
