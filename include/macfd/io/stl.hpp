#pragma once

#include <macfd/io/files/stl_reader.hpp>

namespace macfd {

/// The triangles of an STL file, of all its solids. Throws InvalidInput, which names the file and the cause.
inline std::vector<Triangle> read_triangles(const std::filesystem::path& path) {
  return detail::within_memory(path, [&] { return detail::StlReader(path, 2 * sizeof(Triangle)).read(); });
}

/// What the surface in an STL file makes solid; see `region_from_surface`.
template <int Dim>
Region<Dim> read_stl(const std::filesystem::path& path, Placement place = {}, SolidSide solid = SolidSide::inside) {
  using namespace detail;
  return within_memory(path, [&] {
    StlReader file(path, bytes_per_triangle);
    std::vector<Triangle> triangles = file.read();
    Bounds bounds;
    for (const Triangle& triangle : triangles) {
      for (const Corner& corner : triangle) bounds.include(corner);
    }
    if (file.is_text() && !triangles.empty() &&
        bounds.is_far()) {  // its digits may say more than single precision does
      const Point<3> origin{bounds.low[0], bounds.low[1], bounds.low[2]};
      triangles = std::vector<Triangle>();
      triangles = file.read(origin);
      for (int axis = 0; axis < 3; ++axis) place.shift[axis] += place.scale * origin[axis];
      file.notes.is_revised = true;
    }
    const std::string name = message("'", path.string(), "': ");
    try {
      return region_of(
          std::make_shared<const PlacedSurface<Dim>>(std::move(triangles), solid, place, name, file.notes));
    } catch (const InvalidInput& error) {
      throw InvalidInput(name + error.what());
    }
  });
}

}  // namespace macfd
