#pragma once

#include <macfd/operators/reductions.hpp>
#include <macfd/system/posed_step.hpp>

namespace macfd::detail {

/// Tells a steady state from one that grows without bound. The test of a march measures the residual against the
/// state's own size, and so would pass such a state in the end.
template <int Dim, Floating T>
class Runaway {
 public:
  MACFD_SETUP explicit Runaway(const Timeline<Dim, T>& start) : began_(start.time) {
    for (int k = 0; k < start.fields().part_count(); ++k) first_.push_back(root_mean_square(part(start.fields(), k)));
  }

  /// For a state that has passed the test, with a step posed from it: whether an unknown is far larger than at the
  /// start, and still grows at about its mean rate. Throws InvalidInput once that has gone on for long.
  MACFD_SETUP bool is_under_way(const PosedStep<Dim, T>& step, const Timeline<Dim, T>& state) {
    constexpr double far_larger = 10;
    constexpr double least_pace = 0.25;
    for (int k = 0; state.time > began_ && k < step.part_count(); ++k) {
      const double size = root_mean_square(part(state.fields(), k));
      const double rate = (size - root_mean_square(part(state.past.previous, k))) / state.last_dt();
      if (size <= far_larger * first_[k]) continue;
      if (rate * (state.time - began_) <= least_pace * std::max(size, step.typical_size(k))) continue;
      if (k != suspect_) suspected_at_ = size;
      suspect_ = k;
      const Part& declared = step.parts()[k];
      require(size < far_larger * suspected_at_,
              "there is no steady state: ", part_name(declared.unknown, declared.rule.axes), " has grown from ",
              first_[k], " to ", size, " and goes on at ", rate,
              " per time, so something supplies it that has no way out");
      return true;
    }
    suspect_ = -1;
    return false;
  }

 private:
  double began_;
  std::vector<double> first_;  ///< the size of each part at the start
  int suspect_ = -1;
  double suspected_at_ = 0;
};

}  // namespace macfd::detail
