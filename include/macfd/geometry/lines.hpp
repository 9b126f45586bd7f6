#pragma once

#include <macfd/core/parallel.hpp>
#include <macfd/grid/sides.hpp>

#include <vector>

namespace macfd::detail {

/// The lines of a grid, and where they cross its bodies. A line runs through the values at a location, which is given
/// by its staggered axes.
template <int Dim>
class BodyLines {
 public:
  MACFD_SETUP explicit BodyLines(const Grid<Dim>& grid) : grid_(grid) {
    for (int axis = 0; axis < Dim; ++axis) {
      for (const double face : grid.faces(axis)) {
        if (!samples_[axis].empty()) samples_[axis].push_back(grid.along(axis).centre(std::ssize(samples_[axis]) / 2));
        samples_[axis].push_back(face);
      }
    }
  }

  /// The faces and the centres of the whole axis, in turn.
  const std::vector<double>& samples(int axis) const { return samples_[axis]; }

  /// Calls `f(first index)` for each line along `axis`, on all threads.
  void each_line(unsigned axes, int axis, FunctionRef<const Indices<Dim>&> f) const {
    Indices<Dim> lines = grid_.extents(axes);
    lines[axis] = 1;
    const auto take = [&](Index number) {
      Indices<Dim> start{};
      for (int k = 0; k < Dim; number /= lines[k++]) start[k] = number % lines[k];
      f(start);
    };
    const Index count = Box<Dim>{.count = lines}.size();
    if (is_for_threads(grid_.box().size()))
      share_out(count, take);  // some lines cost far more than others, which parallel_for would take for a delay
    else
      for (Index number = 0; number < count; ++number) take(number);
  }

  /// Calls `f(chord, body)` for each, and for its images along a periodic axis.
  template <class F>
  void each_chord(unsigned axes, int axis, const Indices<Dim>& start, const F& f) const {
    const GridLine<Dim> line{axis, grid_.position(start, axes), samples_[axis]};
    for (int body = std::ssize(grid_.bodies()) - 1; body >= 0; --body) {  // so the first has what several share
      for (const Chord<Dim>& chord : grid_.bodies()[body].region.form().chords(line)) {
        f(chord, body);
        for (const int side : {0, 1}) {
          if (!grid_.is_periodic(axis)) break;
          Chord<Dim> image = chord;
          const auto [from, to] = side == 0 ? std::pair(line.samples.back(), line.samples.front())
                                            : std::pair(line.samples.front(), line.samples.back());
          for (double& end : image.ends) end = (end - from) + to;
          f(image, body);
        }
      }
    }
  }

 private:
  Grid<Dim> grid_;
  PerAxis<std::vector<double>, Dim> samples_;
};

}  // namespace macfd::detail
