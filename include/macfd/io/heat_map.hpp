#pragma once

#include <macfd/core/error.hpp>
#include <macfd/io/arrays/array_view.hpp>
#include <macfd/io/picture/ruler.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace macfd {

/// How values become colours. Equal differences in value give equal differences in perceived lightness.
enum class ColourMap {
  automatic,   ///< Diverging if the values have both signs, each reaching 5% of the other, and else sequential.
  sequential,  ///< From dark violet to yellow.
  diverging,   ///< From blue through white to red, with white at zero unless the limits are given.
};

/// The look of a picture of a field.
struct HeatMapOptions {
  std::string title{};                            ///< Above the picture.
  std::string label{};                            ///< Beside the colour bar.
  ColourMap colours = ColourMap::automatic;       ///< The colour map.
  std::optional<std::array<double, 2>> limits{};  ///< The ends of the colour bar; by default those of the values.
  int pixels = 720;                               ///< Along the longer side of the field, from 16 to 8192.
};

namespace detail {

/// The rectangle that a heat map's cells fill.
struct HeatMapPlane {
  Point<2> origin{0, 0};
  Vector<2> length{1, 1};
  std::array<std::string, 2> names{"x", "y"};
  std::vector<bool> solid{};  ///< for each value, x fastest, whether it lies in a body; empty without bodies

  bool is_solid(Index i, Index j, Index row) const { return !solid.empty() && solid[i + j * row]; }
};

inline constexpr Colour not_finite_colour{128, 128, 128};
inline constexpr Colour body_colour{70, 70, 70};

/// A colour map laid over a range of values.
class Palette {
 public:
  Palette(const Extremes& values, const HeatMapOptions& options) : scale_(values) {
    const Extremes range = options.limits ? Extremes{(*options.limits)[0], (*options.limits)[1]} : values;
    const double reach = std::max(-range.low, range.high);
    const bool both_signs = reach > 0 && std::min(-range.low, range.high) > 0.05 * reach;
    const bool diverging =
        options.colours == ColourMap::diverging ||
        (options.colours == ColourMap::automatic && both_signs && (!options.limits || -range.low == range.high));
    scale_ = Scale(diverging && !options.limits ? Extremes{-reach, reach} : range);
    for (int i = 0; i <= steps; ++i)
      colours_.push_back((diverging ? diverging_colour : sequential_colour)(1.0 * i / steps));
  }

  const Scale& scale() const { return scale_; }

  /// The colour at a place on the scale.
  Colour at(double place) const {
    if (std::isnan(place)) return not_finite_colour;
    return colours_[static_cast<std::size_t>(std::lround(std::clamp(place, 0.0, 1.0) * steps))];
  }

 private:
  static constexpr int steps = 512;
  Scale scale_;
  std::vector<Colour> colours_;
};

/// A pixel shows the cell at its centre, or the mean of its cells where they are smaller. One NaN among them shows.
template <class T>
void paint_cells(Canvas& canvas, const Rectangle& area, ArrayView<T> values, const HeatMapPlane& plane,
                 const Palette& palette) {
  const auto cells_of = [](Index pixel, Index pixels, Index cells) {
    if (cells > pixels) return std::pair(pixel * cells / pixels, (pixel + 1) * cells / pixels);
    const Index cell = (2 * pixel + 1) * cells / (2 * pixels);
    return std::pair(cell, cell + 1);
  };
  for (int y = 0; y < area.height; ++y) {
    const auto [j_first, j_end] = cells_of(y, area.height, values.shape[1]);
    for (int x = 0; x < area.width; ++x) {
      const auto [i_first, i_end] = cells_of(x, area.width, values.shape[0]);
      double sum = 0;
      for (Index j = j_first; j < j_end; ++j) {
        for (Index i = i_first; i < i_end; ++i) {
          sum += std::isfinite(values(i, j)) ? palette.scale().place(values(i, j)) : std::nan("");
        }
      }
      const auto count = static_cast<double>((i_end - i_first) * (j_end - j_first));
      canvas.fill({area.left + x, area.bottom() - 1 - y, 1, 1},
                  plane.is_solid(i_first, j_first, values.shape[0]) ? body_colour : palette.at(sum / count));
    }
  }
}

inline void check_heat_map(const Indices<3>& shape, const HeatMapPlane& plane, const HeatMapOptions& options) {
  require(shape[0] > 0 && shape[1] > 0 && shape[2] == 1, "a heat map needs a plane of values, not ", shape[0], "x",
          shape[1], "x", shape[2]);
  for (int axis = 0; axis < 2; ++axis) {
    require_positive("the length of a heat map", plane.length[axis]);
    require(std::isfinite(plane.origin[axis]), "the origin of a heat map must be finite, but is ", plane.origin[axis]);
  }
  require(options.pixels >= 16 && options.pixels <= 8192, "pixels must be from 16 to 8192, but is ", options.pixels);
  if (!options.limits) return;
  const auto [low, high] = *options.limits;
  require(std::isfinite(low) && std::isfinite(high) && low < high,
          "the limits of a colour bar must be finite and rising, but are ", low, " and ", high);
}

/// Writes a PNG of `values`, with x to the right and y upwards. The aspect ratio is true down to a side of 8 pixels.
template <class T>
void write_heat_map(const std::filesystem::path& path, ArrayView<T> values, const HeatMapPlane& plane,
                    const HeatMapOptions& options = {}) {
  check_heat_map(values.shape, plane, options);
  Extremes extremes;
  Index not_finite = 0;
  for (Index j = 0; j < values.shape[1]; ++j) {
    for (Index i = 0; i < values.shape[0]; ++i) {
      if (plane.is_solid(i, j, values.shape[0])) continue;
      if (std::isfinite(values(i, j))) {
        extremes.include(values(i, j));
      } else {
        ++not_finite;
      }
    }
  }
  const Palette palette(extremes, options);
  std::string note = extremes.low == extremes.high ? "constant: " + format_number(extremes.low) : "";
  if (not_finite > 0) note = message("grey: not finite (", not_finite, " of ", values.shape[0] * values.shape[1], ")");

  const auto side = [&](int axis) {
    return std::max(
        8, static_cast<int>(std::lround(options.pixels * (plane.length[axis] / std::ranges::max(plane.length)))));
  };
  const auto ruler = [&](Edge edge, int axis) {
    return Ruler(edge, Scale({plane.origin[axis], plane.origin[axis] + plane.length[axis]}), side(axis),
                 plane.names[axis]);
  };
  const Ruler across = ruler(Edge::bottom, 0);
  const Ruler up = ruler(Edge::left, 1);
  const int bar_height = std::max({side(1), 300, text_width(options.label)});
  const Ruler legend(Edge::right, palette.scale(), bar_height, options.label);
  const int top = title_depth(options.title);
  const Rectangle area{picture_margin + std::max(up.depth(), across.overhang()), top + (bar_height - side(1)) / 2,
                       side(0), side(1)};
  const Rectangle bar{area.right() + std::max(28, across.overhang() + 6), top, 24, bar_height};
  const int bottom = std::max(area.bottom() + across.depth(), bar.bottom() + 8);

  Canvas canvas =
      titled_canvas(std::max(bar.right() + legend.depth(), picture_margin + text_width(note)) + picture_margin,
                    bottom + picture_margin + (note.empty() ? 0 : line_height), options.title, area);
  paint_cells(canvas, area, values, plane, palette);
  for (int y = 0; y < bar.height; ++y)
    canvas.fill({bar.left, bar.bottom() - 1 - y, bar.width, 1}, palette.at((y + 0.5) / bar.height));
  canvas.frame(area);
  canvas.frame(bar);
  across.draw(canvas, area);
  up.draw(canvas, area);
  legend.draw(canvas, bar);
  canvas.write(note, picture_margin, bottom + 18, {.anchor = 0});
  canvas.save(path);
}

}  // namespace detail
}  // namespace macfd
