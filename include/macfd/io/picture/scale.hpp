#pragma once

#include <macfd/core/types.hpp>
#include <macfd/io/text.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <vector>

namespace macfd::detail {

/// A mark on an axis. Minor ones have no label.
struct AxisTick {
  double value = 0;
  std::string label{};
};

/// The smallest and the largest of some values.
struct Extremes {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  bool empty() const { return low > high; }
  void include(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
};

/// Maps values to places between 0 and 1, and chooses round ones to label.
class Scale {
 public:
  /// Covers the extremes, plus this part of their distance at each end. A range lost in round-off is widened.
  explicit Scale(Extremes values, bool logarithmic = false, double margin = 0) : logarithmic_(logarithmic) {
    if (values.empty()) values = {logarithmic ? 1.0 : 0.0, logarithmic ? 10.0 : 1.0};
    low_ = coordinate(values.low);
    high_ = coordinate(values.high);
    const double size = std::max({std::abs(low_), std::abs(high_), logarithmic ? 1.0 : 0.0});
    double extra = margin * (high_ - low_);
    if (high_ - low_ <= std::max(1e-14 * size, 1e-300)) extra = logarithmic || size < 1e-290 ? 1 : size / 10;
    low_ = std::max(low_ - extra, logarithmic ? -307.0 : -largest);
    high_ = std::min(high_ + extra, logarithmic ? 308.0 : largest);
  }

  double place(double value) const { return (coordinate(value) - low_) / (high_ - low_); }

  /// At most `intervals` + 1 labelled ticks, where `intervals` is positive.
  std::vector<AxisTick> ticks(int intervals) const {
    if (!logarithmic_) return linear_ticks(low_, high_, intervals);
    return high_ - low_ < 0.8 ? linear_ticks(std::pow(10.0, low_), std::pow(10.0, high_), intervals)
                              : decade_ticks(intervals);
  }

 private:
  static constexpr double largest = 1e307;  // differences of values up to this do not overflow

  double coordinate(double value) const {
    return logarithmic_ ? std::log10(std::clamp(value, 1e-306, largest)) : std::clamp(value, -largest, largest);
  }

  static int decade_of(double value) { return static_cast<int>(std::floor(std::log10(value) + 1e-12)); }

  /// Steps of 1, 2 or 5 times a power of ten, labelled with just the digits that tell them apart.
  static std::vector<AxisTick> linear_ticks(double low, double high, int intervals) {
    const double least_step = (high - low) / intervals;
    int exponent = decade_of(least_step);
    Index factor = 1;
    while (static_cast<double>(factor) * std::pow(10.0, exponent) < least_step * (1 - 1e-9)) {
      factor = factor == 2 ? 5 : factor * 2;
      if (factor == 10) factor = 1;
      if (factor == 1) ++exponent;
    }
    const double step = static_cast<double>(factor) * std::pow(10.0, exponent);
    const int magnitude = decade_of(std::max(std::abs(low), std::abs(high)));
    std::vector<AxisTick> ticks;
    const auto last = static_cast<Index>(std::floor(high / step + 1e-6));
    for (auto i = static_cast<Index>(std::ceil(low / step - 1e-6)); i <= last; ++i) {
      const double value = parse_number(message(i * factor, "e", exponent)).value_or(0);
      std::string label = to_text(value, std::chars_format::fixed, std::max(-exponent, 0));
      if (magnitude < -3 || magnitude > 5) {
        label = i == 0 ? "0" : short_exponent(to_text(value, std::chars_format::scientific));
      }
      ticks.push_back({value, label});
    }
    return ticks;
  }

  std::vector<AxisTick> decade_ticks(int intervals) const {
    const double decades = high_ - low_;
    const auto stride = static_cast<int>(std::ceil(decades / intervals));
    const bool label_between = decades < 2 && 3 * decades <= intervals;
    std::vector<AxisTick> ticks;
    for (auto decade = static_cast<int>(std::floor(low_)); decade <= high_; ++decade) {
      if (decade % stride != 0) continue;
      for (int digit = 1; digit < (stride == 1 ? 10 : 2); ++digit) {
        const double logarithm = decade + std::log10(digit);
        if (logarithm < low_ || logarithm > high_) continue;
        const double value = digit * std::pow(10.0, decade);
        const std::string label = low_ > -3 && high_ < 4 ? short_label(value) : message(digit, "e", decade);
        ticks.push_back({value, digit == 1 || (label_between && (digit == 2 || digit == 5)) ? label : ""});
      }
    }
    return ticks;
  }

  bool logarithmic_;
  double low_ = 0;
  double high_ = 1;
};

}  // namespace macfd::detail
