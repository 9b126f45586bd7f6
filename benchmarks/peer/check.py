"""check.py PEER CASE: the peer reproduces a periodic 2D case (args, density.npy, velocity.npy, expected/) to 1e-9."""

import pathlib
import subprocess
import sys
import tempfile

import numpy as np

peer, case = sys.argv[1], pathlib.Path(sys.argv[2])
words = (case / "args").read_text().split()
given = dict(zip(words[::2], words[1::2]))
density, velocity = np.load(case / given.pop("--density")), np.load(case / given.pop("--velocity"))
expected = np.array([np.load(case / "expected" / f"{name}.npy") for name in ("density", "velocity_x", "velocity_y")])
nx, ny = density.shape

options = ["-tight", "-cells", f"{nx},{ny}", "-dt_over_h", repr(float(given.pop("--dt")) * nx)]
for name, value in given.items():
    options += [name[1:], value]
with tempfile.TemporaryDirectory() as folder:
    start, end = f"{folder}/start", f"{folder}/end"
    np.array([density, *velocity], dtype=float).transpose(0, 2, 1).tofile(start)
    subprocess.run([peer, *options, "-input", start, "-output", end], check=True, stdout=subprocess.DEVNULL)
    error = np.abs(np.fromfile(end).reshape(3, ny, nx).transpose(0, 2, 1) - expected).max()
print(f"The peer differs from {case.name} by {error:.1e}")
sys.exit(0 if error < 1e-9 else 1)
