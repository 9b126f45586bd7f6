#pragma once

#include <macfd/io/arrays/field_view.hpp>
#include <macfd/io/shared_file.hpp>
#include <macfd/io/vtk/vti_file.hpp>

// An image that several processes hold is NAME.pvti, which lists their pieces NAME_0.vti, NAME_1.vti and so on.
// On a stretched grid the files are rectilinear grids, and end in .vtr and .pvtr.

namespace macfd::detail {

/// The file that a viewer opens for the image that was written to `path`.
template <int Dim>
std::filesystem::path image_path(std::filesystem::path path, const Grid<Dim>& grid) {
  if (grid.box().count != grid.cells()) return path.replace_extension(grid.is_stretched() ? ".pvtr" : ".pvti");
  return grid.is_stretched() ? path.replace_extension(".vtr") : path;
}

inline std::filesystem::path piece_path(const std::filesystem::path& path, std::size_t number, bool stretched) {
  return path.parent_path() / message(path.stem().string(), '_', number, stretched ? ".vtr" : ".vti");
}

/// Removes the image that was written to `path`, whole or in pieces. Returns whether there was one.
inline bool remove_image(const std::filesystem::path& path) {
  std::error_code ignored;
  std::size_t pieces = 0;
  for (const bool stretched : {false, true}) {
    while (std::filesystem::remove(piece_path(path, pieces, stretched), ignored)) ++pieces;
  }
  bool removed = std::filesystem::remove(path, ignored) || pieces > 0;
  for (const char* extension : {".vtr", ".pvti", ".pvtr"})
    removed = std::filesystem::remove(std::filesystem::path(path).replace_extension(extension), ignored) || removed;
  return removed;
}

/// The boxes of all processes, x fastest. It is collective.
template <int Dim>
std::vector<VtkPiece> pieces_of(const Grid<Dim>& grid, const std::filesystem::path& path) {
  std::array<std::vector<Index>, 3> cuts{{{0, 1}, {0, 1}, {0, 1}}};
  Box<3> places{.count = {1, 1, 1}};
  for (int axis = 0; axis < Dim; ++axis) {
    std::vector<double> ends_here(grid.cells()[axis] + 1);
    ends_here[grid.box().end(axis)] = 1;
    grid.partition()->sum(ends_here);
    cuts[axis] = {0};
    for (Index k = 0; k < std::ssize(ends_here); ++k) {
      if (ends_here[k] > 0) cuts[axis].push_back(k);
    }
    places.count[axis] = std::ssize(cuts[axis]) - 1;
  }
  std::vector<VtkPiece> pieces;
  for_each_index(places, [&](const Indices<3>& place) {
    VtkPiece piece{.file = piece_path(path, pieces.size(), grid.is_stretched()).filename().string()};
    for (int axis = 0; axis < 3; ++axis) {
      piece.first[axis] = cuts[axis][place[axis]];
      piece.count[axis] = cuts[axis][place[axis] + 1] - piece.first[axis];
    }
    pieces.push_back(piece);
  });
  return pieces;
}

/// Writes arrays that hold this process's box, and one of any bodies. The list of pieces comes last, when all of them
/// are whole.
template <int Dim>
void write_image(const std::filesystem::path& path, const Grid<Dim>& grid, std::vector<VtkArray> arrays,
                 std::optional<double> time) {
  VtkImage image{
      .dimension = Dim, .cells = in_space(grid.cells(), 1), .origin = in_space(grid.origin(), 0), .time = time};
  if (!grid.is_stretched()) image.spacing = in_space(grid.spacings(), 1);
  for (int axis = 0; grid.is_stretched() && axis < Dim; ++axis) image.faces[axis] = grid.faces(axis);
  const std::optional<Storage<Dim, float>> bodies = covered_cells(grid);
  if (bodies && std::ranges::find(arrays, "body", &VtkArray::name) == arrays.end())
    arrays.push_back(vtk_scalar("body", values_of(*bodies)));
  if (grid.box().count == grid.cells())
    return write_vti_file(image_path(path, grid), image, arrays, {.count = image.cells});
  const std::vector<VtkPiece> pieces = pieces_of(grid, path);
  const VtkPiece& mine = *std::ranges::find(pieces, first_of(grid), &VtkPiece::first);
  together(grid.partition(), [&] { write_vti_file(path.parent_path() / mine.file, image, arrays, mine); });
  on_root(grid, [&] { write_pvti_file(image_path(path, grid), image, arrays, pieces); });
}

}  // namespace macfd::detail
