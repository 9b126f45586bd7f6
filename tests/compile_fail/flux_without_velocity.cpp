// expect: macfd: a convection flux needs `face_velocity(auto v, auto mass_flux) const`
#include <macfd/scheme.hpp>

using namespace macfd;

struct Flux {
  static constexpr const char* name = "flux";
  static auto face_density(auto rho, auto u) { return upwind_value(rho, u); }
};

void step(const Grid<1>& grid) { Stepper stepper(Scheme(grid, Isentropic{}, Viscosity{}, Flux{})); }
