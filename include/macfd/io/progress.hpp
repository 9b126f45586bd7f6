#pragma once

#include <macfd/io/files/progress_display.hpp>
#include <macfd/io/shared_file.hpp>
#include <macfd/model/state.hpp>
#include <macfd/time/options.hpp>
#include <macfd/time/reports.hpp>

namespace macfd {

/// An observer that shows the time, the iterations and the time left: as a bar on a terminal, as sparse lines in a log.
class Progress {
 public:
  /// `run` is what `advance` gets; without it the end is unknown.
  explicit Progress(std::ostream& stream, const AdvanceOptions& run = {}) : display_(stream), run_(run) {}

  template <FieldList StateType>
  void start(const StateType& state) {
    first_step_ = state.step;
    first_time_ = std::min(state.time, 0.0);
    (*this)(state, {});
  }

  template <FieldList StateType>
  void operator()(const StateType& state, const StepReport& report) {
    if (!detail::is_root(state.grid())) return;
    display_.update({state.step, state.time, fraction(state.step, state.time), report.nonlinear_iterations,
                     report.linear_iterations});
  }

  /// Shows the last step and ends the line, so that other output can follow. The destructor does the same.
  void finish() { display_.finish(); }

 private:
  /// It counts from step 0 and time 0, so a restarted run goes on where it was.
  std::optional<double> fraction(Index step, double time) const {
    if (!run_.until && !run_.steps) return std::nullopt;
    const auto share = [](double done, double all) { return all > 0 ? done / all : 1; };
    const double of_steps = run_.steps ? share(static_cast<double>(step),
                                               static_cast<double>(first_step_) + static_cast<double>(*run_.steps))
                                       : 0;
    return std::max(of_steps, run_.until ? share(time - first_time_, *run_.until - first_time_) : 0);
  }

  detail::ProgressDisplay display_;
  AdvanceOptions run_;
  Index first_step_ = 0;
  double first_time_ = 0;
};

}  // namespace macfd
