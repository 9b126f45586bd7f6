#pragma once

#include <macfd/io/arrays/field_view.hpp>
#include <macfd/io/arrays/npy_file.hpp>
#include <macfd/io/shared_file.hpp>
#include <macfd/model/unknowns.hpp>

namespace macfd {
namespace detail {

template <int Dim, Floating T>
void write_npy_values(const std::filesystem::path& path, const Storage<Dim, T>& field) {
  const Grid<Dim>& grid = field.grid();
  write_npy_box(path, whole_extents(grid, field.rule.axes), values_of(field), first_of(grid), grid.partition());
}

}  // namespace detail

/// The shape of the scalar field in a .npy file, from which to make its grid. Only the header is read.
inline std::vector<Index> npy_cells(const std::filesystem::path& path) { return detail::NpyReader(path).cells(); }

/// Reads a field from an array of its extents, indexed [x, y, z]. A file that is refused leaves the field as it was.
template <int Dim, Location L, Floating T>
void read_npy(const std::filesystem::path& path, Field<Dim, L, T>& field) {
  using namespace detail;
  together(field.grid().partition(), [&] {
    NpyReader file(path);
    file.require_scalar(whole_extents(field.grid(), L::axes));
    file.read(values_of(storage(field)), first_of(field.grid()));
  });
}

/// Reads a vector field in cells from an array of shape (Dim, nx[, ny[, nz]]).
template <int Dim, Floating T>
void read_npy(const std::filesystem::path& path, CellVector<Dim, T>& field) {
  using namespace detail;
  together(field.grid().partition(), [&] {
    NpyReader file(path);
    file.require_vector(field.grid().cells());
    for (int i = 0; i < Dim; ++i) file.read_component(i, values_of(storage(field, i)), first_of(field.grid()));
  });
}

/// Writes a field as float64, indexed [x, y, z], without its halo.
template <int Dim, Location L, Floating T>
void write_npy(const std::filesystem::path& path, const Field<Dim, L, T>& field) {
  detail::write_npy_values(path, detail::storage(field));
}

/// Writes density.npy, velocity_x.npy, internal_energy.npy, tracer.npy, tracer_1.npy and so on into `folder`, which is
/// made if need be. Each name begins with `prefix`.
template <int Dim, Floating T>
void write_npy_fields(const std::filesystem::path& folder, const Unknowns<Dim, T>& flow,
                      const std::string& prefix = "") {
  using namespace detail;
  on_root(flow.grid(), [&] { require_writable_folder(folder); });
  write_npy(folder / (prefix + "density.npy"), flow.density);
  for (int i = 0; i < Dim; ++i)
    write_npy_values(folder / message(prefix, "velocity_", axis_name(i), ".npy"), storage(flow.velocity, i));
  if (flow.internal_energy) write_npy(folder / (prefix + "internal_energy.npy"), *flow.internal_energy);
  for (std::size_t k = 0; k < flow.tracers.size(); ++k)
    write_npy(folder / (prefix + tracer_label(k) + ".npy"), flow.tracers[k]);
}

/// Reads the coordinates of the faces along one axis from an array with one axis.
inline std::vector<double> read_npy_faces(const std::filesystem::path& path) {
  detail::NpyReader file(path);
  detail::require(file.shape().size() == 1, "'", path.string(), "' has shape ", detail::python_tuple(file.shape()),
                  ", but the coordinates of faces need one axis");
  std::vector<double> faces(file.shape()[0]);
  if (!faces.empty()) file.read(detail::ArrayView<double>{faces.data(), {std::ssize(faces), 1, 1}});
  return faces;
}

/// Writes faces_x.npy and so on, with the coordinates of a grid's faces, into `folder`, which is made if need be.
template <int Dim>
void write_npy_faces(const std::filesystem::path& folder, const Grid<Dim>& grid) {
  using namespace detail;
  on_root(grid, [&] {
    require_writable_folder(folder);
    for (int axis = 0; axis < Dim; ++axis) {
      const std::vector<double> faces = grid.faces(axis);
      write_npy_box(folder / message("faces_", axis_name(axis), ".npy"), Indices<1>{std::ssize(faces)},
                    ArrayView<const double>{faces.data(), {std::ssize(faces), 1, 1}});
    }
  });
}

}  // namespace macfd
