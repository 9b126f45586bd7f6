#pragma once

#include <macfd/core/error.hpp>
#include <macfd/io/picture/ruler.hpp>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <string>
#include <vector>

namespace macfd {

/// How a curve's points are shown.
enum class CurveStyle { line, dashed, markers, line_and_markers };

/// Points to plot. One that is not finite, or not positive on a logarithmic axis, leaves a gap.
struct Curve {
  std::string name{};                   ///< In the legend, unless it is empty.
  std::vector<double> x{};              ///< The horizontal coordinates.
  std::vector<double> y{};              ///< As many vertical coordinates.
  CurveStyle style = CurveStyle::line;  ///< Colours and the markers' shapes follow the order of the curves.
};

/// One axis of a plot. It spans the curves and the given ticks.
struct PlotAxis {
  std::string label{};          ///< Beside the axis.
  bool logarithmic = false;     ///< Linear otherwise.
  std::vector<double> ticks{};  ///< The values to mark; by default round ones.
};

/// Curves on common axes.
struct Plot {
  std::string title{};          ///< Above the plot.
  PlotAxis x{};                 ///< The horizontal axis.
  PlotAxis y{};                 ///< The vertical axis.
  std::vector<Curve> curves{};  ///< Later ones are drawn over earlier ones.
};

namespace detail {

inline bool can_show(const PlotAxis& axis, double value) {
  return std::isfinite(value) && (!axis.logarithmic || value > 0);
}

inline bool can_show(const Plot& plot, const Curve& curve, std::size_t point) {
  return can_show(plot.x, curve.x[point]) && can_show(plot.y, curve.y[point]);
}

inline Ruler plot_ruler(const Plot& plot, Edge edge, int length) {
  const PlotAxis& axis = edge == Edge::bottom ? plot.x : plot.y;
  Extremes extremes;
  for (const double tick : axis.ticks) {
    require(can_show(axis, tick), "the axis ", excerpt(axis.label), " cannot have a tick at ", tick);
    extremes.include(tick);
  }
  for (const Curve& curve : plot.curves) {
    for (std::size_t i = 0; i < curve.x.size(); ++i) {
      if (can_show(plot, curve, i)) extremes.include(edge == Edge::bottom ? curve.x[i] : curve.y[i]);
    }
  }
  return {edge, Scale(extremes, axis.logarithmic, 0.04), length, axis.label, axis.ticks};
}

inline std::vector<Stroke> dashes(const std::vector<Stroke>& lines) {
  constexpr double period = 14;
  constexpr double dash = 7;
  std::vector<Stroke> dots(1);
  for (const Stroke& line : lines) {
    double travelled = 0;
    for (std::size_t i = 0; i < line.size(); ++i) {
      const Point<2> from = line[i == 0 ? 0 : i - 1];
      const Vector<2> way{line[i][0] - from[0], line[i][1] - from[1]};
      const double length = std::hypot(way[0], way[1]);
      const int steps = 1 + static_cast<int>(2 * length);
      for (int step = 1; step <= steps; ++step) {
        travelled += length / steps;
        if (std::fmod(travelled, period) < dash) {
          dots.back().push_back({from[0] + way[0] * step / steps, from[1] + way[1] * step / steps});
        } else if (!dots.back().empty()) {
          dots.emplace_back();
        }
      }
    }
    dots.emplace_back();
  }
  return dots;
}

/// A circle, a square, a triangle or a diamond.
inline Stroke marker(Point<2> centre, std::size_t curve) {
  struct Polygon {
    int corners;
    double radius;
    double turn;
  };
  constexpr std::array<Polygon, 4> shapes{{{20, 5, 0}, {4, 6.2, 0.5}, {3, 6.6, 0}, {4, 6.2, 0}}};
  const Polygon shape = shapes[curve % shapes.size()];
  Stroke outline;
  for (int i = 0; i <= shape.corners; ++i) {
    const double angle = 2 * pi * (i + shape.turn) / shape.corners;
    outline.push_back({centre[0] + shape.radius * std::sin(angle), centre[1] - shape.radius * std::cos(angle)});
  }
  return outline;
}

/// Draws, in the style of curve number `curve`, these lines and markers at the points of `marked`.
inline void draw_curve(Canvas& canvas, const Plot& plot, std::size_t curve, const std::vector<Stroke>& lines,
                       const std::vector<Stroke>& marked) {
  const CurveStyle style = plot.curves[curve].style;
  const Colour colour = curve_colour(curve);
  if (style != CurveStyle::markers) canvas.draw(style == CurveStyle::dashed ? dashes(lines) : lines, colour, 2.2);
  if (style == CurveStyle::line || style == CurveStyle::dashed) return;
  std::vector<Stroke> markers;
  for (const Stroke& points : marked) {
    for (const Point<2>& point : points) markers.push_back(marker(point, curve));
  }
  canvas.draw(markers, colour, 2);
}

inline void draw_grid(Canvas& canvas, const Rectangle& area, const Ruler& across, const Ruler& up) {
  const auto shade = [](const AxisTick& tick) {
    return tick.label.empty() ? Colour{243, 243, 245} : Colour{222, 222, 226};
  };
  for (const AxisTick& tick : across.ticks())
    canvas.fill({across.pixel(area, tick.value), area.top, 1, area.height}, shade(tick));
  for (const AxisTick& tick : up.ticks())
    canvas.fill({area.left, up.pixel(area, tick.value), area.width, 1}, shade(tick));
  canvas.frame(area);
  across.draw(canvas, area);
  up.draw(canvas, area);
}

}  // namespace detail

/// Writes the plot as a PNG file, with its legend to the right. Throws InvalidInput or OutputError.
inline void write_plot(const std::filesystem::path& path, const Plot& plot) {
  using namespace detail;
  constexpr int sample_width = 36;
  int legend_width = 0;
  int legend_height = 0;
  for (const Curve& curve : plot.curves) {
    require(curve.x.size() == curve.y.size(), "the curve ", excerpt(curve.name), " has ", curve.x.size(),
            " x values but ", curve.y.size(), " y values");
    if (curve.name.empty()) continue;
    legend_width = std::max(legend_width, sample_width + 12 + text_width(curve.name));
    legend_height += line_height;
  }
  const int width = std::max(720, text_width(plot.x.label));
  const int height = std::max({500, text_width(plot.y.label), legend_height});
  const Ruler across = plot_ruler(plot, Edge::bottom, width);
  const Ruler up = plot_ruler(plot, Edge::left, height);
  const Rectangle area{picture_margin + std::max(up.depth(), across.overhang()), title_depth(plot.title), width,
                       height};
  Point<2> sample{area.right() + 20.0, area.top + 12.0};
  Canvas canvas = titled_canvas(area.right() + std::max(20 + legend_width, across.overhang()) + picture_margin,
                                area.bottom() + across.depth() + picture_margin, plot.title, area);
  draw_grid(canvas, area, across, up);
  for (std::size_t number = 0; number < plot.curves.size(); ++number) {
    const Curve& curve = plot.curves[number];
    std::vector<Stroke> lines(1);
    for (std::size_t i = 0; i < curve.x.size(); ++i) {
      if (can_show(plot, curve, i)) {
        lines.back().push_back({across.position(area, curve.x[i]), up.position(area, curve.y[i])});
      } else {
        lines.emplace_back();
      }
    }
    draw_curve(canvas, plot, number, lines, lines);
    if (curve.name.empty()) continue;
    const auto [x, y] = sample;
    draw_curve(canvas, plot, number, {Stroke{sample, {x + sample_width, y}}},
               {Stroke{Point<2>{x + sample_width / 2.0, y}}});
    canvas.write(curve.name, static_cast<int>(x) + sample_width + 12, static_cast<int>(y), {.anchor = 0});
    sample[1] += line_height;
  }
  canvas.save(path);
}

}  // namespace macfd
