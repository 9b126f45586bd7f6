// The identities of section 2 of Mizerová and She. They hold between resting walls too.

#include "samples.hpp"

using namespace macfd;
using namespace macfd::testing;

TEST_IN_EACH_DIMENSION("Summation by parts") {
  for_each_sample<Dim>(1, Mixes::all, [](const Sample<Dim>& sample, Random& random) {
    const Grid<Dim> grid(sample.box);
    const Unknowns<Dim> first = random_fields(grid, random);
    const Unknowns<Dim> second = random_fields(grid, random);
    const auto& [r, v] = first;
    const auto& [phi, w] = second;
    const auto fresh = [&](double value) {
      poison(first);
      poison(second);
      return value;
    };
    const double round_off = 1e-13 * grid.cell_volume() * static_cast<double>(grid.cell_count());
    const auto cancel = [&](double a, double b) { return std::abs(a + b) <= round_off; };

    CHECK(cancel(fresh(inner_product(laplacian(r), phi)), fresh(inner_product(gradient(r), gradient(phi)))));
    CHECK(cancel(fresh(inner_product(laplacian(v), w)), fresh(inner_product(bidual_gradient(v), bidual_gradient(w)))));
    CHECK(cancel(fresh(inner_product(divergence(v), r)), fresh(inner_product(v, gradient(r)))));
    CHECK(cancel(fresh(inner_product(upwind_divergence(r, v), phi)),
                 fresh(inner_product(upwind_flux(r, v), gradient(phi)))));
    CHECK(cancel(fresh(integral(upwind_divergence(r, v))), 0));
    CHECK(cancel(fresh(inner_product(face_average(r), v)), -fresh(inner_product(r, cell_average(v)))));
  });
}

TEST_IN_EACH_DIMENSION("The upwind flux is the centred one less a diffusion") {
  for_each_sample<Dim>(2, Mixes::all, [](const Sample<Dim>& sample, Random& random) {
    const Grid<Dim> grid(sample.box);
    const Unknowns<Dim> x = random_fields(grid, random);
    for_each_axis<Dim>([&]<int I>(Axis<I> i) {
      const auto& v = x.velocity[i];
      const auto centred = average<I>(x.density) * v;
      const auto diffusion = grid.spacing(I) / 2 * absolute(v) * face_difference<I>(x.density);
      CHECK(max_norm(upwind_flux(x.density, v) - (centred - diffusion)) <= 2e-15);
    });
  });
}

TEST_IN_EACH_DIMENSION("The divergence commutes with the projections") {
  for_each_sample<Dim>(3, Mixes::all, [](const Sample<Dim>& sample, Random& random) {
    // Component i is (c + s_i(1 − s_i)(1 + c s_i)) Π_j (2c + 2s_j)⁵, over the other axes j, with s from 0 to 1 in the
    // box. It is equal on opposite sides, and of a degree that the quadrature integrates exactly.
    const Grid<Dim> grid(sample.box);
    const double c = random.between(-0.7, -0.3);
    const auto component = [&](int i, const Point<Dim>& x, bool derivative) {
      double product = 1;
      for (int j = 0; j < Dim; ++j) {
        const double s = (x[j] - grid.origin()[j]) / grid.length()[j];
        const double slope = ((1 - 2 * s) * (1 + c * s) + c * s * (1 - s)) / grid.length()[j];
        product *= j != i ? std::pow(2 * (c + s), 5) : derivative ? slope : c + s * (1 - s) * (1 + c * s);
      }
      return product;
    };
    FaceVector<Dim> v(grid);
    for_each_axis<Dim>([&](auto i) { project(v[i], [&](Point<Dim> x) { return component(i, x, false); }); });
    CellField<Dim> expected(grid);
    project(expected, [&](Point<Dim> x) {
      double sum = 0;
      for (int i = 0; i < Dim; ++i) sum += component(i, x, true);
      return sum;
    });
    CHECK(max_norm(divergence(v) - expected) <= 1e-12);
  });
}
