"""`simulate --config`, from TOML files and from the settings that a run records."""

import unittest

import numpy as np
from simulating import PAST_A_DISC, SMALL, Simulation, history

TOML = """
# A disc and a block in a duct.
cells = [20, 10]
length = [2, 1.0]
boundary = ["inflow/outflow", "no-slip"]
body = ["sqrt((x - 0.7)^2 + (y - 0.45)^2) - 0.2", "block.npy"]
probe = [[1.5, 0.5], [1.7, 0.25]]
wall_forces = true
overwrite = false

[flow]
inflow-x = "4 * y * (1 - y)"
mach = 0.3

[steps]
dt = 5e-2
steps = 3
"""
SAME = ("--cells 20,10 --length 2,1 --boundary inflow/outflow,no-slip --body sqrt((x-0.7)^2+(y-0.45)^2)-0.2"
        " --body case/block.npy --probe 1.5,0.5 --probe 1.7,0.25 --wall-forces --inflow-x 4*y*(1-y) --mach 0.3"
        " --dt 0.05 --steps 3")


class Config(Simulation):
    def setUp(self):
        super().setUp()
        self.file = self.folder / "case" / "duct.toml"
        self.file.parent.mkdir()
        block = np.ones((20, 10))
        block[12:14, :3] = -1
        np.save(self.file.parent / "block.npy", block)

    def test_a_toml_file_says_what_the_command_line_does(self):
        self.simulate(f"{SAME} --output typed")
        for text in (TOML, "\ufeff" + TOML.replace("\n", "\r\n")):
            self.file.write_bytes(text.encode())
            self.simulate("--config case/duct.toml --output out --overwrite")
            self.assert_same_results(self.out, self.folder / "typed")

    def test_the_command_line_wins_over_the_file_and_its_rivals(self):
        self.file.write_text(TOML)
        self.simulate("--config case/duct.toml --steps 1 --cfl 0.1 --a 5 --output out")
        self.assertEqual(len(history(self.out)), 2)
        self.assertNotEqual(history(self.out)["time"][-1], 0.05)

    def test_recorded_settings_repeat_the_run_from_any_folder(self):
        np.save(self.folder / "y.npy", np.linspace(0, 1, 11) ** 1.3)
        data = self.save_data(np.linspace(1, 2, 12), np.zeros((1, 12)))
        for options in (SAME, f"{SAME} --faces-y y.npy --outflow absorbing", f"{data} --cfl 0.5 --max-dt 0.1 --steps 2",
                        f"{PAST_A_DISC} --steps 3 --time bdf2 --average-from 0", f"{SMALL} --until 0.1 --alpha 1.2",
                        "--case cavity --cells 8,8 --mu 0.1", "--case cylinder --resolution 4 --steps 2",
                        "--case channel --cells 4,8,4"):
            with self.subTest(options):
                self.simulate(f"{options} --overwrite --output first")
                self.simulate("--config ../first/settings.txt --overwrite --output ../out", cwd=self.file.parent)
                self.assert_same_results(self.out, self.folder / "first")

    def test_a_bad_file_is_refused_by_its_line(self):
        for text, *words in (("cells = [8,", "not TOML", "line 1"), ("\nviscosity = 1", "viscosity", "line 2"),
                             ("mu = true", "mu", "line 1"), ("quiet = 1", "true or false"),
                             ("mu = 1\n[fluid]\nmu = 2", "twice"), ("cells = 8\nmu = -1", "--mu", "-1"),
                             ("config = 'duct.toml'", "no option")):
            with self.subTest(text):
                self.file.write_text(text)
                self.refused("--config case/duct.toml --dt 1 --steps 1 --output out", *words)
        self.refused("--config none.toml", "none.toml")


if __name__ == "__main__":
    unittest.main()
