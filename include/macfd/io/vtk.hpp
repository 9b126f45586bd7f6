#pragma once

#include <macfd/io/arrays/cell_values.hpp>
#include <macfd/io/files/any_gas.hpp>
#include <macfd/io/vtk/vtk_pieces.hpp>
#include <macfd/model/scheme.hpp>
#include <macfd/system/state.hpp>

namespace macfd {
namespace detail {

/// The array whose component c in the cell at a storage offset is `value(c, cell)`.
template <int Components, int Dim, class F>
VtkArray cell_array(std::string name, const Grid<Dim>& grid, bool single_precision, F value) {
  auto fill_row = [value, strides = in_space(strides_of(grid), 0)](Index j, Index k, std::span<double> row) {
    const Index first = j * strides[1] + k * strides[2];
    for (Index i = 0; i < std::ssize(row) / Components; ++i)
      for_each_axis<Components>([&](int c) { row[i * Components + c] = value(c, first + i); });
  };
  return {std::move(name), Components, single_precision, std::move(fill_row)};
}

/// A vector, whose halos are filled if it lives on faces.
template <int Dim, Floating T, bool OnFaces>
VtkArray vector_array(std::string name, const VectorField<Dim, T, OnFaces>& field) {
  std::array<const T*, 3> lower{};
  for (int i = 0; i < Dim; ++i) lower[i] = storage(field, i).origin();
  const Indices<3> to_upper = OnFaces ? in_space(strides_of(field.grid()), 0) : Indices<3>{};
  return cell_array<3>(std::move(name), field.grid(), std::same_as<T, float>, [=](int i, Index cell) {
    return i < Dim ? (double{lower[i][cell]} + lower[i][cell + to_upper[i]]) / 2 : 0;
  });
}

}  // namespace detail

/// A field with a name, as in `{"density", state.density}`. It borrows the field.
template <int Dim>
class NamedField {
 public:
  /// A scalar in cells.
  template <Floating T>
  NamedField(std::string name, const CellField<Dim, T>& field)
      : grid_(field.grid()), array_(detail::vtk_scalar(std::move(name), detail::values_of(detail::storage(field)))) {}

  /// A vector. One on faces is averaged to the cells.
  template <Floating T, bool OnFaces>
  NamedField(std::string name, const VectorField<Dim, T, OnFaces>& field) : grid_(field.grid()) {
    for (int i = 0; i < Dim; ++i) {
      const detail::Storage<Dim, T>& values = detail::storage(field, i);
      detail::require_same_grid(grid_, values.grid());
      if (OnFaces) detail::fill_halo(values, values.rule, 1);
    }
    array_ = detail::vector_array(std::move(name), field);
  }

 private:
  template <int D>
  friend void write_vti(const std::filesystem::path&, const Grid<D>&, const std::vector<NamedField<D>>&);

  Grid<Dim> grid_;
  detail::VtkArray array_;
};

/// Writes fields of one grid as the cell data of a .vti file: `write_vti("a.vti", grid, {{"f", f}, {"v", v}})`.
/// On a stretched grid, here and below, the file is a rectilinear grid, and its extension becomes .vtr.
template <int Dim>
void write_vti(const std::filesystem::path& path, const Grid<Dim>& grid, const std::vector<NamedField<Dim>>& fields) {
  std::vector<detail::VtkArray> arrays;
  for (const NamedField<Dim>& field : fields) {
    detail::require_same_grid(grid, field.grid_);
    arrays.push_back(field.array_);
  }
  detail::write_image(path, grid, std::move(arrays), {});
}

/// Writes a frame: the time, and in cells the density, pressure, velocity, vorticity (a vector in 3D) and divergence.
/// The last two are in single precision. With an IdealGas as the law the temperature follows, and then any tracers.
template <int Dim, Floating T, class Law>
requires PressureLaw<Law> || detail::GasLaw<Law>
void write_vti(const std::filesystem::path& path, const Law& law, const State<Dim, T>& state) {
  using namespace detail;
  constexpr bool single = std::same_as<T, float>;
  const Grid<Dim>& grid = state.grid();
  const CellValues<Dim, T> flow(state);
  CellField<Dim, T> p(grid);
  std::optional<CellField<Dim, T>> theta;
  if constexpr (PressureLaw<Law>) {
    require(!state.internal_energy, "the state has heat, so its frame needs its gas, and no pressure law");
    p = pressure(law, state.density);
  } else {
    p = pressure(law, state);
    theta.emplace(grid, temperature(law, state));
  }
  std::vector arrays{
      vtk_scalar("density", values_of(storage(state.density))), vtk_scalar("pressure", values_of(storage(p))),
      cell_array<3>("velocity", grid, single, [flow](int i, Index cell) { return flow.velocity(i, cell); }),
      cell_array<(Dim == 3 ? 3 : 1)>("vorticity", grid, true,
                                     [flow](int i, Index cell) { return flow.vorticity(Dim == 3 ? i : 2, cell); }),
      cell_array<1>("divergence", grid, true, [flow](int, Index cell) { return flow.divergence(cell); })};
  if (theta) arrays.push_back(vtk_scalar("temperature", values_of(storage(*theta))));
  for (std::size_t k = 0; k < state.tracers.size(); ++k)
    arrays.push_back(vtk_scalar(tracer_label(k), values_of(storage(state.tracers[k]))));
  write_image(path, grid, std::move(arrays), state.time);
}

/// The same for any system. One that is no flow gets an array for each unknown, under its name.
template <EquationSystem S>
void write_vti(const std::filesystem::path& path, const S& system, const StateOf<S>& state) {
  using namespace detail;
  if constexpr (HasGas<S>) {
    write_vti(path, system.gas(), state);
  } else if constexpr (HasOwnSteps<S>) {
    write_vti(path, system.law(), state);
  } else {
    const PartList parts = parts_of(system);
    fill_state(system.grid(), parts, state);
    std::vector<VtkArray> arrays;
    for (int k = 0; k < state.part_count(); ++k) {
      if (parts[k].rule.axes == Cell::axes) arrays.push_back(vtk_scalar(parts[k].unknown, values_of(part(state, k))));
      if (parts[k].rule.axes == Face<0>::axes) arrays.push_back(vector_array(parts[k].unknown, state.faces(k)));
    }
    write_image(path, system.grid(), std::move(arrays), state.time);
  }
}

}  // namespace macfd
