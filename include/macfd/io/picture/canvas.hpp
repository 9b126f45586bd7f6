#pragma once

#include <macfd/io/output_file.hpp>
#include <macfd/io/picture/colour.hpp>
#include <macfd/io/picture/stroke_font.hpp>

#include <png.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace macfd::detail {

/// Pixels, counted from the top left corner.
struct Rectangle {
  int left = 0;
  int top = 0;
  int width = 0;
  int height = 0;

  int right() const { return left + width; }
  int bottom() const { return top + height; }
};

struct TextStyle {
  double anchor = 0.5;   ///< which part of the text is at the given place: 0 its start, 1 its end
  bool upwards = false;  ///< turned, to be read from bottom to top
  bool bold = false;
};

inline int text_width(std::string_view text) { return static_cast<int>(set_text(text).width); }

/// A white picture to draw on. Whole coordinates are the centres of pixels, and what lies outside is cut off.
class Canvas {
 public:
  Canvas(int width, int height)
      : width_(width), height_(height), pixels_(index(0, height), white), coverage_(pixels_.size()) {}

  void fill(const Rectangle& area, Colour colour) {
    for (int y = std::max(area.top, 0); y < std::min(area.bottom(), height_); ++y) {
      for (int x = std::max(area.left, 0); x < std::min(area.right(), width_); ++x) pixels_[index(x, y)] = colour;
    }
  }

  /// Draws a thin line just outside `area`.
  void frame(const Rectangle& area) {
    for (const int y : {area.top - 1, area.bottom()}) fill({area.left - 1, y, area.width + 2, 1}, ink);
    for (const int x : {area.left - 1, area.right()}) fill({x, area.top, 1, area.height}, ink);
  }

  /// Draws with a round, anti-aliased pen. Where the strokes overlap they get no darker.
  void draw(const std::vector<Stroke>& strokes, Colour colour, double thickness) {
    for (const Stroke& stroke : strokes) {
      for (std::size_t i = 0; i < stroke.size(); ++i) cover(stroke[i == 0 ? 0 : i - 1], stroke[i], thickness / 2);
    }
    for (const std::size_t pixel : covered_) {
      for (std::size_t channel = 0; channel < colour.size(); ++channel) {
        std::uint8_t& value = pixels_[pixel][channel];
        value = static_cast<std::uint8_t>(std::lround(value + coverage_[pixel] * (colour[channel] - value)));
      }
      coverage_[pixel] = 0;
    }
    covered_.clear();
  }

  /// Writes text whose capitals are centred on the line through (x, y).
  void write(std::string_view text, int x, int y, const TextStyle& style = {}) {
    Lettering lettering = set_text(text);
    const double start = -std::round(style.anchor * lettering.width);
    for (Stroke& stroke : lettering.strokes) {
      for (Point<2>& point : stroke) {
        const double along = start + point[0];
        const double down = 7 - point[1];
        point = style.upwards ? Point<2>{x + down, y - along} : Point<2>{x + along, y + down};
      }
    }
    draw(lettering.strokes, ink, style.bold ? 2.1 : 1.5);
  }

  /// Writes the picture as a PNG file, atomically.
  void save(const std::filesystem::path& path) const {
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    image.width = static_cast<png_uint_32>(width_);
    image.height = static_cast<png_uint_32>(height_);
    image.format = PNG_FORMAT_RGB;
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
    std::string bytes(size, '\0');
    if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels_.data(), 0, nullptr) == 0) {
      cannot_write(path, image.message);
    }
    write_file(path, std::string_view(bytes).substr(0, size));
  }

 private:
  std::size_t index(int x, int y) const { return static_cast<std::size_t>(Index{y} * width_ + x); }

  void cover(Point<2> from, Point<2> to, double radius) {
    const double dx = to[0] - from[0];
    const double dy = to[1] - from[1];
    const double length_squared = std::max(dx * dx + dy * dy, 1e-12);
    const auto pixel_range = [&](int axis, int count) {
      return std::pair(static_cast<int>(std::clamp<double>(std::min(from[axis], to[axis]) - radius, 0, count)),
                       static_cast<int>(std::clamp<double>(std::max(from[axis], to[axis]) + radius + 2, 0, count)));
    };
    const auto [left, right] = pixel_range(0, width_);
    const auto [top, bottom] = pixel_range(1, height_);
    for (int y = top; y < bottom; ++y) {
      for (int x = left; x < right; ++x) {
        const double along = std::clamp(((x - from[0]) * dx + (y - from[1]) * dy) / length_squared, 0.0, 1.0);
        const double part = radius + 0.5 - std::hypot(x - from[0] - along * dx, y - from[1] - along * dy);
        double& coverage = coverage_[index(x, y)];
        if (part <= coverage) continue;
        if (coverage == 0) covered_.push_back(index(x, y));
        coverage = std::min(part, 1.0);
      }
    }
  }

  int width_;
  int height_;
  std::vector<Colour> pixels_;
  std::vector<double> coverage_;
  std::vector<std::size_t> covered_;
};

}  // namespace macfd::detail
