"""What the tests of `simulate` share."""

import os
import pathlib
import resource
import signal
import subprocess
import tempfile
import unittest
import xml.etree.ElementTree

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

PROGRAM = pathlib.Path(os.environ["MACFD_EXAMPLES"]) / "simulate"
CASES = pathlib.Path(os.environ["MACFD_SOURCE"]) / "tests" / "data" / "cases"
SMALL = "--case shear-layer --cells 12,10 --mu 0.01"
DUCT = "--cells 20,10 --length 2,1 --boundary inflow/outflow,no-slip --inflow-x 4*y*(1-y) --mach 0.3 --dt 0.05"
PAST_A_DISC = f"{DUCT} --grading 0.5,1.2 --body sqrt((x-0.7)^2+(y-0.45)^2)-0.2"
AIR = "--pressure 101325 --temperature 293 --cv 717.5 --mu 1.8e-5 --conductivity 0.026 --diffusion 0"


def table(path):
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))


def history(folder):
    return table(folder / "history.csv")


def frames(folder):
    """The times and the files that the series lists."""
    listed = xml.etree.ElementTree.parse(folder / "series.pvd").iter("DataSet")
    return [(float(frame.get("timestep")), folder / frame.get("file")) for frame in listed]


def read_frame(path, shape):
    """The image, and its cell data indexed [component, x, y, z]."""
    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    cells = reader.GetOutput().GetCellData()
    arrays = [cells.GetArray(k) for k in range(cells.GetNumberOfArrays())]
    return reader.GetOutput(), {a.GetName(): vtk_to_numpy(a).reshape(*shape[::-1], -1).T for a in arrays}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def results(folder):
    """Every file but the settings, and the history without its timings."""
    files = contents(folder)
    del files["settings.txt"]
    rows = [line.split(b",") for line in files["history.csv"].splitlines()]
    timings = rows[0].index(b"seconds")
    files["history.csv"] = [row[:timings] + row[timings + 1:] for row in rows]
    return files


class Simulation(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)
        self.out = self.folder / "out"

    def start(self, options, *more, pictures=False, limits=None, environment=None, cwd=None):
        def apply_limits():
            signal.signal(signal.SIGHUP, signal.SIG_DFL)  # under nohup it is ignored
            for which, value in (limits or {}).items():
                resource.setrlimit(which, (value, value))

        process = subprocess.Popen(
            [PROGRAM, *([] if pictures else ["--no-pictures"]), *options.split(), *more],
            cwd=cwd or self.folder,
            env={**os.environ, "OMP_NUM_THREADS": "1", **(environment or {})},
            preexec_fn=apply_limits,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def simulate(self, options, *more, status=0, **how):
        """Returns what the run printed: its output and its errors."""
        process = self.start(options, *more, **how)
        output, errors = process.communicate(timeout=300)
        self.assertEqual(process.returncode, status, f"{options}: {errors}")
        return output, errors

    def refused(self, options, *words, status=2, **how):
        """The run ends with one line that has these words, and changes no file."""
        snapshot = lambda: {path: path.is_file() and path.read_bytes() for path in self.folder.rglob("*")}
        before = snapshot()
        errors = self.simulate(options, status=status, **how)[1]
        self.assertEqual(len(errors.splitlines()), 1, errors)
        for word in words:
            self.assertIn(word, errors)
        self.assertTrue(snapshot() == before, f"{options} changed files")
        return errors

    def assert_same_results(self, folder, expected):
        found, wanted = results(folder), results(expected)
        self.assertEqual(sorted(found), sorted(wanted))
        self.assertEqual([name for name in wanted if found[name] != wanted[name]], [])

    def save_data(self, density, velocity):
        np.save(self.folder / "rho.npy", density)
        np.save(self.folder / "u.npy", velocity)
        return "--density rho.npy --velocity u.npy"
