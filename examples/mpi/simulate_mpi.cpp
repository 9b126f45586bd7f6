// simulate on any number of ranks. See docs/reference/mpi.md.

#include <macfd/analysis/memory_estimate.hpp>
#include <macfd/io/text.hpp>
#include <macfd/petsc/distribute.hpp>
#include <macfd/petsc/session.hpp>
#include <macfd/petsc/snes.hpp>
#include <simulate/backend.hpp>

#include <iostream>

namespace {

using namespace macfd;

/// The command line in two parts. PETSc's options have one dash and an underscore, and at most one value.
struct Arguments {
  Arguments(int argc, char** argv) : own{argv[0]}, petsc{argv[0]} {
    bool takes_value = false;
    for (char* argument : std::span(argv, static_cast<std::size_t>(argc)).subspan(1)) {
      const std::string_view text = argument;
      const bool names_one =
          text.size() > 2 && text[0] == '-' && text[1] != '-' && text.find('_') != std::string_view::npos;
      (names_one || (takes_value && !text.starts_with("--")) ? petsc : own).push_back(argument);
      takes_value = names_one;
    }
    petsc.push_back(nullptr);
  }

  std::vector<char*> own;
  std::vector<char*> petsc;
};

/// Whether PETSc has an option for a solver, from the command line, a file or the environment.
bool wants_snes(const petsc::Session& session) {
  const std::string options = ' ' + session.options();
  return std::ranges::any_of(std::array{" -snes_", " -ksp_", " -pc_"},
                             [&](const char* start) { return options.find(start) != std::string::npos; });
}

template <int Dim>
simulate::Backend<Dim> backend(const petsc::Session& session) {
  const double share = static_cast<double>(session.size_on_this_machine()) / session.size();
  const auto grid = [share](const GridOptions<Dim>& options) {
    GridOptions<Dim> empty = options;
    empty.bodies.clear();
    require_share_fits(Grid<Dim>(empty), share, {.bodies = !options.bodies.empty()});
    return petsc::distribute(options);
  };
  const auto solver = [&session](const simulate::Settings& settings) {
    if (!wants_snes(session)) return simulate::chosen_solver<Dim>(settings);
    frontend::require(settings.solver == "newton" && settings.linear == "multigrid",
                      "with -snes_, -ksp_ or -pc_ options PETSc solves the steps, so leave out --solver and --linear");
    return AnySolver<Dim>(petsc::Snes{});
  };
  return {grid, solver};
}

}  // namespace

int main(int argc, char** argv) {
  Arguments arguments(argc, argv);
  const petsc::Session session(static_cast<int>(arguments.petsc.size()) - 1, arguments.petsc.data());
  const auto work = [&](simulate::Settings& settings, const simulate::Console& console) {
    if (settings.cells.size() == 1) return simulate::run(settings, backend<1>(session), console);
    if (settings.cells.size() == 2) return simulate::run(settings, backend<2>(session), console);
    return simulate::run(settings, backend<3>(session), console);
  };
  const auto program = [&] {
    return simulate::run_or_throw(static_cast<int>(arguments.own.size()), arguments.own.data(),
                                  {work, "simulate_mpi", session.rank() == 0});
  };
  return session.run(program, std::cerr, "simulate_mpi");
}
