#pragma once

#include <macfd/io/checkpoint.hpp>
#include <macfd/io/interrupt_guard.hpp>
#include <macfd/time/reports.hpp>

namespace macfd {

/// When a Checkpointer saves, and what.
struct CheckpointOptions {
  Index every = 0;                        ///< the steps between checkpoints; with 0 it saves on a signal only
  RunSettings settings{};                 ///< saved with the state
  Existing existing = Existing::refuse;   ///< with either of the others, the first save replaces the file
  std::function<void()> before_saving{};  ///< the place for History::sync
};

/// An observer that keeps one checkpoint up to date. While it lives, SIGINT and SIGTERM let the step finish, save it,
/// and end the run. Pass it last, so that the other observers have written what the checkpoint has seen.
template <int Dim, Floating T = double, class StateType = State<Dim, T>>
class Checkpointer {
 public:
  template <EquationSystem S>
  Checkpointer(std::filesystem::path path, const S& system, CheckpointOptions options = {})
      : path_(std::move(path)),
        options_(std::move(options)),
        save_([system](const std::filesystem::path& file, const StateType& state, const RunSettings& settings) {
          save_checkpoint(file, system, state, settings);
        }) {
    detail::require(options_.every >= 0, "the steps between checkpoints must not be negative, but are ",
                    options_.every);
    detail::claim(system.grid(), path_, options_.existing);
  }

  bool operator()(const StateType& state, const StepReport& /*report*/) {
    double received = guard_.signal();
    if (const auto* partition = state.grid().partition()) partition->maximum({&received, 1});
    signal_ = static_cast<int>(received);
    if (signal_ != 0 || (options_.every > 0 && state.step % options_.every == 0)) save(state);
    return signal_ == 0;
  }

  /// Saves now: at the end of a run, say.
  void save(const StateType& state) const {
    if (options_.before_saving) options_.before_saving();
    save_(path_, state, options_.settings);
  }

  /// The signal that ended the run, or 0.
  int signal() const { return signal_; }

 private:
  std::filesystem::path path_;
  CheckpointOptions options_;
  std::function<void(const std::filesystem::path&, const StateType&, const RunSettings&)> save_;
  InterruptGuard guard_;
  int signal_ = 0;
};

template <EquationSystem S>
Checkpointer(std::filesystem::path, const S&, CheckpointOptions = {})
    -> Checkpointer<S::dim, typename S::Real, StateOf<S>>;

}  // namespace macfd
