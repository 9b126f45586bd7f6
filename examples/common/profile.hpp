#pragma once

#include <macfd/model/state.hpp>

#include <algorithm>
#include <vector>

namespace flows {

/// A function of one variable, given at two or more rising points and linear between them.
struct Profile {
  std::vector<double> x{};
  std::vector<double> y{};

  void add(double at, double value) {
    x.push_back(at);
    y.push_back(value);
  }

  double operator()(double at) const {
    const auto k = static_cast<std::size_t>(std::upper_bound(x.begin() + 1, x.end() - 1, at) - x.begin());
    return y[k - 1] + (y[k] - y[k - 1]) * (at - x[k - 1]) / (x[k] - x[k - 1]);
  }

  /// The largest difference from the reference, at those of its points that this profile spans.
  double distance_to(const Profile& reference) const {
    double largest = 0;
    for (std::size_t k = 0; k < reference.x.size(); ++k) {
      if (reference.x[k] < x.front() || reference.x[k] > x.back()) continue;
      largest = std::max(largest, std::abs((*this)(reference.x[k]) - reference.y[k]));
    }
    return largest;
  }
};

/// A velocity component along the centreline that it crosses, in the unit cavity whose lid slides at speed 1:
/// u(½, y) for `axis` 0, and v(x, ½) for `axis` 1.
inline Profile cavity_centreline(const macfd::State<2>& state, int axis) {
  const auto values = state.velocity.interior(axis);
  const auto at = [&](macfd::Index face, macfd::Index k) { return axis == 0 ? values(face, k) : values(k, face); };
  const macfd::Index faces = state.grid().cells()[axis];
  Profile profile;
  profile.add(0, 0);
  for (macfd::Index k = 0; k < state.grid().cells()[1 - axis]; ++k)
    profile.add(state.density.position({k, k})[1 - axis], (at(faces / 2, k) + at((faces + 1) / 2, k)) / 2);
  profile.add(1, axis == 0 ? 1 : 0);
  return profile;
}

}  // namespace flows
