#pragma once

#include <macfd/io/checkpoint.hpp>
#include <macfd/io/interrupt_guard.hpp>
#include <macfd/time/reports.hpp>

#include <chrono>

namespace macfd {

/// When a Checkpointer saves, and what.
struct CheckpointOptions {
  Index every = 0;                        ///< the steps between checkpoints; with 0 it saves only when a run ends
  RunSettings settings{};                 ///< saved with the state
  Existing existing = Existing::refuse;   ///< with either of the others, the first save replaces the file
  std::function<void()> before_saving{};  ///< the place for History::sync
  std::optional<double> wall_time{};  ///< the seconds from the Checkpointer's making, after which a step is the last
};

/// An observer that keeps one checkpoint up to date. It saves the end of each run too. While it lives, the signals of
/// InterruptGuard let the step finish, save it, and end the run. Pass it last, so that the other observers have written
/// what the checkpoint has seen.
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
    if (options_.wall_time) detail::require_non_negative("the wall time", *options_.wall_time);
    detail::claim(system.grid(), path_, options_.existing);
  }

  bool operator()(const StateType& state, const StepReport& /*report*/) {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - made_;
    std::array<double, 2> causes{static_cast<double>(guard_.signal()),
                                 options_.wall_time && elapsed.count() >= *options_.wall_time ? 1.0 : 0.0};
    if (const auto* partition = state.grid().partition()) partition->maximum(causes);
    signal_ = static_cast<int>(causes[0]);
    out_of_time_ = causes[1] > 0;
    const bool ends = signal_ != 0 || out_of_time_;
    saved_time_.reset();
    if (ends || (options_.every > 0 && state.step % options_.every == 0)) {
      save(state);
      saved_time_ = state.time;
    }
    return !ends;
  }

  /// Saves the last state of a run, unless its step has.
  void end_of_run(const StateType& state) {
    if (std::exchange(saved_time_, std::nullopt) != state.time) save(state);
  }

  /// Saves now: before the first step, say.
  void save(const StateType& state) const {
    if (options_.before_saving) options_.before_saving();
    save_(path_, state, options_.settings);
  }

  /// Whether the wall time ended the run.
  bool is_out_of_time() const { return out_of_time_; }

  /// The signal that ended the run, or 0.
  int signal() const { return signal_; }

 private:
  std::filesystem::path path_;
  CheckpointOptions options_;
  std::function<void(const std::filesystem::path&, const StateType&, const RunSettings&)> save_;
  InterruptGuard guard_;
  std::chrono::steady_clock::time_point made_ = std::chrono::steady_clock::now();
  std::optional<double> saved_time_;  ///< if the last step was saved
  int signal_ = 0;
  bool out_of_time_ = false;
};

template <EquationSystem S>
Checkpointer(std::filesystem::path, const S&, CheckpointOptions = {})
    -> Checkpointer<S::dim, typename S::Real, StateOf<S>>;

}  // namespace macfd
