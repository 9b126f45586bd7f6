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
template <int Dim, Floating T = double>
class Checkpointer {
 public:
  template <PressureLaw Law, ConvectionPolicy Convection>
  Checkpointer(std::filesystem::path path, const Scheme<Dim, T, Law, Convection>& scheme,
               CheckpointOptions options = {})
      : path_(std::move(path)), parameters_(parameters_of(scheme)), options_(std::move(options)) {
    detail::require(options_.every >= 0, "the steps between checkpoints must not be negative, but are ",
                    options_.every);
    detail::claim(scheme.grid(), path_, options_.existing);
  }

  bool operator()(const State<Dim, T>& state, const StepReport& /*report*/) {
    double received = guard_.signal();
    if (const auto* partition = state.grid().partition()) partition->maximum({&received, 1});
    signal_ = static_cast<int>(received);
    if (signal_ != 0 || (options_.every > 0 && state.step % options_.every == 0)) save(state);
    return signal_ == 0;
  }

  /// Saves now: at the end of a run, say.
  void save(const State<Dim, T>& state) const {
    if (options_.before_saving) options_.before_saving();
    detail::save_state(path_, state, parameters_, options_.settings);
  }

  /// The signal that ended the run, or 0.
  int signal() const { return signal_; }

 private:
  std::filesystem::path path_;
  RunSettings parameters_;
  CheckpointOptions options_;
  InterruptGuard guard_;
  int signal_ = 0;
};

}  // namespace macfd
