#pragma once

#include <macfd/io/arrays/stored_array.hpp>
#include <macfd/io/files/characters.hpp>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace macfd::detail {

/// The whole grid of a VTK image. Axes beyond the dimension have one cell.
struct VtkImage {
  int dimension = 3;
  Indices<3> cells{1, 1, 1};
  Point<3> origin{0, 0, 0};
  Vector<3> spacing{1, 1, 1};
  std::optional<double> time{};
  std::array<std::vector<double>, 3> faces{};  ///< of a stretched grid, in place of the origin and the spacing

  bool is_rectilinear() const { return !faces[0].empty(); }
  std::string type() const { return is_rectilinear() ? "RectilinearGrid" : "ImageData"; }
};

/// The cells that one .vti file holds.
struct VtkPiece {
  Indices<3> first{};
  Indices<3> count{1, 1, 1};
  std::string file{};  ///< as a .pvti file refers to it, relative to its own folder
};

/// One array of cell data, asked for row by row.
struct VtkArray {
  std::string name;
  int components = 1;  ///< a vector always has three, which ParaView's glyphs and streamlines need
  bool single_precision = false;
  /// Fills the row (j, k) of the piece, counted from the piece's corner: x runs on, with a cell's components together.
  std::function<void(Index j, Index k, std::span<double> row)> fill_row{};
};

/// A scalar that is read from a view, in the view's precision.
template <class T>
VtkArray vtk_scalar(std::string name, ArrayView<T> view) {
  auto fill_row = [name, view](Index j, Index k, std::span<double> row) {
    if (view.shape[0] != std::ssize(row) || j >= view.shape[1] || k >= view.shape[2])
      throw InvalidInput("the array " + excerpt(name) + " does not have the shape of the image");
    for (Index i = 0; i < view.shape[0]; ++i) row[i] = view(i, j, k);
  };
  return {std::move(name), 1, sizeof(T) == sizeof(float), std::move(fill_row)};
}

inline std::string xml_attribute(std::string_view key, std::string_view value) {
  return message(" ", key, "=\"", xml_escaped(value), "\"");
}

inline std::string vtk_extent(const VtkImage& image, const VtkPiece& piece) {
  std::string text;
  for (int axis = 0; axis < 3; ++axis) {
    const Index first = piece.first[axis];
    const Index end = first + piece.count[axis];
    const bool used = axis < image.dimension;
    require(first >= 0 && first < end && end <= (used ? image.cells[axis] : 1), "the cells from ", first, " to ", end,
            " along ", axis_name(axis), " are not part of the image");
    text += message(axis == 0 ? "" : " ", first, " ", used ? end : 0);
  }
  return text;
}

/// The start of a file, up to its pieces.
inline std::string vtk_opening(std::string_view type, const VtkImage& image, const VtkPiece& whole) {
  const auto triple = [](const Point<3>& x) {
    return format_number(x[0]) + " " + format_number(x[1]) + " " + format_number(x[2]);
  };
  std::string text = message("<?xml version=\"1.0\"?>\n<VTKFile", xml_attribute("type", type),
                             R"( version="1.0" byte_order="LittleEndian" header_type="UInt64">)", "\n<", type,
                             xml_attribute("WholeExtent", vtk_extent(image, whole)));
  if (!image.is_rectilinear())
    text += xml_attribute("Origin", triple(image.origin)) + xml_attribute("Spacing", triple(image.spacing));
  text += ">\n";
  if (image.time) {
    text += R"(<FieldData><DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">)" +
            format_number(*image.time) + "</DataArray></FieldData>\n";
  }
  return text;
}

/// The faces of a piece of a stretched grid.
inline std::string vtk_coordinates(const VtkImage& image, const VtkPiece& piece) {
  if (!image.is_rectilinear()) return "";
  std::string text = "<Coordinates>\n";
  for (int axis = 0; axis < 3; ++axis) {
    text += message(R"(<DataArray type="Float64" Name=")", axis_name(axis), R"(" format="ascii">)");
    for (Index k = 0; axis < image.dimension && k <= piece.count[axis]; ++k)
      text += ' ' + format_number(image.faces[axis][piece.first[axis] + k]);
    text += axis < image.dimension ? "</DataArray>\n" : "0</DataArray>\n";
  }
  return text + "</Coordinates>\n";
}

/// Makes the first scalar and the first vector the ones that a viewer shows. Checks the names on the way.
inline std::string vtk_active_arrays(std::span<const VtkArray> arrays) {
  std::set<std::string_view> names;
  std::string scalars;
  std::string vectors;
  for (const VtkArray& array : arrays) {
    require(!array.name.empty(), "a VTK array needs a name");
    require(names.insert(array.name).second, "two VTK arrays are named ", excerpt(array.name));
    require(array.components > 0, "the array ", excerpt(array.name), " has ", array.components, " components");
    if (array.components == 1 && scalars.empty()) scalars = xml_attribute("Scalars", array.name);
    if (array.components == 3 && vectors.empty()) vectors = xml_attribute("Vectors", array.name);
  }
  return scalars + vectors;
}

inline std::string vtk_array_attributes(const VtkArray& array) {
  return xml_attribute("type", array.single_precision ? "Float32" : "Float64") + xml_attribute("Name", array.name) +
         xml_attribute("NumberOfComponents", std::to_string(array.components));
}

inline std::uint64_t vtk_array_bytes(const VtkArray& array, const VtkPiece& piece) {
  return static_cast<std::uint64_t>(piece.count[0] * piece.count[1] * piece.count[2] * array.components) *
         (array.single_precision ? sizeof(float) : sizeof(double));
}

template <class Stored>
void append_vtk_values(OutputFile& file, const VtkArray& array, const VtkPiece& piece) {
  std::vector<double> row(static_cast<std::size_t>(piece.count[0] * array.components));
  for (Index k = 0; k < piece.count[2]; ++k) {
    for (Index j = 0; j < piece.count[1]; ++j) {
      array.fill_row(j, k, row);
      char* to = file.extend(std::ssize(row) * Index{sizeof(Stored)});
      for (const double value : row) {
        store_little_endian(to, static_cast<Stored>(value));
        to += sizeof(Stored);
      }
    }
  }
}

/// Writes an image or a piece of it, atomically. A piece can be opened by itself too.
inline void write_vti_file(const std::filesystem::path& path, const VtkImage& image, std::span<const VtkArray> arrays,
                           const VtkPiece& piece) {
  std::string text = vtk_opening(image.type(), image, piece) + "<Piece" +
                     xml_attribute("Extent", vtk_extent(image, piece)) + ">\n<CellData" + vtk_active_arrays(arrays) +
                     ">\n";
  std::uint64_t offset = 0;
  for (const VtkArray& array : arrays) {
    text += message("<DataArray", vtk_array_attributes(array), R"( format="appended" offset=")", offset, "\"/>\n");
    offset += sizeof(offset) + vtk_array_bytes(array, piece);
  }
  AtomicFile file(path);
  file.write(text + "</CellData>\n" + vtk_coordinates(image, piece) + "</Piece>\n</" + image.type() +
             ">\n<AppendedData encoding=\"raw\">\n_");
  for (const VtkArray& array : arrays) {
    file.write(little_endian(vtk_array_bytes(array, piece)));
    (array.single_precision ? append_vtk_values<float> : append_vtk_values<double>)(file, array, piece);
  }
  file.write("\n</AppendedData>\n</VTKFile>\n");
  file.commit();
}

/// Writes the index of an image that is stored in pieces. The arrays' values are not asked for.
inline void write_pvti_file(const std::filesystem::path& path, const VtkImage& image, std::span<const VtkArray> arrays,
                            std::span<const VtkPiece> pieces) {
  std::string text =
      vtk_opening('P' + image.type(), image, {.count = image.cells}) + "<PCellData" + vtk_active_arrays(arrays) + ">\n";
  for (const VtkArray& array : arrays) text += "<PDataArray" + vtk_array_attributes(array) + "/>\n";
  text += "</PCellData>\n";
  if (image.is_rectilinear()) {
    const std::string axis = "<PDataArray type=\"Float64\"/>\n";
    text += "<PCoordinates>\n" + axis + axis + axis + "</PCoordinates>\n";
  }
  for (const VtkPiece& piece : pieces) {
    text += "<Piece" + xml_attribute("Extent", vtk_extent(image, piece)) + xml_attribute("Source", piece.file) + "/>\n";
  }
  write_file(path, text + "</P" + image.type() + ">\n</VTKFile>\n");
}

}  // namespace macfd::detail
