"""`simulate` with the lumped inertia, a shock viscosity, a tracer, rotation and gravity."""

import unittest

import numpy as np
from numpy.testing import assert_allclose
from simulating import SMALL, Simulation, contents, frames, history

EVERYTHING = "--inertia lumped --shock-viscosity 1 --coriolis 2 --gravity 0,-1 --tracer c.npy --tracer-diffusion 0.01"


class Terms(Simulation):
    def collide(self, speed, options):
        """Two streams meet in the middle. Returns the density and the velocity."""
        data = self.save_data(np.ones(200), np.where(np.arange(200) < 100, speed, -speed)[None])
        self.simulate(f"{data} --mu 1e-6 --diffusion 0 {options} --overwrite --output out")
        return np.load(self.out / "density.npy"), np.load(self.out / "velocity_x.npy")

    def test_no_sawtooth_runs_ahead_of_a_collision_at_mach_5(self):
        steps = f"--dt {1 / 2400} --until 0.02"
        sawtooth = self.collide(6.0, steps)[1].max()
        print(f"the largest u with the paper's inertia: {sawtooth:.2f}")
        self.assertGreater(sawtooth, 6.2)
        for more in ("", "--time bdf2", "--shock-viscosity 2"):
            velocity = self.collide(6.0, f"{steps} --inertia lumped {more}")[1]
            print(f"the largest u with --inertia lumped {more}: {velocity.max():.2f}")
            self.assertLess(velocity.max(), 6 + 1e-6)
            # Further left lies the tail of the rarefaction from the periodic seam.
            self.assertLess(np.diff(velocity[70:98]).max(), 1e-6)

    def test_a_shock_viscosity_stops_the_ringing(self):
        def ringing(more):
            behind = self.collide(2.0, f"--dt {1 / 4000} --until 0.05 {more}")[0][100:106]
            overshoot = behind.max() / np.median(behind) - 1
            print(f"the overshoot with {more}: {overshoot:.1%}")
            return overshoot

        self.assertLess(ringing("--inertia paper"), 0.015)
        self.assertGreater(ringing("--inertia lumped"), 0.05)
        self.assertLess(ringing("--inertia lumped --shock-viscosity 2"), 0.015)

    def test_rotation_and_gravity_act_on_a_uniform_flow(self):
        data = self.save_data(np.full((4, 3), 2.0), np.array([np.ones((4, 3)), np.zeros((4, 3))]))
        self.simulate(f"{data} --coriolis 3 --gravity 0,-2 --dt 0.1 --steps 1 --tolerance 1e-12 --output out")
        expected = (1 - 0.2j) / (1 + 0.3j)
        assert_allclose(np.load(self.out / "velocity_x.npy"), expected.real, rtol=1e-11)
        assert_allclose(np.load(self.out / "velocity_y.npy"), expected.imag, rtol=1e-11)
        self.assertLess(abs(history(self.out)["energy_defect"][-1]), 1e-12)

    def test_a_tracer_is_carried_written_and_restarted(self):
        start = np.random.default_rng(1).uniform(0, 1, (12, 10))
        np.save(self.folder / "c.npy", start)
        run = f"{SMALL} {EVERYTHING} --time bdf2 --dt 0.02 --checkpoint-every 3 --write-every 0.06"
        self.simulate(f"{run} --steps 6 --output whole")
        self.simulate(f"{run} --steps 3 --output out")
        (self.folder / "c.npy").unlink()
        self.simulate("--restart out/checkpoint --steps 6")
        found, wanted = contents(self.out), contents(self.folder / "whole")
        for name in ("tracer.npy", "density.npy", "velocity_x.npy", "checkpoint"):
            self.assertTrue(found[name] == wanted[name], name)
        tracer = np.load(self.out / "tracer.npy")
        assert_allclose((tracer * np.load(self.out / "density.npy")).sum(), start.sum(), rtol=1e-13)
        self.assertLess(tracer.std(), 0.8 * start.std())
        self.assertIn(b'Name="tracer"', frames(self.out)[-1][1].read_bytes())

    def test_a_restart_may_change_the_inertia_and_the_terms(self):
        self.simulate("--case riemann --cells 40 --steps 2 --checkpoint-every 1 --output out")
        self.simulate("--restart out/checkpoint --steps 4 --inertia lumped --shock-viscosity 2")
        self.simulate("--restart out/checkpoint --steps 5 --inertia paper --shock-viscosity 0", pictures=True)
        rows = history(self.out)
        self.assertEqual(list(rows["shock_viscosity_loss"] > 0), [False, False, False, True, True, False])
        assert_allclose(rows["energy_defect"], 0, atol=1e-9)

    def test_bad_options_are_refused_by_name(self):
        np.save(self.folder / "short.npy", np.ones((12, 9)))
        np.save(self.folder / "nan.npy", np.full((12, 10), np.nan))
        for options, words in (("--inertia heavy", "paper, lumped"), ("--shock-viscosity -1", "--shock-viscosity"),
                               ("--gravity 1", "--gravity"), ("--tracer-diffusion 1", "needs --tracer"),
                               ("--tracer short.npy", "--tracer"), ("--tracer nan.npy", "nan.npy"),
                               ("--tracer none.npy", "none.npy"), ("--coriolis x", "--coriolis")):
            with self.subTest(options):
                self.refused(f"{SMALL} {options} --output out", words)
        self.refused("--case acoustic --coriolis 1 --output out", "--coriolis 1 needs 2 or 3")


if __name__ == "__main__":
    unittest.main()
