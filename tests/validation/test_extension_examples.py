"""The examples of a flux, of terms and of a system of one's own, against their exact solutions."""

import os
import pathlib
import subprocess
import tempfile
import unittest

import numpy as np

EXAMPLES = pathlib.Path(os.environ["MACFD_EXAMPLES"])


def run(name, *arguments):
    return subprocess.run([EXAMPLES / name, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


def table(name):
    return np.loadtxt(run(name).splitlines()[1:])


class Extensions(unittest.TestCase):
    def test_each_fits_into_sixty_lines(self):
        for name in ("van_leer", "shallow_water", "reaction_diffusion"):
            source = pathlib.Path(os.environ["MACFD_SOURCE"], "examples", name + ".cpp")
            self.assertLessEqual(len(source.read_text().splitlines()), 60, name)

    def test_van_leer_is_of_second_order(self):
        errors = table("van_leer")[:, 1]
        self.assertGreater(np.log2(errors[-2] / errors[-1]), 1.9)
        self.assertLess(errors[-1], 1e-3)

    def test_the_jet_stays_in_balance_and_carries_its_dye(self):
        _, depth, dye, gained, least, most = table("shallow_water").T
        self.assertLess(depth[1], min(depth[0] / 3, 2e-4))
        self.assertLess(dye[1], min(dye[0] / 3, 1e-3))
        self.assertLess(np.abs(gained).max(), 1e-14)
        self.assertTrue((least >= 0).all() and (most <= 1).all())

    def test_the_reaction_follows_its_wave_and_restarts_bit_for_bit(self):
        with tempfile.TemporaryDirectory() as folder:
            whole, parts = pathlib.Path(folder, "whole"), pathlib.Path(folder, "parts")
            self.assertLess(float(run("reaction_diffusion", 100, whole).split()[-1]), 3e-3)
            run("reaction_diffusion", 37, parts)
            run("reaction_diffusion", 63, parts)
            self.assertTrue(whole.read_bytes() == parts.read_bytes())


if __name__ == "__main__":
    unittest.main()
