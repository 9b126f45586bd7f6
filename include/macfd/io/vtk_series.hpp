#pragma once

#include <macfd/io/vtk.hpp>
#include <macfd/io/vtk/pvd_file.hpp>
#include <macfd/time/clock.hpp>
#include <macfd/time/reports.hpp>

namespace macfd {

/// An observer that writes a frame at the start and at each multiple of an interval, and lists it in a .pvd file.
/// The frames of NAME.pvd are NAME_0000.vti and so on, beside it.
template <int Dim, Floating T = double, class StateType = State<Dim, T>>
class VtkSeries {
 public:
  template <EquationSystem S>
  VtkSeries(std::filesystem::path path, const S& system, double interval, Existing existing = Existing::refuse)
      : path_(std::move(path)),
        every_(interval),
        existing_(existing),
        write_(
            [system](const std::filesystem::path& file, const StateType& state) { write_vti(file, system, state); }) {
    detail::claim(system.grid(), path_, existing);
  }

  void start(const StateType& state) {
    std::array<double, 2> listed{};  // the number of frames, and whether this time needs one
    detail::on_root(state.grid(), [&] {
      const bool resumes = existing_ == Existing::resume && detail::is_present(path_);
      series_ = resumes ? detail::PvdSeries::resume_at_time(path_, state.time) : detail::PvdSeries::resume(path_, 0);
      const Index count = series_.size();
      remove_frames_from(count);
      const bool due =
          count == 0 || (every_.is_due(state.time) && every_.next_time(series_.time(count - 1)) <= state.time);
      listed = {static_cast<double>(count), due ? 1.0 : 0.0};
    });
    if (const auto* partition = state.grid().partition()) partition->maximum(listed);
    existing_ = Existing::resume;
    frames_ = static_cast<Index>(listed[0]);
    next_ = every_.next_time(state.time);
    if (listed[1] > 0) add_frame(state);
  }

  double next_time(double now) const { return every_.next_time(now); }

  /// If the program takes its own steps, the one that passes a time gives its frame.
  void operator()(const StateType& state, const StepReport& /*report*/) {
    if (every_.next_time(state.time) == next_) return;
    add_frame(state);
    next_ = every_.next_time(state.time);
  }

 private:
  std::filesystem::path frame_path(Index frame) const {
    const std::string number = std::to_string(frame);
    return path_.parent_path() / (path_.stem().string() + "_" +
                                  std::string(4 - std::min<std::size_t>(number.size(), 4), '0') + number + ".vti");
  }

  void remove_frames_from(Index frame) const {
    while (detail::remove_image(frame_path(frame))) ++frame;
  }

  void add_frame(const StateType& state) {
    const std::filesystem::path file = frame_path(frames_);
    write_(file, state);
    detail::on_root(state.grid(),
                    [&] { series_.add(state.time, detail::image_path(file, state.grid()).filename().string()); });
    ++frames_;
  }

  std::filesystem::path path_;
  Every every_;
  Existing existing_;
  std::function<void(const std::filesystem::path&, const StateType&)> write_;
  detail::PvdSeries series_{path_};  // kept by the root alone
  Index frames_ = 0;
  double next_ = 0;
};

template <EquationSystem S>
VtkSeries(std::filesystem::path, const S&, double, Existing = Existing::refuse)
    -> VtkSeries<S::dim, typename S::Real, StateOf<S>>;

}  // namespace macfd
