#pragma once

#include <macfd/io/checkpoint.hpp>
#include <macfd/io/interrupt_guard.hpp>
#include <macfd/time/reports.hpp>

namespace macfd {

/// When a Checkpointer saves, and what.
struct CheckpointOptions {
  Index every = 0;                        ///< the steps between checkpoints; with 0 it saves only when a run ends
  RunSettings settings{};                 ///< saved with the state
  Existing existing = Existing::refuse;   ///< with either of the others, the first save replaces the file
  std::function<void()> before_saving{};  ///< the place for History::sync
  std::optional<double> wall_time{};  ///< the seconds from the Checkpointer's making, after which a step is the last
  /// Whether it saves the last state of a run that ends by itself, or with a step that fails.
  bool saves_end = true;
  /// The seconds that a step may go on after a signal or the wall time, before it is cancelled.
  double grace = 0.25;
};

/// An observer that keeps one checkpoint up to date. It saves the end of each run too. While it lives, the signals of
/// InterruptGuard end the run with a checkpoint of its last complete step. Pass it last, so that the other observers
/// have written what the checkpoint has seen.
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
    detail::require(options_.grace >= 0, "the grace must not be negative, but is ", options_.grace);
    detail::claim(system.grid(), path_, options_.existing);
  }

  bool operator()(const StateType& state, const StepReport& /*report*/) {
    const bool ends = must_end(state.grid());
    saved_time_.reset();
    if (ends || (options_.every > 0 && state.step % options_.every == 0)) {
      save(state);
      saved_time_ = state.time;
    }
    return !ends;
  }

  bool cancels_step() {
    if (guard_.signal() == 0 && !is_late()) return false;
    if (!asked_) asked_ = detail::clock_seconds();
    return cancelled_ = detail::clock_seconds() - *asked_ >= options_.grace;
  }

  /// Saves the last state of a run, unless its step has.
  void end_of_run(const StateType& state) {
    asked_.reset();
    const bool cancelled = detail::holds_on_any_process(state.grid(), std::exchange(cancelled_, false));
    if (cancelled) must_end(state.grid());
    if (std::exchange(saved_time_, std::nullopt) != state.time && (options_.saves_end || cancelled)) save(state);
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
  bool is_late() const { return options_.wall_time && detail::clock_seconds() - made_ >= *options_.wall_time; }

  /// All processes agree on the causes.
  bool must_end(const Grid<Dim>& grid) {
    std::array<double, 2> causes{static_cast<double>(guard_.signal()), is_late() ? 1.0 : 0.0};
    if (grid.partition()) grid.partition()->maximum(causes);
    signal_ = static_cast<int>(causes[0]);
    out_of_time_ = causes[1] > 0;
    return signal_ != 0 || out_of_time_;
  }

  std::filesystem::path path_;
  CheckpointOptions options_;
  std::function<void(const std::filesystem::path&, const StateType&, const RunSettings&)> save_;
  InterruptGuard guard_;
  double made_ = detail::clock_seconds();
  std::optional<double> asked_;  ///< when a step first found that the run must end
  bool cancelled_ = false;
  std::optional<double> saved_time_;  ///< if the last step was saved
  int signal_ = 0;
  bool out_of_time_ = false;
};

template <EquationSystem S>
Checkpointer(std::filesystem::path, const S&, CheckpointOptions = {})
    -> Checkpointer<S::dim, typename S::Real, StateOf<S>>;

}  // namespace macfd
