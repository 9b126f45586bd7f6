"""simulate_mpi against simulate."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from launch import mpirun
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

EXAMPLES = Path(os.environ["MACFD_EXAMPLES"])
FLOW = "--density rho.npy --velocity u.npy --dt 0.02 --tolerance 1e-12 --no-pictures"


def frames(folder):
    """The cell arrays of each frame in the series."""
    for entry in ElementTree.parse(folder / "series.pvd").iter("DataSet"):
        reader = vtkXMLGenericDataObjectReader()
        reader.SetFileName(str(folder / entry.get("file")))
        reader.Update()
        cells = reader.GetOutput().GetCellData()
        yield {cells.GetArrayName(k): vtk_to_numpy(cells.GetArray(k)) for k in range(cells.GetNumberOfArrays())}


class SimulateMpi(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.here = Path(folder.name)

    def save_flow(self, *cells):
        random = np.random.default_rng(7)
        np.save(self.here / "rho.npy", random.uniform(0.8, 1.2, cells))
        np.save(self.here / "u.npy", random.uniform(-0.3, 0.3, (len(cells), *cells)))

    def run_on(self, ranks, arguments, status=0):
        """No ranks means the serial program."""
        if ranks:
            job = mpirun(ranks, [EXAMPLES / "simulate_mpi", *arguments.split()], cwd=self.here)
        else:
            job = subprocess.run([EXAMPLES / "simulate", *arguments.split()], cwd=self.here, text=True,
                                 capture_output=True, timeout=240, check=False)
        self.assertEqual(job.returncode, status, job.stdout + job.stderr)
        return job

    def assert_same(self, name, expected="serial"):
        ours, theirs = self.here / name, self.here / expected
        self.assertGreater(len(list(theirs.glob("*.npy"))), 1)
        for file in theirs.glob("*.npy"):
            np.testing.assert_allclose(np.load(ours / file.name), np.load(file), rtol=0, atol=1e-9)
        a, b = (np.genfromtxt(folder / "history.csv", delimiter=",", names=True) for folder in (ours, theirs))
        at_surfaces = [name for name in b.dtype.names if name.startswith(("force", "torque", "mass_flux", "heat", "entropy"))]
        for column in ("step", "time", "mass", "energy", "min_density", "energy_defect", *at_surfaces):
            np.testing.assert_allclose(a[column], b[column], rtol=0, atol=1e-9, err_msg=column)
        if (theirs / "series.pvd").exists():
            for frame, wanted in zip(frames(ours), frames(theirs), strict=True):
                self.assertEqual(frame.keys(), wanted.keys())
                for field, values in wanted.items():
                    np.testing.assert_allclose(frame[field], values, rtol=2 * np.finfo(values.dtype).eps, atol=1e-9)

    def refused(self, ranks, arguments, words, status=2):
        job = self.run_on(ranks, arguments, status)
        lines = [line for line in job.stderr.splitlines() if line.startswith("simulate_mpi: ")]
        self.assertEqual(len(lines), 1, job.stderr)
        self.assertIn(words, lines[0])

    def test_terms_and_a_tracer_agree_with_the_serial_run_across_a_restart(self):
        self.save_flow(14, 19)
        terms = (f"{FLOW} --boundary periodic,no-slip --inertia lumped --convection limited --shock-viscosity 1"
                 " --coriolis 2 --gravity 0,-1 --tracer rho.npy --tracer-diffusion 0.01 --checkpoint-every 2")
        self.run_on(0, f"{terms} --steps 4 --output serial")
        self.run_on(2, f"{terms} --steps 2 --output ranks")
        self.run_on(3, "--restart ranks/checkpoint --steps 4 --no-pictures")
        self.assertTrue((self.here / "serial/tracer.npy").exists())
        self.assert_same("ranks")

    def test_geometry_and_measurements_agree_with_the_serial_run_across_a_restart(self):
        for cells, boundary, grading, body, place in (
                ((24, 20), "inflow/outflow,no-slip", "0,2.2", "sqrt((x-0.5)^2+(y-0.4)^2)-0.15", "0.8,0.3"),
                ((10, 12, 9), "inflow/outflow,slip/outflow,periodic", "1,0.5,0", "(x-0.5)^2+(y-0.6)^2+z^2-0.1",
                 "0.8,0.3,0.4")):
            with self.subTest(cells):
                self.save_flow(*cells)
                run = (f"{FLOW} --boundary {boundary} --grading {grading} --body {body} --inflow-x 0.3+y*t"
                       f" --outflow absorbing --porous x --probe {place} --wall-forces --average-from 0"
                       " --write-every 0.04 --checkpoint-every 2 --overwrite")
                self.run_on(0, f"{run} --steps 4 --output serial")
                self.run_on(2, f"{run} --steps 2 --output ranks")
                self.run_on(4, "--restart ranks/checkpoint --steps 4 --no-pictures")
                self.assert_same("ranks")
                self.assertTrue((self.here / "ranks/series_0002.pvtr").exists())
                for name in ("probes.csv", "walls.csv"):
                    ours, theirs = (np.loadtxt(self.here / folder / name, delimiter=",", skiprows=1)
                                    for folder in ("ranks", "serial"))
                    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9, err_msg=name)

    def test_heat_agrees_with_the_serial_run_across_a_restart_and_under_snes(self):
        self.save_flow(22, 17)
        heat = (f"{FLOW} --pressure rho.npy --conductivity 0.05 --sutherland 1,0.4 --heat-source x --gravity 0,-1"
                " --body sqrt((x-0.5)^2+(y-0.4)^2)-0.15 --body-temperature 2 --wall-temperature 1.5/adiabatic,1/0.5"
                " --inertia lumped --tolerance 1e-14 --write-every 0.04 --checkpoint-every 2 --overwrite")
        for sides in ("--boundary no-slip,no-slip --lid 1", "--boundary inflow/outflow,slip --inflow-x 0.3"):
            with self.subTest(sides):
                self.run_on(0, f"{heat} {sides} --steps 4 --output serial")
                self.run_on(2, f"{heat} {sides} --steps 2 --output ranks")
                self.run_on(4, "--restart ranks/checkpoint --steps 4 --no-pictures")
                self.assert_same("ranks")
        for options in ("-ksp_rtol 1e-4", "-pc_type bjacobi -ksp_rtol 1e-6"):
            self.run_on(2, f"{options} {heat} {sides} --steps 4 --output snes")
            self.assert_same("snes")

    def test_automatic_steps_and_a_coarse_start_agree_with_the_serial_run(self):
        vortex = ("--case shear-layer --cells 24,20 --mu 0.003 --inertia lumped --convection centred --time bdf2"
                  " --tolerance auto --accuracy 1e-3 --until 0.2")
        for name, flow in {"vortex": vortex, "cavity": "--case cavity --cells 34,36 --mu 0.01"}.items():
            for ranks in (0, 3):
                self.run_on(ranks, f"{flow} --no-pictures --output {name}-{ranks}")
            ours, theirs = (self.here / f"{name}-{ranks}" for ranks in (3, 0))
            np.testing.assert_allclose(np.load(ours / "velocity_x.npy"), np.load(theirs / "velocity_x.npy"), atol=1e-5)
            self.assertEqual(*(len((folder / "history.csv").read_text().splitlines()) for folder in (ours, theirs)))

    def test_compartments_plates_and_an_atmosphere_agree_with_the_serial_run(self):
        self.save_flow(22, 18)
        run = (f"{FLOW} --pressure rho.npy --conductivity 0.05 --gravity 0,-1 --steps 2 --overwrite --body max(0.3-x,0.8-y)"
               " --body abs(sqrt((x-0.5)^2+(y-0.4)^2)-0.25)-0.04 --body max(abs(x-0.5),abs(y-0.4))-0.05")
        for sides in ("--boundary periodic,no-slip --lid 1", "--boundary outflow,no-slip/outflow"):
            with self.subTest(sides):
                self.run_on(0, f"{run} {sides} --output serial")
                self.run_on(4, f"{run} {sides} --output ranks")
                self.assert_same("ranks")
        self.refused(2, "--cells 8,8 --boundary periodic,slip --gravity 1,0 --steady auto", "no steady state")
        long_step = "--case cavity --cells 128,128 --mu 1e-6 --convection centred --mach 2 --dt 1e4 --steps 1"
        self.assertIn("over after step 0", self.run_on(2, f"{long_step} --wall-time 0.1").stdout)

    def test_snes_takes_geometry_too(self):
        self.save_flow(17, 13)
        run = f"{FLOW} --boundary inflow/outflow,slip --inflow-x 0.3 --grading 1,1 --body abs(x-0.5)+y-0.3 --steps 2"
        self.run_on(0, f"{run} --output serial")
        for name, options in (("multigrid", "-ksp_rtol 1e-4"), ("assembled", "-pc_type bjacobi -ksp_rtol 1e-6")):
            self.run_on(2, f"{options} {run} --output {name}")
            self.assert_same(name)

    def test_the_reaction_example_runs_on_two_ranks_and_restarts_bit_for_bit(self):
        def error(steps, checkpoint):
            job = mpirun(2, [EXAMPLES / "reaction_diffusion_mpi", steps, checkpoint], cwd=self.here)
            self.assertEqual(job.returncode, 0, job.stdout + job.stderr)
            return float(job.stdout.split()[-1])

        serial = subprocess.check_output([EXAMPLES / "reaction_diffusion", "20"], text=True)
        self.assertAlmostEqual(error(20, "whole"), float(serial.split()[-1]), delta=1e-8)
        error(7, "parts")
        error(13, "parts")
        self.assertTrue((self.here / "whole").read_bytes() == (self.here / "parts").read_bytes())

    def test_files_agree_with_the_serial_ones(self):
        for ranks, cells, options in ((2, (37,), "--boundary slip --solver picard"),
                                      (3, (14, 19), "--boundary no-slip,no-slip --lid 1 --solver anderson"),
                                      (4, (9, 11, 13), "--boundary periodic,slip,no-slip --convection centred")):
            with self.subTest(ranks=ranks):
                self.save_flow(*cells)
                arguments = f"{FLOW} {options} --steps 2 --write-every 0.04 --overwrite --output"
                self.run_on(0, f"{arguments} serial")
                self.run_on(ranks, f"{arguments} shared")
                self.assert_same("shared")
                self.assertEqual(len(list(self.here.glob("shared/series_0001_*.vti"))), ranks)

    def test_a_checkpoint_restarts_on_any_number_of_ranks(self):
        self.save_flow(17, 13)
        start = f"{FLOW} --boundary periodic,no-slip --time bdf2 --write-every 0.04 --checkpoint-every 1"
        self.run_on(0, f"{start} --steps 8 --output serial")
        self.run_on(3, f"{start} --steps 2 --output relay")
        for ranks, steps in ((4, 3), (0, 5), (2, 7), (1, 8)):
            self.run_on(ranks, f"--restart relay/checkpoint --steps {steps} --no-pictures")
        self.assert_same("relay")

    def test_a_signal_to_one_rank_stops_all_with_a_checkpoint(self):
        self.save_flow(16, 16)
        stop_rank_1 = """if [ "$OMPI_COMM_WORLD_RANK" = 1 ]; then
                           (while kill -0 $$ && [ ! -e out/history.csv ]; do sleep 0.1; done; kill $$) &
                         fi; exec "$@" """
        arguments = f"{FLOW} --steps 1000000 --output out".split()
        job = mpirun(2, ["sh", "-c", stop_rank_1, "sh", EXAMPLES / "simulate_mpi", *arguments], cwd=self.here)
        self.assertEqual(job.returncode, 143, job.stdout + job.stderr)
        self.assertEqual(job.stderr.count("stopped by a signal"), 1, job.stderr)
        self.assertTrue((self.here / "out/checkpoint").exists())

    def test_petsc_options_bring_in_snes(self):
        self.save_flow(17, 13)
        self.run_on(0, f"{FLOW} --steps 2 --output serial")
        job = self.run_on(2, f"-snes_view {FLOW} -ksp_rtol 1e-4 --steps 2 --output snes")
        self.assertIn("macfd block multigrid", job.stdout)
        self.assert_same("snes")

    def test_threads_change_no_bit_under_snes(self):
        for threads in ("1", "2"):
            arguments = f"--case gresho --cells 128,128 --steps 2 --no-pictures -ksp_rtol 1e-4 --output {threads}"
            job = mpirun(1, ["--bind-to", "none", "env", f"OMP_NUM_THREADS={threads}", f"OPENBLAS_NUM_THREADS={threads}",
                             EXAMPLES / "simulate_mpi", *arguments.split()], cwd=self.here)
            self.assertEqual(job.returncode, 0, job.stdout + job.stderr)
        self.assertTrue((self.here / "1/velocity_x.npy").read_bytes() == (self.here / "2/velocity_x.npy").read_bytes())

    def test_the_wall_time_stops_all_ranks_with_a_checkpoint(self):
        self.save_flow(16, 16)
        job = self.run_on(2, f"{FLOW} --steps 1000000 --wall-time 0.2 --output out")
        self.assertEqual(job.stdout.count("wall time is over"), 1)
        self.assertTrue((self.here / "out/checkpoint").exists())

    def test_one_rank_prints_and_draws(self):
        job = self.run_on(3, "--case gresho --cells 32,32 --steps 1")
        self.assertEqual(job.stdout.count("picture:"), 1)
        self.run_on(0, "--case gresho --cells 32,32 --steps 1 --output serial")
        self.assertEqual(*((self.here / name / "speed.png").read_bytes() for name in ("output/gresho", "serial")))

    def test_bad_input_gives_one_message_and_no_files(self):
        self.refused(3, "--case gresho --cells 8,8 --output out", "3 ranks cannot share 8x8 cells")
        self.refused(2, "--case gresho --mu -1 --output out", "--mu")
        self.refused(2, "--case gresho --cells 16,16 -pc_type nonesuch --output out", "nonesuch")
        self.refused(2, "--case taylor-green --cells 9000,9000,9000 --output out", "of memory")
        self.save_flow(16, 16)
        density = np.load(self.here / "rho.npy")
        density[15, 14] = -1
        np.save(self.here / "rho.npy", density)
        self.refused(4, f"{FLOW} --steps 1 --output out", "is -1 at index (15, 14)")
        self.assertFalse((self.here / "out").exists())

    def test_a_failure_in_the_run_gives_one_message(self):
        self.save_flow(16, 16)
        self.refused(3, f"{FLOW} --steps 1 -snes_max_it 1 --output step", "step 1 to t = 0.02", status=3)
        (self.here / "blocked/.series_0001_2.vti.partial").mkdir(parents=True)
        self.refused(3, f"{FLOW} --steps 2 --write-every 0.02 --output blocked", "series_0001_2.vti", status=3)


if __name__ == "__main__":
    unittest.main()
