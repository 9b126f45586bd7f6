#pragma once

#include <macfd/petsc/distribute.hpp>
#include <macfd/petsc/session.hpp>
#include <macfd/scheme.hpp>

// Every rank runs every test. Each also does the serial run, and compares its own box with that.
namespace ranks {

using namespace macfd;

inline const petsc::Session& session() {
  static const petsc::Session running(0, nullptr);
  return running;
}

template <int Dim>
Grid<Dim> distributed(const GridOptions<Dim>& options, const Indices<Dim>& arrangement = {}) {
  session();
  return petsc::distribute(options, MPI_COMM_WORLD, arrangement);
}

/// A smooth flow without symmetry.
template <class SchemeType>
State<SchemeType::dim> wavy_state(const SchemeType& scheme) {
  constexpr int dim = SchemeType::dim;
  const auto wave = [](const Point<dim>& x, double phase) {
    double product = 1;
    for (int axis = 0; axis < dim; ++axis) product *= std::sin(2 * pi * x[axis] + phase + axis);
    return product;
  };
  return scheme.project([&](Point<dim> x) { return 1 + 0.3 * wave(x, 0.4); },
                        [&](Point<dim> x) {
                          Vector<dim> u{};
                          for (int i = 0; i < dim; ++i) u[i] = 0.5 * wave(x, 1 + i);
                          return u;
                        });
}

/// The largest difference between a rank's values and those at the same places of a serial state; NaN if one is.
template <int Dim, class List = Unknowns<Dim>>
double distance(const std::type_identity_t<List>& mine, const std::type_identity_t<List>& whole) {
  double largest = 0;
  for (int k = 0; k < mine.part_count(); ++k) {
    const auto& here = detail::part(mine, k);
    const double* there = &detail::part(whole, k)[mine.grid().box().first];
    for_each_index(Box<Dim>{.count = here.extents()}, [&](const Indices<Dim>& index) {
      const double difference = here[index] - there[detail::offset_of(index, detail::part(whole, k).strides())];
      largest = detail::folded(detail::Fold::maximum, largest, std::abs(difference));
    });
  }
  return largest;
}

}  // namespace ranks
