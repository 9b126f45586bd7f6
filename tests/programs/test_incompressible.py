"""The example that solves the incompressible cavity as a system of one's own."""

import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

PROGRAM = Path(os.environ["MACFD_EXAMPLES"], "incompressible")


class Cavity(unittest.TestCase):
    def run_example(self, *arguments):
        temporary = tempfile.TemporaryDirectory()
        self.addCleanup(temporary.cleanup)
        folder = Path(temporary.name)
        printed = subprocess.check_output([PROGRAM, folder, *arguments], text=True,
                                          env={**os.environ, "OMP_NUM_THREADS": "1"})
        return folder, printed, np.genfromtxt(folder / "history.csv", delimiter=",", names=True)

    def test_it_meets_botella_and_peyret(self):
        folder, printed, history = self.run_example()
        extremes = re.findall(r": (\S+) \((\S+)\)", printed)
        self.assertEqual(len(extremes), 3)
        for found, published in extremes:
            self.assertAlmostEqual(float(found), float(published), delta=0.01)
        self.assertLess(np.abs(history["pressure_integral"]).max(), 1e-12)
        reader = vtkXMLImageDataReader()
        reader.SetFileName(str(folder / "series_0016.vti"))
        reader.Update()
        pressure = vtk_to_numpy(reader.GetOutput().GetCellData().GetArray("pressure"))
        self.assertEqual(pressure.max(), history["pressure_max"][-1])
        velocity = vtk_to_numpy(reader.GetOutput().GetCellData().GetArray("velocity")).reshape(128, 128, 3)
        self.assertAlmostEqual(velocity[:, 63:65, 0].mean(axis=1).min(), float(extremes[0][0]), delta=1e-3)

    def test_no_step_takes_more_than_20_iterations(self):
        for cells in ("32", "256"):
            self.assertLessEqual(self.run_example(cells, "2")[2]["linear_iterations"].max(), 20)


if __name__ == "__main__":
    unittest.main()
