"""--tolerance auto, --accuracy and --start."""

import unittest

import numpy as np
from simulating import SMALL, Simulation, history

VORTEX = "--case taylor-green --cells 24,24,24 --mu 0.002 --convection centred --inertia lumped --time bdf2 --cfl 0.9"
CAVITY = "--case cavity --convection centred --cells 48,48"


class Automatic(Simulation):
    def test_the_vortex_loses_the_energy_of_a_tight_solve_in_a_fraction_of_the_iterations(self):
        runs = {}
        for tolerance in ("auto", "1e-8"):
            self.simulate(f"{VORTEX} --diffusion 0 --until 6 --tolerance {tolerance} --output {tolerance}")
            rows = history(self.folder / tolerance)
            runs[tolerance] = rows["energy"][0] - rows["energy"][-1], rows["linear_iterations"].sum()
        self.assertAlmostEqual(runs["auto"][0] / runs["1e-8"][0], 1, delta=0.003)
        self.assertLess(runs["auto"][1], runs["1e-8"][1] / 3)

    def test_a_restart_changes_no_bit(self):
        for name, flow in {"vortex": f"{VORTEX} --accuracy 1e-4", "heat": "--case sod --cells 40 --accuracy 1e-2",
                           "paper": f"{SMALL} --accuracy 1e-3 --solver anderson"}.items():
            with self.subTest(name):
                flow += " --tolerance auto --checkpoint-every 5"
                self.simulate(f"{flow} --steps 10 --output {name}-whole")
                self.simulate(f"{flow} --steps 5 --output {name}")
                self.simulate(f"--restart {name} --steps 10")
                for file in (self.folder / f"{name}-whole").glob("*.npy"):
                    np.testing.assert_array_equal(np.load(self.folder / name / file.name), np.load(file))

    def test_the_cavity_starts_from_coarse_grids_and_ends_in_the_same_flow(self):
        self.assertIn("started from 1 coarser grids", self.simulate(f"{CAVITY} --output coarse")[0])
        self.assertNotIn("coarser", self.simulate(f"{CAVITY} --start given --output given")[0])
        coarse, given = (np.load(self.folder / name / "velocity_x.npy") for name in ("coarse", "given"))
        np.testing.assert_allclose(coarse, given, rtol=0, atol=1e-4)
        self.assertLess(len(history(self.folder / "coarse")), 10)

    def test_what_does_not_go_with_a_coarse_start_is_refused_or_overrides_the_case(self):
        np.save(self.folder / "c.npy", np.ones((48, 48)))
        self.refused(f"{CAVITY} --tracer c.npy --start coarse", "--start coarse", "tracer")
        self.refused("--case heated-cavity --start coarse", "--start coarse", "heat")
        self.refused(f"{CAVITY} --until 1 --start coarse", "--steady")
        self.refused(f"{CAVITY} --start fine", "--start", "fine")
        self.assertNotIn("coarser", self.simulate(f"{CAVITY} --mu 0.1 --tracer c.npy --output out")[0])

    def test_bad_values_are_refused(self):
        self.refused(f"{SMALL} --accuracy 1", "--accuracy", "1")
        self.refused(f"{SMALL} --accuracy 0.01 --dt 0.1", "--accuracy", "--dt")
        self.refused(f"{CAVITY} --accuracy 0.01", "--accuracy", "steady")
        self.refused(f"{SMALL} --tolerance automatic", "--tolerance", "automatic")


if __name__ == "__main__":
    unittest.main()
