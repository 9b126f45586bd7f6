#pragma once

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
    {"Flow", "cells", "NX,NY,NZ", "one count for each axis [the case's, or the arrays' shape]"},
    {"Flow", "density", "F.npy", "initial cell means, of shape (nx[,ny[,nz]]) [the case's]"},
    {"Flow", "velocity", "F.npy", "initial cell means, of shape (d,nx[,ny[,nz]]) [the case's]"},
    {"Flow", "tracer", "F.npy", "a concentration that the flow carries, in the shape of the density [none]"},
    {"Flow", "length", "LX,LY,LZ", "the box [1 along x, and square cells]"},
    {"Flow", "boundary", "BX,BY,BZ", "periodic, no-slip, slip, inflow, outflow, or LOWER/UPPER [periodic]"},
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
    {"Geometry", "outside-density", "R", "of what enters, and for the pressure at an outflow [1]"},
    {"Geometry", "outflow", "NAME", "fixed, which reflects sound, or absorbing [fixed]"},
    {"Geometry", "relaxation", "K", "the rate at which an absorbing outflow regains the outside pressure [c/4L]"},
    {"Geometry", "body", "SHAPE",
     "solid where a formula or an F.npy is at most 0, or inside an F.stl; repeatable [none]", true},
    {"Geometry", "hole", "SHAPE", "is cut out of every body; repeatable [none]", true},
    {"Geometry", "stl-scale", "X", "multiplies the coordinates in STL files [1]"},
    {"Geometry", "stl-shift", "X,Y,Z", "and this is then added to them [0]"},
    {"Geometry", "porous", "FORMULA", "the resistance k of a porous medium, whose force is -k u [0]"},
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
    {"Output", "probe", "X,Y,Z", "DIR/probes.csv gets the flow there after each step; repeatable [none]", true},
    {"Output", "line", "FROM:TO:N", "DIR/line_1.csv gets the last flow at N places on a line; repeatable [none]", true},
    {"Output", "wall-forces", nullptr, "DIR/walls.csv gets the force on each wall after each step [the case's]"},
    {"Output", "pivot", "X,Y,Z", "the place about which the bodies' torques are taken [0]"},
    {"Output", "average-from", "T", "keeps the means and variances from this time on [none]"},
    {"Output", "checkpoint-every", "N", "DIR/checkpoint every N steps [on SIGINT, SIGTERM or a failed step]"},
    {"Output", "restart", "FILE", "continue from a checkpoint, with its settings [none]"},
    {"Output", "overwrite", nullptr, "delete the results that DIR holds [refuse to run]"},
    {"Output", "no-pictures", nullptr, "write no PNG files [write them]"},
    {"Output", "quiet", nullptr, "print warnings and errors only [show the progress]"},
};

}  // namespace simulate
