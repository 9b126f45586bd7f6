// Each operator as a user calls it, the filling of its operands' halos included.

#include "measure.hpp"

namespace roofline {

template <int Dim, Floating T>
void add_operators(Index cells, Index repeats) {
  const auto one = [&]<int Reads, int Writes>(const char* name, Axis<Reads>, Axis<Writes>, auto kernel) {
    add<Dim, T>(name, cells, repeats, [=](benchmark::State& state, Fields<Dim, T>& f) {
      compare<Reads, Writes>(state, f, [&] { kernel(f.flow.density, f.flow.velocity, f.result, f.cells); });
    });
  };
  constexpr Axis<1> scalar;
  constexpr Axis<Dim> vector;
  constexpr Axis<Dim + 1> both;
  one("face_difference", scalar, scalar,
      [](auto& r, auto&, auto& out, auto&) { out.velocity[x_axis] = face_difference<0>(r); });
  one("cell_difference", scalar, scalar,
      [](auto&, auto& u, auto& out, auto&) { out.density = cell_difference<1>(u[y_axis]); });
  one("gradient", scalar, vector, [](auto& r, auto&, auto& out, auto&) { out.velocity = gradient(r); });
  one("divergence", vector, scalar, [](auto&, auto& u, auto& out, auto&) { out.density = divergence(u); });
  one("laplacian in cells", scalar, scalar, [](auto& r, auto&, auto& out, auto&) { out.density = laplacian(r); });
  one("laplacian on faces", vector, vector, [](auto&, auto& u, auto& out, auto&) { out.velocity = laplacian(u); });
  one("face_average", scalar, vector, [](auto& r, auto&, auto& out, auto&) { out.velocity = face_average(r); });
  one("cell_average", vector, vector, [](auto&, auto& u, auto&, auto& out) { out = cell_average(u); });
  one("upwind_value", both, vector, [](auto& r, auto& u, auto& out, auto&) { out.velocity = upwind_value(r, u); });
  one("upwind_flux", both, vector, [](auto& r, auto& u, auto& out, auto&) { out.velocity = upwind_flux(r, u); });
  one("upwind_divergence", both, scalar,
      [](auto& r, auto& u, auto& out, auto&) { out.density = upwind_divergence(r, u); });
  add<Dim, T>("bidual_gradient entry", cells, repeats, [](benchmark::State& state, Fields<Dim, T>& f) {
    Field<Dim, Bidual<0, 1>, T> out(f.grid);
    compare<1, 1>(state, f, [&] { out = bidual_gradient(f.flow.velocity)[x_axis][y_axis]; });
  });
}

template void add_operators<2, float>(Index, Index);
template void add_operators<2, double>(Index, Index);
template void add_operators<3, float>(Index, Index);
template void add_operators<3, double>(Index, Index);

}  // namespace roofline
