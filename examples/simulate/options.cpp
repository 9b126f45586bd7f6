#include <macfd/core/version.hpp>
#include <simulate/cases.hpp>
#include <simulate/options.hpp>

#include <CLI/CLI.hpp>

namespace simulate {
namespace {

using macfd::frontend::require;

struct Option {
  const char* group;
  const char* name;
  const char* value;  ///< null for a flag
  const char* help;
};

constexpr Option options[] = {
    {"Flow", "case", "NAME", "a built-in case, from the list below [none]"},
    {"Flow", "cells", "NX,NY,NZ", "one count for each axis [the case's, or the arrays' shape]"},
    {"Flow", "density", "F.npy", "initial cell means, of shape (nx[,ny[,nz]]) [the case's]"},
    {"Flow", "velocity", "F.npy", "initial cell means, of shape (d,nx[,ny[,nz]]) [the case's]"},
    {"Flow", "tracer", "F.npy", "a concentration that the flow carries, in the shape of the density [none]"},
    {"Flow", "length", "LX,LY,LZ", "the box [1 along x, and square cells]"},
    {"Flow", "boundary", "BX,BY,BZ", "periodic, no-slip, slip, or LOWER/UPPER [periodic]"},
    {"Flow", "lid", "U", "the upper y wall slides along x at this speed [0]"},
    {"Fluid", "gamma", "X", "the exponent in p = a rho^gamma [1.4]"},
    {"Fluid", "a", "X", "the factor in p = a rho^gamma [1]"},
    {"Fluid", "mach", "X", "sets a: the Mach number at density 1 and the case's speed, or 1 [none]"},
    {"Fluid", "mu", "X", "the shear viscosity [0.01]"},
    {"Fluid", "lambda", "X", "the second viscosity, at least -mu [0]"},
    {"Fluid", "gravity", "GX,GY,GZ", "an acceleration [none]"},
    {"Fluid", "coriolis", "F", "the force F rho (v, -u) of a frame that turns about z [0]"},
    {"Fluid", "tracer-diffusion", "D", "the tracer's diffusive flux is -rho D grad c [0]"},
    {"Scheme", "alpha", "X", "the density diffusion is h^alpha [1.6, or less where the proof needs it]"},
    {"Scheme", "diffusion", "EPS", "the density diffusion itself; 0 is allowed [h^alpha]"},
    {"Scheme", "convection", "NAME", "upwind, centred or limited [upwind]"},
    {"Scheme", "inertia", "NAME", "paper, or lumped for shocks and little viscosity [paper]"},
    {"Scheme", "shock-viscosity", "C", "a bulk viscosity in compression; 2 stops the ringing behind a shock [0]"},
    {"Scheme", "time", "NAME", "euler or bdf2 [euler]"},
    {"Steps", "dt", "X", "a fixed step, or the first one of --steady [the case's]"},
    {"Steps", "cfl", "X", "adaptive steps, in which the flow crosses this many cells [the case's]"},
    {"Steps", "min-dt", "X", "an adaptive step that fails is cut, but not below this [1e-6 of it]"},
    {"Steps", "max-dt", "X", "the longest step of --cfl or --steady [none]"},
    {"Steps", "until", "T", "the time to reach [the case's]"},
    {"Steps", "steps", "N", "the step to stop after; with --until, whichever comes first [none]"},
    {"Steps", "steady", "RESIDUAL", "march with growing steps until the steady equations hold to this [the case's]"},
    {"Solver", "tolerance", "X", "the reduction of each step's residual [1e-8]"},
    {"Solver", "solver", "NAME", "newton, picard or anderson [newton]"},
    {"Solver", "linear", "NAME", "multigrid, sparse or dense [multigrid]"},
    {"Solver", "threads", "N", "results do not depend on it [OMP_NUM_THREADS, or all cores]"},
    {"Output", "output", "DIR", "[a new folder in ./output, or that of --restart's file]"},
    {"Output", "write-every", "T", "a frame in DIR/series.pvd at each multiple of this time [none]"},
    {"Output", "checkpoint-every", "N", "DIR/checkpoint every N steps [on SIGINT, SIGTERM or a failed step]"},
    {"Output", "restart", "FILE", "continue from a checkpoint, with its settings [none]"},
    {"Output", "overwrite", nullptr, "delete the results that DIR holds [refuse to run]"},
    {"Output", "no-pictures", nullptr, "write no PNG files [write them]"},
    {"Output", "quiet", nullptr, "print warnings and errors only [show the progress]"},
};

std::string footer(const std::string& program) {
  std::string text = "Cases, and the defaults that they replace:\n";
  for (const Case& flow : cases()) {
    text += "  " + flow.name + ": " + flow.summary + "\n     ";
    for (const auto& [name, value] : flow.defaults) text += " --" + name + ' ' + value;
    if (flow.steps_per_cell > 0) text += macfd::frontend::message(" --dt h/", flow.steps_per_cell);
    text += '\n';
  }
  text += "\nExamples:\n";
  for (const char* example :
       {"--case gresho --cells 256,256 --output gresho",
        "--density rho.npy --velocity u.npy --mu 1e-3 --cfl 0.5 --until 2 --write-every 0.1",
        "--case taylor-green --checkpoint-every 100 --output vortex", "--restart vortex/checkpoint --until 20"}) {
    text += "  " + program + ' ' + example + '\n';
  }
  return text +
         "\nExit status: 0 done; 2 bad input; 3 a step could not be solved or output could not be written;\n"
         "130 or 143 stopped by SIGINT or SIGTERM, with a checkpoint.";
}

}  // namespace

std::optional<macfd::RunSettings> read_command_line(int argc, const char* const* argv, const std::string& program,
                                                    std::ostream& out) {
  CLI::App app("Compressible viscous flow in 1, 2 or 3 dimensions. Defaults are in brackets.", program);
  app.set_version_flag("--version", "macfd " + std::string(macfd::version));
  app.footer(footer(program));
  app.allow_extras();
  macfd::RunSettings given;
  for (const Option& option : options) {
    const std::string flag = std::string("--") + option.name;
    const auto keep = [&given, &option](const std::string& text) { given[option.name] = text; };
    CLI::Option* added = option.value ? app.add_option_function<std::string>(flag, keep)->type_name(option.value)
                                      : app.add_flag_callback(flag, [keep] { keep(""); });
    added->description(option.help)->group(option.group)->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request, out);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw macfd::InvalidInput(error.what());
  }
  for (const Option& option : options) {
    const auto found = given.find(option.name);
    if (option.value == nullptr || found == given.end()) continue;
    require(!found->second.empty() && !found->second.starts_with("--"), "--", option.name, " needs a value");
  }
  for (const std::string& extra : app.remaining()) {
    require(false, macfd::frontend::excerpt(extra), " is no option; see --help",
            extra.starts_with('-') ? "" : " (lists have commas and no spaces)");
  }
  return given;
}

}  // namespace simulate
