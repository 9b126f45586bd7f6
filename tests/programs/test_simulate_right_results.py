"""Runs of `simulate` that could end with status 0 and a wrong result."""

import unittest

import numpy as np
from numpy.testing import assert_allclose
from simulating import Simulation, frames, history

LEFT = (np.arange(200) + 0.5) / 200 < 0.5


class RightResults(Simulation):
    def result(self, options, name="velocity_x"):
        self.simulate(f"{options} --output out --overwrite")
        return np.load(self.out / f"{name}.npy")

    def test_a_tiny_velocity_gives_what_none_does(self):
        results = []
        for speed in (0, 1e-16, 1e-9):
            data = self.save_data(np.where(LEFT, 1, 0.125), np.full((1, 200), speed))
            results.append(self.result(f"{data} --boundary slip --mu 1e-4 --cfl 0.5 --until 0.2", "density"))
            self.assertGreater(len(history(self.out)), 80)
            assert_allclose(results[-1], results[0], atol=1e-7)

    def test_adaptive_steps_keep_a_sound_wave(self):
        by_sound = self.result("--case acoustic --dt 1/512", "density")
        assert_allclose(self.result("--case acoustic --cfl 0.5", "density"), by_sound, rtol=0, atol=1e-8)
        self.assertGreater(by_sound.max() - 1, 0.9e-3)

    def test_a_slow_flow_keeps_its_long_steps(self):
        for flow in ("shear-layer --cells 32,32", "taylor-green --cells 12,12,12", "cavity --cells 16,16"):
            steps = []
            for mach in (0.05, 1e-4):
                self.result(f"--case {flow} --mach {mach} --cfl 0.5 --until 1")
                steps.append(len(history(self.out)))
            self.assertLessEqual(steps[1], steps[0] + 1, flow)

    def test_a_slow_cavity_becomes_steady_as_a_fast_one_does(self):
        cavity = "--case cavity --cells 32,32 --diffusion 0 --convection centred"
        for lid in (1, 1e-4):
            least = self.result(f"{cavity} --lid {lid} --mu {lid / 100}")[16].min()
            self.assertAlmostEqual(least / lid, -0.208, delta=5e-4)

    def test_a_very_long_step_ends_at_rest(self):
        for dt in ("1e4", "1e6", "1e11"):
            self.assertLess(abs(self.result(f"--case gresho --cells 32,32 --steps 1 --dt {dt}")).max(), 1e-6)

    def test_a_march_keeps_the_momentum(self):
        x, y = 2 * np.pi * (np.indices((32, 32)) + 0.5) / 32
        ripple = np.sin(x) * np.cos(y)
        data = self.save_data(1 + 0.5 * ripple, np.array([0.2 + np.sin(y) + 0.5 * ripple, 0.5 * np.cos(x)]))
        self.assertAlmostEqual(self.result(f"{data} --steady 1e-8").mean(), 0.2625, delta=1e-12)

    def test_the_frames_of_a_march_fall_on_their_times(self):
        self.result("--case cavity --cells 12,12 --mu 0.01 --write-every 2")
        times = [time for time, _ in frames(self.out)]
        self.assertEqual(times, list(np.arange(0, history(self.out)["time"][-1] + 1, 2)))
        self.assertGreater(len(times), 5)

    def test_a_large_box_warns_of_the_default_diffusion(self):
        dam = self.save_data(np.where(LEFT, 2.0, 1.0), np.zeros((1, 200)))
        dam += " --boundary slip --gamma 2 --a 4.905 --length 1e7 --dt 5000 --steps 1"
        self.assertRegex(self.simulate(dam)[1], "warning: .*give diffusion")
        self.assertEqual(self.simulate(f"{dam} --diffusion 0")[1], "")


if __name__ == "__main__":
    unittest.main()
