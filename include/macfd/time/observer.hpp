#pragma once

#include <macfd/time/reports.hpp>

#include <limits>

namespace macfd {

/// Something called as `observer(state, report)` after each step. If it returns false, the run ends there.
///
/// It may also have `start(state)`, which is called before the first step of a run; `next_time(now)`, which returns a
/// later time that a step must land on; `cancels_step()`, which is asked in every iteration of the solvers, and with
/// true ends the run without that step; and `end_of_run(state)`, which is called after the last step, or a failed or
/// cancelled one.
template <class O, class StateType>
concept Observer = std::invocable<O&, const StateType&, const StepReport&>;

namespace detail {

/// An observer of any type with the state that it watches, both borrowed.
struct Watcher {
  template <class O, class StateType>
  Watcher(O& observer, const StateType& watched)
      : self(const_cast<std::remove_const_t<O>*>(&observer)),
        state(&watched),
        start([]([[maybe_unused]] const Watcher& w) {
          if constexpr (requires(O & o, const StateType& s) { o.start(s); })
            static_cast<O*>(w.self)->start(*static_cast<const StateType*>(w.state));
        }),
        end_of_run([]([[maybe_unused]] const Watcher& w) {
          if constexpr (requires(O & o, const StateType& s) { o.end_of_run(s); })
            static_cast<O*>(w.self)->end_of_run(*static_cast<const StateType*>(w.state));
        }),
        next_time([]([[maybe_unused]] const Watcher& w, [[maybe_unused]] double now) -> double {
          if constexpr (requires(O & o) { o.next_time(now); }) return static_cast<O*>(w.self)->next_time(now);
          return std::numeric_limits<double>::infinity();
        }),
        observe([](const Watcher& w, const StepReport& report) -> bool {
          O& typed = *static_cast<O*>(w.self);
          if constexpr (std::same_as<std::invoke_result_t<O&, const StateType&, const StepReport&>, bool>) {
            return typed(*static_cast<const StateType*>(w.state), report);
          } else {
            typed(*static_cast<const StateType*>(w.state), report);
            return true;
          }
        }) {
    if constexpr (requires(O & o) { bool{o.cancels_step()}; })
      cancels_step = [](const Watcher& w) -> bool { return static_cast<O*>(w.self)->cancels_step(); };
  }

  void* self;
  const void* state;
  void (*start)(const Watcher&);
  void (*end_of_run)(const Watcher&);
  double (*next_time)(const Watcher&, double);
  bool (*observe)(const Watcher&, const StepReport&);
  bool (*cancels_step)(const Watcher&) = nullptr;
};

/// A plain function has no address as an object, so its pointer is kept instead.
template <class O>
using Held = std::conditional_t<std::is_function_v<std::remove_reference_t<O>>, std::decay_t<O>, O&>;

}  // namespace detail
}  // namespace macfd
