// A convection flux of one's own: van Leer's limiter, on a density wave that a uniform flow carries once round the box.
// The pressure is too weak to matter, so the wave returns as it was, and the error shows the flux's order.

#include <macfd/scheme.hpp>

#include <cstdio>

using namespace macfd;

struct VanLeer {
  static constexpr const char* name = "van-leer";

  /// The upwind value plus half the harmonic mean of the slopes on either side of it, or nothing at an extremum.
  static Expression auto reconstruct(Expression auto q, Expression auto flux) {
    const auto up = upwind_value(q, flux);
    const auto behind = up - far_upwind_value(q, flux);
    const auto ahead = downwind_value(q, flux) - up;
    return where_positive(behind * ahead, up + behind * ahead / (behind + ahead), up);
  }

  static Expression auto face_density(Expression auto rho, Expression auto u) { return reconstruct(rho, u); }
  static Expression auto face_velocity(Expression auto v, Expression auto flux) { return reconstruct(v, flux); }
};

int main() {
  std::puts("cells  L1 error");
  for (const int cells : {32, 64, 128, 256}) {
    const Scheme scheme(Grid<1>({.cells = {cells}}), Isothermal{.a = 1e-10}, Viscosity{.mu = 1e-6}, VanLeer{},
                        LumpedInertia{}, {.diffusion = 0});
    State state =
        scheme.project([](Point<1> x) { return 2 + std::sin(2 * pi * x[0]); }, [](Point<1>) { return Vector<1>{1}; });
    const CellField<1> start = state.density;
    Stepper(scheme, Newton{}, Bdf2{}, {.tolerance = StepperOptions::automatic})
        .advance(state, {.until = 1, .dt = 0.2 / cells});
    std::printf("%5d  %.4e\n", cells, l1_norm(state.density - start));
  }
}
