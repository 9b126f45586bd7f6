#pragma once

#include <macfd/model/state.hpp>

namespace macfd::detail {

/// What is shown of a state's velocity, cell by cell, so that output needs no field of its own. A cell is given by its
/// offset in the storage. The state is borrowed.
template <int Dim, Floating T>
class CellValues {
 public:
  explicit CellValues(const State<Dim, T>& state) : strides_(strides_of(state.grid())) {
    const auto initial = initial_components(state, 0);
    for (int i = 0; i < Dim; ++i) {
      fill_halo(part(state, i + 1), state.past.walls[i].at(state.time), 1);
      faces_[i] = part(state, i + 1).origin();
      initial_[i] = initial[i] ? initial[i]->origin() : nullptr;
      metric_[i] = state.grid().metric(i).template rows<double>();
    }
  }

  /// Component i of ū; zero beyond the dimension.
  double velocity(int i, Index cell) const {
    if (i >= Dim) return 0;
    return initial_[i] ? initial_[i][cell] : mean(i, cell);
  }

  double speed(Index cell) const { return std::hypot(velocity(0, cell), velocity(1, cell), velocity(2, cell)); }

  /// div_T u.
  double divergence(Index cell) const {
    double sum = 0;
    for (int i = 0; i < Dim; ++i)
      sum += (double{faces_[i][cell + strides_[i]]} - faces_[i][cell]) * inverse(i, false, cell)[0];
    return sum;
  }

  /// Component i of the curl: the mean over the cell's four edges along axis i.
  double vorticity(int i, Index cell) const {
    const int j = (i + 1) % 3;
    const int k = (i + 2) % 3;
    return slope(k, j, cell) - slope(j, k, cell);
  }

 private:
  double mean(int i, Index cell) const { return (double{faces_[i][cell]} + faces_[i][cell + strides_[i]]) / 2; }

  /// The inverse widths along an axis, from the cell or its lower face on.
  const double* inverse(int axis, bool of_faces, Index cell) const {
    const Index index =
        metric_[axis].mask == 0 ? 0 : (axis + 1 < Dim ? cell % strides_[(axis + 1) % Dim] : cell) / strides_[axis];
    return metric_[axis].at(row_of(Measure::inverse, of_faces), index);
  }

  double slope(int i, int along, Index cell) const {
    if (i >= Dim || along >= Dim) return 0;
    const double* const distances = inverse(along, true, cell);
    const double here = mean(i, cell);
    return ((here - mean(i, cell - strides_[along])) * distances[0] +
            (mean(i, cell + strides_[along]) - here) * distances[1]) /
           2;
  }

  Indices<Dim> strides_;
  PerAxis<const T*, Dim> faces_{};
  PerAxis<const T*, Dim> initial_{};
  PerAxis<AxisRows<double>, Dim> metric_{};
};

}  // namespace macfd::detail
