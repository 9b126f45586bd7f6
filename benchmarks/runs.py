"""Runs `simulate` and the peer, and says what they cost."""

import math
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from measuring import simulate

ONE_THREAD = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

# The viscosity and dt/h of the two Gresho runs.
GRESHO = {"viscous": (1, 0.1), "convective": (1e-3, 0.5)}


@dataclass
class Cost:
    nanoseconds: float  # for each cell and step
    linear: float  # iterations for each step
    most_linear: int = 0
    peak_bytes: float = 0  # for each cell
    fields: np.ndarray = None  # the final density and velocities, if they were asked for


def cost_of(build, case, cells, steps, options, threads=1, keep=False):
    run = simulate(build, f"--case {case} --cells {','.join(map(str, cells))} --steps {steps} --quiet {options}", threads)
    rows = run.history[1:]
    names = ("density", "velocity_x", "velocity_y") if keep else ()
    linear = rows["linear_iterations"]
    count = math.prod(cells)
    return Cost(1e9 * rows["seconds"].mean() / count, linear.mean(), int(linear.max()), run.peak_bytes / count,
                np.array([run.files[n] for n in names]))


def gresho(build, flow, n, steps, **more):
    mu, dt_over_h = GRESHO[flow]
    return cost_of(build, "gresho", (n, n), steps, f"--mu {mu} --dt {dt_over_h / n}", **more)


def taylor_green(build, n, steps, **more):
    """Re = 100 and Mach 0.1, with dt = h/2."""
    return cost_of(build, "taylor-green", (n, n, n), steps, f"--dt {math.pi / n}", **more)


def peer(build, flow, preset, n, steps):
    mu, dt_over_h = GRESHO[flow]
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "fields"
        command = [build / "benchmarks/peer", "-preset", preset, "-cells", n, "-steps", steps, "-mu", mu,
                   "-dt_over_h", dt_over_h, "-output", output]
        text = subprocess.run(list(map(str, command)), env=ONE_THREAD, check=True, capture_output=True, text=True).stdout
        said = dict(line.split() for line in text.splitlines())
        return Cost(float(said["ns_per_cell_step"]), float(said["linear_per_step"]),
                    fields=np.fromfile(output).reshape(3, n, n).transpose(0, 2, 1))
