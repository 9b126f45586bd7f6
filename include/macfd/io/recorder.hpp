#pragma once

#include <macfd/io/checkpointer.hpp>
#include <macfd/io/history.hpp>
#include <macfd/io/monitor.hpp>
#include <macfd/io/vtk_series.hpp>

namespace macfd {

/// An observer that keeps the files of a run in one folder: history.csv, those of any monitors, series.pvd if there is
/// an interval between frames, and the checkpoint. That comes last in each step, so whenever the run is killed, the
/// others hold all that it has seen. `options.existing` holds for all but the monitors.
template <int Dim, Floating T = double, class StateType = State<Dim, T>>
class Recorder {
 public:
  template <EquationSystem S>
  Recorder(const std::filesystem::path& folder, const S& system, const CheckpointOptions& options = {},
           std::optional<double> interval = {})
      : history_(folder / "history.csv", system, options.existing),
        checkpointer_(folder / "checkpoint", system, syncing(options)) {
    if (interval) series_.emplace(folder / "series.pvd", system, *interval, options.existing);
  }

  /// Call it before the run.
  void add(Monitor<Dim, T, StateType> monitor) { monitors_.push_back(std::move(monitor)); }

  void start(const StateType& state) {
    history_.start(state);
    for (auto& monitor : monitors_) monitor.start(state);
    if (series_) series_->start(state);
  }

  double next_time(double now) const {
    return series_ ? series_->next_time(now) : std::numeric_limits<double>::infinity();
  }

  bool operator()(const StateType& state, const StepReport& report) {
    history_(state, report);
    for (auto& monitor : monitors_) monitor(state, report);
    if (series_) (*series_)(state, report);
    return checkpointer_(state, report);
  }

  bool cancels_step() { return checkpointer_.cancels_step(); }
  void end_of_run(const StateType& state) { checkpointer_.end_of_run(state); }

  const Checkpointer<Dim, T, StateType>& checkpointer() const { return checkpointer_; }

 private:
  CheckpointOptions syncing(CheckpointOptions options) {
    options.before_saving = [this, then = options.before_saving] {
      history_.sync();
      for (auto& monitor : monitors_) monitor.sync();
      if (then) then();
    };
    return options;
  }

  History<Dim, T, StateType> history_;
  std::vector<Monitor<Dim, T, StateType>> monitors_;
  std::optional<VtkSeries<Dim, T, StateType>> series_;
  Checkpointer<Dim, T, StateType> checkpointer_;
};

template <EquationSystem S>
Recorder(std::filesystem::path, const S&, CheckpointOptions = {}, std::optional<double> = {})
    -> Recorder<S::dim, typename S::Real, StateOf<S>>;

}  // namespace macfd
