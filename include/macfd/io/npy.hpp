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
  write_shared<NpyWriter>(
      grid, [&](NpyWriter& file) { file.write(values_of(field), first_of(grid)); }, path,
      whole_extents(grid, field.rule.axes));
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

/// Writes density.npy, velocity_x.npy, tracer.npy, tracer_1.npy and so on into `folder`, which is made if need be.
template <int Dim, Floating T>
void write_npy_fields(const std::filesystem::path& folder, const Unknowns<Dim, T>& flow) {
  using namespace detail;
  on_root(flow.grid(), [&] { require_writable_folder(folder); });
  write_npy(folder / "density.npy", flow.density);
  for (int i = 0; i < Dim; ++i)
    write_npy_values(folder / message("velocity_", axis_name(i), ".npy"), storage(flow.velocity, i));
  for (std::size_t k = 0; k < flow.tracers.size(); ++k) write_npy(folder / (tracer_label(k) + ".npy"), flow.tracers[k]);
}

}  // namespace macfd
