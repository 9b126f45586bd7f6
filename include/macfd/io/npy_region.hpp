#pragma once

#include <macfd/geometry/regions.hpp>
#include <macfd/io/npy.hpp>

namespace macfd {

/// The region in a .npy file with a value for each cell of a grid, which must not be distributed. It is where booleans
/// are true, or else as `region_where` has it for a field.
template <int Dim>
Region<Dim> read_npy_region(const std::filesystem::path& path, const Grid<Dim>& grid) {
  using namespace detail;
  require(grid.box().count == grid.cells(), "a region needs a grid that is not distributed");
  NpyReader file(path, true);
  file.require_scalar(grid.cells());
  CellField<Dim> values(grid);
  file.read(values_of(storage(values)));
  if (file.holds_booleans())
    for_each_index(Box<Dim>{.count = grid.cells()},
                   [&](const Indices<Dim>& cell) { values[cell] = values[cell] == 0; });
  return region_where(values);
}

}  // namespace macfd
