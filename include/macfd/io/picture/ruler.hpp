#pragma once

#include <macfd/io/picture/canvas.hpp>
#include <macfd/io/picture/scale.hpp>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

namespace macfd::detail {

enum class Edge { bottom, left, right };

inline constexpr int picture_margin = 16;
inline constexpr int line_height = 26;

/// A scale laid along one edge of a rectangle of pixels, with its ticks and its label.
class Ruler {
 public:
  /// Without `chosen` ticks, takes as many round ones as have room.
  Ruler(Edge edge, const Scale& scale, int length, std::string label, const std::vector<double>& chosen = {})
      : edge_(edge), scale_(scale), length_(length), label_(std::move(label)) {
    for (const double value : chosen) ticks_.push_back({value, short_exponent(format_number(value))});
    if (!chosen.empty()) return;
    for (int intervals = std::max(length / 60, std::clamp(length / 30, 1, 3)); intervals > 0; --intervals) {
      ticks_ = scale.ticks(intervals);
      if (edge != Edge::bottom || (widest_label() + 30) * intervals <= length) break;
    }
  }

  const std::vector<AxisTick>& ticks() const { return ticks_; }

  /// The pixel coordinate of a value, along the edge of `area`.
  double position(const Rectangle& area, double value) const {
    const double distance = scale_.place(value) * (length_ + 1);
    return edge_ == Edge::bottom ? area.left - 1 + distance : area.bottom() - distance;
  }

  int pixel(const Rectangle& area, double value) const { return static_cast<int>(std::lround(position(area, value))); }

  /// The room that it needs beside its edge.
  int depth() const { return numbers_depth() + (label_.empty() ? 0 : line_height + 4); }

  /// How far its text may reach past the ends of its edge.
  int overhang() const {
    return std::max(edge_ == Edge::bottom ? widest_label() / 2 : 0, (text_width(label_) - length_) / 2);
  }

  void draw(Canvas& canvas, const Rectangle& area) const {
    for (const AxisTick& tick : ticks_) {
      const int at = pixel(area, tick.value);
      const int size = tick.label.empty() ? 4 : 7;
      if (edge_ == Edge::bottom) {
        canvas.fill({at, area.bottom(), 1, size}, ink);
        canvas.write(tick.label, at, area.bottom() + gap + 7);
      } else {
        const bool left = edge_ == Edge::left;
        canvas.fill({left ? area.left - size : area.right(), at, size, 1}, ink);
        canvas.write(tick.label, left ? area.left - gap : area.right() + gap, at, {.anchor = left ? 1.0 : 0.0});
      }
    }
    const int distance = numbers_depth() + 20;
    if (edge_ == Edge::bottom) {
      canvas.write(label_, area.left + area.width / 2, area.bottom() + distance);
    } else {
      canvas.write(label_, edge_ == Edge::left ? area.left - distance - 2 : area.right() + distance,
                   area.top + area.height / 2, {.upwards = true});
    }
  }

 private:
  static constexpr int gap = 13;

  int widest_label() const {
    int widest = 0;
    for (const AxisTick& tick : ticks_) widest = std::max(widest, text_width(tick.label));
    return widest;
  }

  int numbers_depth() const { return gap + (edge_ == Edge::bottom ? 14 : widest_label()); }

  Edge edge_;
  Scale scale_;
  int length_;
  std::string label_;
  std::vector<AxisTick> ticks_;
};

/// The room above a picture's frame.
inline int title_depth(const std::string& title) { return picture_margin + (title.empty() ? 4 : line_height + 6); }

/// A canvas at least as wide as its title, which is centred over `area` as far as it fits.
inline Canvas titled_canvas(int width, int height, const std::string& title, const Rectangle& area) {
  const int half = text_width(title) / 2 + picture_margin;
  width = std::max(width, 2 * half);
  Canvas canvas(width, height);
  canvas.write(title, std::clamp(area.left + area.width / 2, half, width - half), picture_margin + 7, {.bold = true});
  return canvas;
}

}  // namespace macfd::detail
