"""A run's settings.txt and its checkpoint give the same run again, whatever its values and paths hold."""

import signal
import time
import unittest

import numpy as np
from numpy.testing import assert_array_equal
from simulating import SMALL, Simulation, history

ODD = "a;b.npy;c \n\"d\" \\x41 \u00a0\u2212\U0001F30A"


class Repeating(Simulation):
    def speed(self, folder):
        return np.load(self.folder / folder / "velocity_x.npy")

    def test_a_formula_keeps_its_line_breaks(self):
        (self.folder / "run.toml").write_text('cells = [4, 4]\nboundary = ["inflow/outflow", "slip"]\ndt = 0.1\n'
                                              'steps = 1\ninflow-x = """0.1\n\n + y\n"""\n')
        self.simulate("--config run.toml --output first")
        self.simulate("--config first/settings.txt --output second")
        record = (self.folder / "first/settings.txt").read_text()
        (self.folder / "old.txt").write_text(record.replace("\\x0a", "\n").replace('"', ""))  # as releases wrote it
        self.simulate("--config old.txt --output third")
        for folder in ("first", "second", "third"):
            assert_array_equal(self.speed(folder)[0], 0.1 + np.arange(0.125, 1, 0.25))

    def test_input_files_are_found_after_a_restart_from_another_folder(self):
        home, elsewhere = self.folder / ODD, self.folder / "elsewhere"
        for folder, seed in ((home, 1), (elsewhere, 2)):
            folder.mkdir()
            np.save(folder / "rho.npy", np.random.default_rng(seed).uniform(1, 2, (6, 6)))
            np.save(folder / "body.npy", np.arange(36).reshape(6, 6) == 7 * seed)
        flow = "--density rho.npy --body body.npy --body (x-0.8)^2+(y-0.8)^2-0.02 --accuracy 0.1 --max-dt 0.01"
        self.simulate(f"{flow} --steps 4 --output ../whole", cwd=home)
        self.simulate(f"{flow} --steps 2 --checkpoint-every 2 --output ../parts", cwd=home)
        self.simulate("--restart ../parts --steps 4 --output ../rest", cwd=elsewhere)
        self.simulate("--restart ../parts --steps 4", cwd=elsewhere)
        for run in ("whole", "parts", "rest"):
            self.simulate(f"--config ../{run}/settings.txt --output ../again --overwrite", cwd=elsewhere)
            assert_array_equal(self.speed("again"), self.speed("whole"))

    def test_a_flag_can_be_turned_off_against_a_case(self):
        (self.folder / "run.toml").write_text('case = "channel"\ncells = [4, 8]\nwall-forces = false\n')
        for options in ("--config run.toml", "--config out/settings.txt",
                        "--case channel --cells 4,8 --wall-forces=false"):
            self.simulate(f"{options} --output out --overwrite")
            self.assertFalse((self.out / "walls.csv").exists(), options)

    def test_a_deep_key_is_refused(self):
        for part in ("a.", '"a,=".', "'#'."):
            (self.folder / "deep.toml").write_text(f'# a.b\nbody = """x.""""\n{part * 30000}a = 1\n')
            self.refused("--config deep.toml", "deep.toml", "line 3", "parts")

    def test_a_saved_end_is_not_replaced_in_silence(self):
        self.simulate(f"{SMALL} --dt 0.01 --until 0.05 --steps 2 --checkpoint-every 1 --output out")
        self.assertRegex(self.simulate("--config out/settings.txt --steps 1")[1],
                         "warning: --steps replaces the --until 0.05")
        self.assertRegex(self.simulate("--restart out --until 0.03 --output other")[1],
                         "warning: --until 0.03 replaces")
        self.assertRegex(self.simulate("--restart out --steps 7")[1], "warning: --steps replaces the --until 0.05")
        self.assertEqual(self.simulate("--restart out --until 0.08")[1], "")

    def test_a_run_stops_within_a_long_step_and_on_coarse_grids(self):
        """Either would take minutes to finish its first step."""
        endless = "--case cavity --cells 128,128 --mu 1e-6 --convection centred --mach 2 --dt 1e4 --steps 1"
        coarse = "--case cavity --cells 1024,1024 --mu 1e-5 --convection centred"
        for options in (endless, coarse):
            said = self.simulate(f"{options} --wall-time 0.1 --output out --overwrite")[0]
            self.assertIn("the wall time is over after step 0", said)
            self.assertEqual(len(history(self.out)), 1)
            self.assertTrue((self.out / "checkpoint").exists())
        process = self.start(f"{endless} --output signalled")
        while process.poll() is None and not (self.folder / "signalled/settings.txt").exists():
            time.sleep(0.02)
        process.send_signal(signal.SIGTERM)
        self.assertIn("stopped by a signal after step 0", process.communicate(timeout=300)[1])
        self.assertTrue((self.folder / "signalled/checkpoint").exists())


if __name__ == "__main__":
    unittest.main()
