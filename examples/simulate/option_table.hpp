#pragma once

#include <algorithm>
#include <string_view>

namespace simulate {

struct Option {
  const char* group;
  const char* name;
  const char* value;  ///< null for a flag
  const char* help;
  bool repeats = false;  ///< each time that it is given counts; its texts are kept with a semicolon between
};

inline constexpr Option options[] = {
    {"Flow", "config", "FILE", "options from a TOML file or a run's settings.txt; the others win over them [none]"},
    {"Flow", "case", "NAME", "a built-in case, from the list below [none]"},
    {"Flow", "cells", "NX,NY,NZ", "one count for each axis, also as 64x64 [the case's, or the arrays' shape]"},
    {"Flow", "density", "F.npy", "initial cell means, of shape (nx[,ny[,nz]]) [the case's]"},
    {"Flow", "velocity", "F.npy", "initial cell means, of shape (d,nx[,ny[,nz]]) [the case's, or at rest]"},
    {"Flow", "tracer", "F.npy", "a concentration that the flow carries, in the shape of the density [none]"},
    {"Flow", "length", "LX,LY,LZ", "the box [1 along x, and square cells]"},
    {"Flow", "boundary", "BX,BY,BZ",
     "periodic, no-slip, slip, inflow, outflow, or LOWER/UPPER; one serves all axes [periodic]"},
    {"Flow", "lid", "U", "the upper y wall slides along x at this speed [0]"},
    {"Flow", "flow-rate", "Q", "a force holds the mean of rho u along a periodic x axis at this [none]"},
    {"Geometry", "faces-x", "F.npy", "the nx + 1 coordinates of the faces along x, in place of its length [even]"},
    {"Geometry", "faces-y", "F.npy", "likewise along y [even]"},
    {"Geometry", "faces-z", "F.npy", "likewise along z [even]"},
    {"Geometry", "grading", "BX,BY,BZ", "shrinks the cells towards both ends of each axis as tanh(B s); 0 is even [0]"},
    {"Geometry", "resolution", "N", "the cells across the cylinder, in place of --cells [the case's]"},
    {"Geometry", "inflow-x", "FORMULA", "the x velocity on inflow sides, in x, y, z and t [0]"},
    {"Geometry", "inflow-y", "FORMULA", "the y velocity there [0]"},
    {"Geometry", "inflow-z", "FORMULA", "the z velocity there [0]"},
    {"Geometry", "inflow-tracer", "FORMULA", "the tracer's concentration there [0]"},
    {"Geometry", "outside-density", "FORMULA",
     "of what enters, and for the pressure at an outflow; a number is hydrostatic [1]"},
    {"Geometry", "outflow", "NAME", "fixed, which reflects sound, or absorbing [fixed]"},
    {"Geometry", "relaxation", "K", "the rate at which an absorbing outflow regains the outside pressure [c/4L]"},
    {"Geometry", "body", "SHAPE",
     "solid where a formula or an F.npy is at most 0 or true, or inside an F.stl; repeatable [none]", true},
    {"Geometry", "hole", "SHAPE", "is cut out of every body; repeatable [none]", true},
    {"Geometry", "repeat-bodies", nullptr,
     "what leaves through a periodic side comes back in opposite [it is cut off]"},
    {"Geometry", "stl-solid", "NAME", "inside, outside or sheet, for all STL files in --body or for each [inside]"},
    {"Geometry", "stl-scale", "X", "multiplies the coordinates in STL files [1]"},
    {"Geometry", "stl-shift", "X,Y,Z", "and this is then added to them [0]"},
    {"Geometry", "porous", "FORMULA", "the resistance k of a porous medium, whose force is -k u [0]"},
    {"Fluid", "gamma", "X", "the exponent in p = a rho^gamma or, with heat, the ratio of the heat capacities [1.4]"},
    {"Fluid", "a", "X", "the factor in p = a rho^gamma [1]"},
    {"Fluid", "mach", "X", "sets a: the Mach number at density 1 and the case's speed, or 1 [none]"},
    {"Fluid", "mu", "X", "the shear viscosity [0.01]"},
    {"Fluid", "lambda", "X", "the second viscosity, at least -mu or, with heat, -2 mu/d [0]"},
    {"Fluid", "gravity", "GX,GY,GZ", "an acceleration [none]"},
    {"Fluid", "coriolis", "F", "the force F rho (v, -u) of a frame that turns about z [0]"},
    {"Fluid", "tracer-diffusion", "D", "the tracer's diffusive flux is -rho D grad c [0]"},
    {"Heat", "pressure", "VALUES",
     "the initial pressure, as F.npy or a number; it turns heat on [the case's, or no heat]"},
    {"Heat", "temperature", "VALUES", "likewise; any two of this, --pressure and --density will do [the case's]"},
    {"Heat", "cv", "X", "the heat capacity per mass at constant volume [1/(gamma - 1)]"},
    {"Heat", "conductivity", "K", "the heat flux is -K grad T [0]"},
    {"Heat", "sutherland", "T0,S", "mu, lambda and K are those at T0, and vary by Sutherland's law [constant]"},
    {"Heat", "heat-source", "FORMULA", "heat per volume and time, in x, y, z and t [0]"},
    {"Heat", "wall-temperature", "TX,TY,TZ", "a number, adiabatic, or LOWER/UPPER [adiabatic]"},
    {"Heat", "wall-heat-flux", "QX,QY,QZ", "likewise, the heat into the gas per area and time [adiabatic]"},
    {"Heat", "body-temperature", "T,T", "a number or adiabatic, for all bodies or for each [adiabatic]"},
    {"Heat", "body-heat-flux", "Q,Q", "likewise, the heat into the gas per area and time [adiabatic]"},
    {"Heat", "inflow-temperature", "FORMULA", "of what enters through inflow sides, in place of its density [none]"},
    {"Heat", "outside-pressure", "FORMULA",
     "beyond the open sides; a number is hydrostatic [the mean initial pressure]"},
    {"Heat", "rayleigh", "RA", "sets gravity: the Rayleigh number of heated-cavity or rayleigh-benard [none]"},
    {"Scheme", "alpha", "X", "the density diffusion is h^alpha [1.6, or less where the proof needs it]"},
    {"Scheme", "diffusion", "EPS", "the density diffusion itself; 0 is allowed [h^alpha]"},
    {"Scheme", "convection", "NAME", "upwind, centred or limited [upwind]"},
    {"Scheme", "inertia", "NAME", "paper, or lumped for shocks and little viscosity [paper]"},
    {"Scheme", "shock-viscosity", "C", "a bulk viscosity in compression; 2 stops the ringing behind a shock [0]"},
    {"Scheme", "time", "NAME", "euler or bdf2 [euler]"},
    {"Steps", "dt", "X", "a fixed step, or the first one of --steady [the case's]"},
    {"Steps", "cfl", "X",
     "adaptive steps, in which the flow, or sound if it is all that moves, crosses this many cells [the case's]"},
    {"Steps", "accuracy", "X",
     "adaptive steps, each with this relative error in time; --cfl may limit them too [none]"},
    {"Steps", "min-dt", "X", "an adaptive step that fails is cut, but not below this [1e-6 of it]"},
    {"Steps", "max-dt", "X", "the longest step of --cfl, --accuracy or --steady [none]"},
    {"Steps", "shortest-pulse", "T", "adaptive steps see any pulse in a formula that lasts longer [--until/250]"},
    {"Steps", "until", "T", "the time to reach [the case's]"},
    {"Steps", "steps", "N", "the step to stop after; with --until, whichever comes first [none]"},
    {"Steps", "steady", "RESIDUAL",
     "march until the steady equations hold to this; auto is 1e-6 of the flow's forces [the case's]"},
    {"Steps", "start", "NAME",
     "of --steady: coarse, from the steady flow on coarser grids, or given [the case's, or given]"},
    {"Steps", "wall-time", "SECONDS", "stop once this has passed, with a checkpoint and status 0 [none]"},
    {"Solver", "tolerance", "X",
     "the reduction of each step's residual; auto goes by the step's own error [1e-8, or the case's]"},
    {"Solver", "solver", "NAME", "newton, picard or anderson [newton]"},
    {"Solver", "linear", "NAME", "multigrid, sparse or dense [multigrid]"},
    {"Solver", "threads", "N", "results do not depend on it [OMP_NUM_THREADS, or all cores]"},
    {"Output", "output", "DIR", "[a new folder in ./output, or that of --restart's file]"},
    {"Output", "write-every", "T", "a frame in DIR/series.pvd at each multiple of this time [none]"},
    {"Output", "probe", "X,Y,Z", "DIR/probes.csv gets the flow there after each step; repeatable [none]", true},
    {"Output", "line", "FROM:TO:N", "DIR/line_1.csv gets the last flow at N places on a line; repeatable [none]", true},
    {"Output", "wall-forces", nullptr, "DIR/walls.csv gets the force on each wall after each step [the case's]"},
    {"Output", "pivot", "X,Y,Z", "the place about which the bodies' torques are taken [0]"},
    {"Output", "average-from", "T", "keeps the means and variances from this time on [none]"},
    {"Output", "checkpoint-every", "N", "DIR/checkpoint every N steps [only when a run stops early]"},
    {"Output", "restart", "FILE", "continue from a checkpoint, or from that in a folder, with its settings [none]"},
    {"Output", "overwrite", nullptr, "delete the results that DIR holds [refuse to run]"},
    {"Output", "no-pictures", nullptr, "write no PNG files [write them]"},
    {"Output", "quiet", nullptr, "print warnings and errors only [show the progress]"},
};

/// Null if there is none.
inline const Option* find_option(std::string_view name) {
  const Option* const found =
      std::ranges::find(options, name, [](const Option& option) { return std::string_view(option.name); });
  return found == std::end(options) ? nullptr : found;
}

/// Whether an option's value is of this kind, as the table names it.
inline bool takes(std::string_view name, std::string_view kind) {
  const Option* const option = find_option(name);
  return option != nullptr && option->value != nullptr && option->value == kind;
}

}  // namespace simulate
