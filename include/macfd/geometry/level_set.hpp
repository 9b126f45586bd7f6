#pragma once

#include <macfd/grid/body.hpp>

#include <algorithm>
#include <limits>

namespace macfd::detail {

/// Finds where a function of place is at most 0 along one line.
///
/// A change of sign between two samples is bisected to the last bit. A dip between samples is searched for its least
/// value, so a thin plate is found if the function falls towards it, as a distance does.
template <int Dim>
class LevelSetLine {
 public:
  using Function = std::function<double(Point<Dim>)>;

  LevelSetLine(const Function& f, const GridLine<Dim>& line) : f_(f), line_(line) {}

  std::vector<Chord<Dim>> chords() const {
    const std::span<const double> x = line_.samples;
    const Index last = std::ssize(x) - 1;
    std::vector<double> values(x.size());
    std::ranges::transform(x, values.begin(), [&](double along) { return at(along); });
    std::vector<Chord<Dim>> found;
    for (Index k = 0; k <= last; ++k) {
      const double below = x[std::max<Index>(k - 1, 0)];
      if (values[k] <= 0) {
        const double from = surface(x[k], below);
        while (k < last && values[k + 1] <= 0) ++k;
        const double above = x[std::min(k + 1, last)];
        found.push_back(chord(from, surface(x[k], above), x[std::max<Index>(k, 1)] - x[std::max<Index>(k, 1) - 1]));
      } else if (const double rise = dip(values, k); values[k] <= 2 * rise) {
        const double above = x[std::min(k + 1, last)];
        const auto [lowest, value] = least_between(below, above);
        if (value <= 0) found.push_back(chord(surface(lowest, below), surface(lowest, above), above - below));
        const double unresolved = std::max(1e-9, last_bits() / (above - below));
        if (value > 0 && value <= unresolved * rise) found.push_back(chord(lowest, lowest, above - below));  // a sheet
      }
    }
    return found;
  }

 private:
  double at(double along) const {
    Point<Dim> x = line_.through;
    x[line_.axis] = along;
    return f_(x);
  }

  /// A few roundings of a coordinate on the line. Far from the origin that is no longer nothing beside a cell.
  double last_bits() const {
    double furthest = std::max(std::abs(line_.samples.front()), std::abs(line_.samples.back()));
    for (const double along : line_.through) furthest = std::max(furthest, std::abs(along));
    return 8 * std::numeric_limits<double>::epsilon() * furthest;
  }

  /// How far the values rise round a sample that is lower than its neighbours, or else 0.
  static double dip(const std::vector<double>& values, Index k) {
    const Index last = std::ssize(values) - 1;
    if ((k > 0 && values[k - 1] <= values[k]) || (k < last && values[k + 1] < values[k])) return 0;
    return *std::max_element(&values[std::max<Index>(k - 2, 0)], &values[std::min(k + 2, last)] + 1) - values[k];
  }

  /// The last place inside, on the way from one that is to one that is not.
  double surface(double inside, double outside) const {
    for (int halvings = 0; halvings < 64; ++halvings) {
      const double middle = inside + (outside - inside) / 2;
      if (middle == inside || middle == outside) break;
      (at(middle) <= 0 ? inside : outside) = middle;
    }
    return inside;
  }

  /// A golden-section search, which stops at the first place inside.
  std::array<double, 2> least_between(double low, double high) const {
    constexpr double ratio = std::numbers::phi - 1;
    std::array place{high - ratio * (high - low), low + ratio * (high - low)};
    std::array value{at(place[0]), at(place[1])};
    for (int cuts = 0; cuts < 60 && std::ranges::min(value) > 0; ++cuts) {
      const int better = value[0] < value[1] ? 0 : 1;
      (better == 0 ? high : low) = place[1 - better];
      place[1 - better] = place[better];
      value[1 - better] = value[better];
      place[better] = better == 0 ? high - ratio * (high - low) : low + ratio * (high - low);
      value[better] = at(place[better]);
    }
    const int better = value[0] < value[1] ? 0 : 1;
    return {place[better], value[better]};
  }

  /// The normals are taken a little outside, where the two sides of a sheet differ. A function that is flat there gives
  /// the line's own direction.
  Chord<Dim> chord(double from, double to, double width) const {
    Chord<Dim> result{{from, to}, {}};
    for (int end = 0; end < 2; ++end) {
      Point<Dim> x = line_.through;
      x[line_.axis] = result.ends[end] + (2 * end - 1) * 1e-3 * width;
      const bool in_range = x[line_.axis] > line_.samples.front() && x[line_.axis] < line_.samples.back();
      Vector<Dim>& normal = result.normals[end];
      for (int axis = 0; in_range && axis < Dim; ++axis) {
        Point<Dim> moved = x;
        moved[axis] += std::clamp(100 * last_bits(), 1e-6 * width, 3e-4 * width);
        normal[axis] = moved[axis] > x[axis] ? (f_(moved) - f_(x)) / (moved[axis] - x[axis]) : 0;
      }
      double length = 0;
      for (const double along : normal) length = std::hypot(length, along);
      for (int axis = 0; axis < Dim; ++axis)
        normal[axis] = length > 0 ? normal[axis] / length : axis == line_.axis ? 2 * end - 1 : 0;
    }
    return result;
  }

  const Function& f_;
  const GridLine<Dim>& line_;
};

}  // namespace macfd::detail
