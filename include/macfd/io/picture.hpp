#pragma once

#include <macfd/io/arrays/cell_values.hpp>
#include <macfd/io/arrays/field_view.hpp>
#include <macfd/io/heat_map.hpp>
#include <macfd/io/plot.hpp>
#include <macfd/io/shared_file.hpp>

namespace macfd {

/// The plane of a 3D field that a picture shows. In 1D and 2D it is ignored.
struct Slice {
  int axis = 2;                  ///< normal to the plane
  std::optional<Index> index{};  ///< along that axis; by default the middle
};

// To g++, a scoped enumerator shadows the operator of the same name.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wshadow"
/// What a picture of a state shows.
enum class Quantity {
  density,
  speed,       ///< |ū|
  vorticity,   ///< in 3D its component normal to the slice
  divergence,  ///< div_T u
};
#pragma GCC diagnostic pop

namespace detail {

/// A field's plane, with neighbours averaged where there are more than pixels. Every process holds all of it.
struct Thumbnail {
  Indices<3> shape{1, 1, 1};
  std::vector<double> values{};
  HeatMapPlane plane{};
  std::string place{};  ///< of a slice, for the title
};

/// Cuts an axis into even bins, and says which of them show each value: the first, and how many.
struct Binning {
  Index bins = 1;
  double origin = 0;
  double length = 1;
  std::vector<std::array<Index, 2>> spans{{0, 1}};

  Binning() = default;

  Binning(const AxisCells& cells, bool on_faces, Index count, int pixels)
      : bins(cells.is_even() ? std::min<Index>(pixels, count) : pixels), spans(count) {
    const auto start = [&](Index k) { return cells.node(k - on_faces, !on_faces); };
    origin = start(0);
    length = cells.is_even() ? static_cast<double>(count) * cells.mean_width() : start(count) - origin;
    const auto edge = [&](Index k) { return std::llround((start(k) - origin) / length * static_cast<double>(bins)); };
    for (Index k = 0; k < count; ++k) {
      spans[k] = {k * bins / count, 1};
      if (!cells.is_even()) spans[k] = {std::min<Index>(edge(k), bins - 1), std::max<Index>(edge(k + 1) - edge(k), 1)};
    }
  }
};

/// `value` gives the field at a storage offset.
template <int Dim>
Thumbnail thumbnail(const Grid<Dim>& grid, unsigned axes, const std::function<double(Index)>& value, const Slice& slice,
                    int pixels) {
  require(slice.axis >= 0 && slice.axis < 3, "the axis of a slice must be 0, 1 or 2, but is ", slice.axis);
  const int normal = Dim == 3 ? slice.axis : 2;
  const std::array shown{normal == 0 ? 1 : 0, normal == 2 ? 1 : 2};
  const Indices<3> whole = in_space(whole_extents(grid, axes), 1);
  const Index layer = Dim == 3 ? slice.index.value_or(whole[normal] / 2) : 0;
  require(layer >= 0 && layer < whole[normal], "the index of a slice along ", axis_name(normal), " must be from 0 to ",
          whole[normal] - 1, ", but is ", layer);
  Thumbnail picture;
  if (Dim == 3)
    picture.place = message(axis_name(normal), " = ",
                            short_label(grid.along(normal % Dim).node(layer, is_staggered(axes, normal))));
  std::array<Binning, 2> binnings;
  for (int k = 0; k < std::min(Dim, 2); ++k) {
    const Binning& along = binnings[k] =
        Binning(grid.along(shown[k]), is_staggered(axes, shown[k]), whole[shown[k]], pixels);
    picture.shape[k] = along.bins;
    picture.plane.origin[k] = along.origin;
    picture.plane.length[k] = along.length;
    picture.plane.names[k] = axis_name(shown[k]);
  }

  const Index bins = picture.shape[0] * picture.shape[1];
  std::vector<double>& sums = picture.values;  // followed by how many values each has, and how many in bodies
  sums.resize(3 * bins);
  const Indices<3> first = first_of(grid);
  const Indices<3> strides = in_space(strides_of(grid), 0);
  const auto covered = axes == Cell::axes ? covered_cells(grid) : std::nullopt;
  const auto is_solid = [&](Index at) {
    if (covered) return covered->origin()[at] != 0;
    return grid.solid() && std::has_single_bit(axes) && grid.solid()->rounded_marks[std::countr_zero(axes)][at] < 0;
  };
  Box<3> mine{.count = in_space(grid.extents(axes), 1)};
  mine.first[normal] = layer - first[normal];
  mine.count[normal] = mine.first[normal] >= 0 && mine.first[normal] < mine.count[normal] ? 1 : 0;
  for_each_index(mine, [&](const Indices<3>& index) {
    const Index at = offset_of(index, strides);
    const auto [i, across] = binnings[0].spans[first[shown[0]] + index[shown[0]]];
    const auto [j, up] = binnings[1].spans[first[shown[1]] + index[shown[1]]];
    const double here = value(at);
    for_each_index(Box<2>{{i, j}, {across, up}}, [&](const Indices<2>& place) {
      const Index bin = place[0] + place[1] * picture.shape[0];
      sums[bin] += here;
      ++sums[bins + bin];
      sums[2 * bins + bin] += is_solid(at);
    });
  });
  sum_over_processes(grid, sums);
  for (Index bin = 0; bin < bins; ++bin) {
    if (grid.solid()) picture.plane.solid.push_back(sums[2 * bins + bin] > 0);
    sums[bin] = sums[2 * bins + bin] > 0 ? std::nan("") : sums[bin] / sums[bins + bin];
  }
  sums.resize(bins);
  return picture;
}

inline void write_profile(const std::filesystem::path& path, const Thumbnail& line, const HeatMapOptions& options) {
  Curve curve{.y = line.values, .style = line.shape[0] > 32 ? CurveStyle::line : CurveStyle::line_and_markers};
  const double h = line.plane.length[0] / static_cast<double>(line.shape[0]);
  for (Index i = 0; i < line.shape[0]; ++i)
    curve.x.push_back(line.plane.origin[0] + (static_cast<double>(i) + 0.5) * h);
  write_plot(path, {.title = options.title, .x = {.label = "x"}, .y = {.label = options.label}, .curves = {curve}});
}

template <int Dim>
void write_values(const std::filesystem::path& path, const Grid<Dim>& grid, unsigned axes,
                  const std::function<double(Index)>& value, HeatMapOptions options, const Slice& slice) {
  check_heat_map({1, 1, 1}, {}, options);
  const Thumbnail picture = thumbnail(grid, axes, value, slice, (Dim == 1 ? 8 : 1) * options.pixels);
  if (Dim == 3) options.title += (options.title.empty() ? "" : ", ") + picture.place;
  on_root(grid, [&] {
    if (Dim == 1) return write_profile(path, picture, options);
    write_heat_map(path, ArrayView<const double>{picture.values.data(), picture.shape}, picture.plane, options);
  });
}

}  // namespace detail

/// Writes a PNG of a field: a curve in 1D, and a heat map with a colour bar of a 2D field or of a slice of a 3D one.
/// Bodies are dark grey, or a gap in the curve.
template <int Dim, Location L, Floating T>
void write_picture(const std::filesystem::path& path, const Field<Dim, L, T>& field, const HeatMapOptions& options = {},
                   const Slice& slice = {}) {
  const T* values = detail::storage(field).origin();
  detail::write_values(
      path, field.grid(), L::axes, [&](Index at) { return values[at]; }, options, slice);
}

/// The same for a quantity of a state. By default the title has the time, and the label names the quantity.
template <int Dim, Floating T>
void write_picture(const std::filesystem::path& path, const State<Dim, T>& state, Quantity quantity,
                   HeatMapOptions options = {}, const Slice& slice = {}) {
  constexpr std::array names{"density", "speed", "vorticity", "divergence"};
  if (options.title.empty()) options.title = "t = " + detail::short_label(state.time);
  if (options.label.empty()) options.label = names.at(static_cast<std::size_t>(quantity));
  const detail::CellValues<Dim, T> flow(state);
  const T* density = detail::storage(state.density).origin();
  const auto value = [&](Index cell) -> double {
    if (quantity == Quantity::density) return density[cell];
    if (quantity == Quantity::vorticity) return flow.vorticity(Dim == 3 ? slice.axis : 2, cell);
    return quantity == Quantity::speed ? flow.speed(cell) : flow.divergence(cell);
  };
  detail::write_values(path, state.grid(), Cell::axes, value, options, slice);
}

}  // namespace macfd
