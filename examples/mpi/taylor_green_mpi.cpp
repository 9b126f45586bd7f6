// The Taylor-Green vortex on any number of ranks: mpirun -n 4 taylor_green_mpi [PETSc's options]
// It differs from a serial program in the lines that name `petsc` or `session`.

#include <common/flows.hpp>
#include <macfd/petsc/distribute.hpp>
#include <macfd/petsc/session.hpp>
#include <macfd/petsc/snes.hpp>
#include <macfd/scheme.hpp>

#include <iostream>

int main(int argc, char** argv) {
  using namespace macfd;
  const petsc::Session session(argc, argv);
  const auto program = [&] {
    constexpr double side = flows::taylor_green_length;
    const Grid<3> grid = petsc::distribute<3>({.cells = {32, 32, 32}, .length = {side, side, side}});
    const Isentropic law{.gamma = 1.4, .a = flows::a_for_mach(0.1, 1.4)};
    const Scheme scheme(grid, law, Viscosity{.mu = 0.01}, Centred{});
    State<3> state = scheme.project([&](Point<3> x) { return flows::taylor_green_density(x, law.gamma, law.a); },
                                    flows::taylor_green_velocity);

    Stepper stepper(scheme, petsc::Snes{}, Bdf2{});  // or Newton{}, as in a serial program
    const RunReport report = stepper.advance(state, {.until = 0.5, .dt = 0.1});
    const double energy = kinetic_energy(state);  // a sum over the ranks, so all of them ask for it
    if (session.rank() == 0) std::cout << report << "\nkinetic energy " << energy << '\n';
    return 0;
  };
  return session.run(program, std::cerr);
}
