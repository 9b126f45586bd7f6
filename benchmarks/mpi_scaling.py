#!/usr/bin/env python3
"""Prints the figures of docs/reference/mpi.md: mpi_scaling.py BUILD/examples [time] [memory] [counts] [iterations]"""

import csv
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "petsc"))
from launch import mpirun  # noqa: E402

EXAMPLES = Path(sys.argv[1]).resolve()


def save_vortex(folder, cells):
    """Values at the cell centres: the built-in case's quadrature would take longer than the few steps."""
    x, y, z = np.meshgrid(*[(np.arange(cells) + 0.5) * 2 * np.pi / cells] * 3, indexing="ij", sparse=True)
    pressure = (np.cos(2 * x) + np.cos(2 * y)) * (np.cos(2 * z) + 2) / 16
    np.save(f"{folder}/rho.npy", (1 + 1.4 * 0.1**2 * pressure) ** (1 / 1.4))
    np.save(f"{folder}/u.npy", [np.sin(x) * np.cos(y) * np.cos(z), -np.cos(x) * np.sin(y) * np.cos(z), 0 * pressure])


def taylor_green(ranks, cells, steps, *more, wrapper=()):
    """The rows of the steps, and what the job printed. No ranks means the serial program. The Courant number is 0.5."""
    with tempfile.TemporaryDirectory() as folder:
        save_vortex(folder, cells)
        options = ["--density", f"{folder}/rho.npy", "--velocity", f"{folder}/u.npy", "--mach", "0.1", "--mu", "0.01",
                   "--length", ",".join([str(2 * np.pi)] * 3), "--dt", str(np.pi / cells), "--steps", str(steps),
                   "--threads", "1", "--quiet", "--no-pictures", "--output", folder, *more]
        if ranks:
            job = mpirun(ranks, [*wrapper, EXAMPLES / "simulate_mpi", *options], limit=900, yielding=ranks > 2)
        else:
            job = subprocess.run([EXAMPLES / "simulate", *options], text=True, capture_output=True, check=False)
        if job.returncode != 0:
            sys.exit(job.stdout + job.stderr)
        with open(f"{folder}/history.csv", encoding="ascii") as history:
            return list(csv.DictReader(history))[1:], job.stdout + job.stderr


def mean(rows, column):
    return statistics.mean(float(row[column]) for row in rows)


def time():
    """The first step is left out: it touches the memory and sets up the exchanges."""
    serial, one, two = (mean(taylor_green(ranks, 128, 4)[0][1:], "seconds") for ranks in (0, 1, 2))
    print(f"128^3, seconds a step: serial {serial:.3f}, 1 rank {one:.3f} ({one / serial:.2f} of serial), "
          f"2 ranks {two:.3f} ({one / two:.2f} times as fast)")


def memory():
    peak = "import resource as r, subprocess as s, sys; status = s.call(sys.argv[1:], close_fds=False); " \
           "print(f'peak {r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss} kB'); sys.exit(status)"
    printed = (taylor_green(ranks, 128, 2, wrapper=[sys.executable, "-c", peak])[1] for ranks in (1, 4))
    one, four = (max(map(int, re.findall(r"peak (\d+) kB", text))) / 1024 for text in printed)
    print(f"128^3, peak MiB of a rank: 1 rank {one:.0f}, 4 ranks {four:.0f} ({four / one:.1%})")


def counts():
    """PETSc's own counts for the busiest rank, as the difference of two runs, which leaves out the set-up."""
    for cells in (32, 64, 128):
        (_, short), (rows, long) = (taylor_green(8, cells, steps, "-log_view") for steps in (3, 5))
        messages, size, reductions = (
            (float(re.search(line + r":\s+(\S+)", long)[1]) - float(re.search(line + r":\s+(\S+)", short)[1])) / 2
            for line in ("MPI Msg Count", r"MPI Msg Len \(bytes\)", "MPI Reductions"))
        print(f"{cells}^3 on 8 ranks, a step of a rank: {mean(rows[3:], 'linear_iterations'):.1f} applications, "
              f"{messages:.0f} messages, {size / 1e6:.2f} MB, {reductions:.0f} reductions")


def iterations():
    for ranks in (1, 2, 3, 4, 8):
        print(f"67^3, applications a step on {ranks}: {mean(taylor_green(ranks, 67, 4)[0], 'linear_iterations'):.2f}")


for part in (time, memory, counts, iterations):
    if len(sys.argv) == 2 or part.__name__ in sys.argv[2:]:
        part()
