// A system that is not a flow: two species that diffuse and react in an oscillation (a λ–ω system).
// reaction_diffusion [STEPS [CHECKPOINT]] takes steps, from the checkpoint if it exists, and then saves it.

#include <macfd/io/checkpoint.hpp>
#include <macfd/scheme.hpp>
#ifdef ON_MPI
#include <macfd/petsc/distribute.hpp>
#include <macfd/petsc/session.hpp>
#endif

#include <cstdio>

using namespace macfd;

struct Oscillator : SystemOnGrid<2> {
  double diffusion = 0.005;
  double twist = 2;  ///< how the frequency grows with the amplitude

  static auto unknowns() { return std::tuple{CellUnknown<2>{"u"}, CellUnknown<2>{"v"}}; }

  auto equations(Expression auto u, Expression auto v) const {
    const auto r2 = u * u + v * v;
    return std::tuple{time_derivative(u) - diffusion * laplacian(u) - (1 - r2) * u + twist * r2 * v,
                      time_derivative(v) - diffusion * laplacian(v) - (1 - r2) * v - twist * r2 * u};
  }

  NamedParameters parameters() const { return {{"diffusion", diffusion}, {"twist", twist}}; }

  /// An exact solution: u and v are the same wave along the diagonal, a quarter of a period apart.
  void write_wave(FieldSet<2>& fields, double time) const {
    const double r2 = 1 - 8 * pi * pi * diffusion;
    const auto phase = [&](Point<2> x) { return 2 * pi * (x[0] + x[1]) + twist * r2 * time; };
    sample(fields.scalar("u"), [&](Point<2> x) { return std::sqrt(r2) * std::cos(phase(x)); });
    sample(fields.scalar("v"), [&](Point<2> x) { return std::sqrt(r2) * std::sin(phase(x)); });
  }
};

int main(int argc, char** argv) {
#ifdef ON_MPI
  const petsc::Session session(1, argv);
  const Oscillator system{petsc::distribute<2>({.cells = {64, 64}})};
#else
  const Oscillator system{Grid<2>({.cells = {64, 64}})};
#endif
  SystemState state(system);
  system.write_wave(state, 0);
  if (argc > 2 && std::filesystem::exists(argv[2])) state = load_checkpoint(argv[2], system);

  Stepper(system, Newton{}, Bdf2{}, {.tolerance = StepperOptions::automatic})
      .advance(state, {.steps = argc > 1 ? std::stoi(argv[1]) : 100, .dt = 0.02});
  if (argc > 2) save_checkpoint(argv[2], system, state);

  SystemState exact(system);
  system.write_wave(exact, state.time);
  const double error = max_norm(state.scalar("u") - exact.scalar("u"));
  if (system.grid().box().first == Indices<2>{}) std::printf("t = %g: the error of u is %.9e\n", state.time, error);
}
