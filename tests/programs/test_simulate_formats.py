"""`simulate` continues stored checkpoints of the format versions 2 to 5.

Each folder has the checkpoint of step 4 of a BDF2 run, and some fields of its step 8. Version 2 has the lumped inertia,
added terms and a tracer. Version 3 has stretched axes, an inflow, an absorbing outflow, a body and statistics.
Version 4 has heat, with Sutherland's law, a wall temperature and a tracer. Version 5 has a body from a chain of
comparisons.
"""

import struct
import unittest

import numpy as np
from numpy.testing import assert_allclose
from simulating import CASES, Simulation


class Formats(Simulation):
    def test_each_version_goes_on_as_it_did(self):
        for version in (2, 3, 4, 5):
            with self.subTest(version):
                stored = CASES.parent / "checkpoints" / f"version_{version}"
                self.assertEqual(struct.unpack_from("<I", (stored / "checkpoint").read_bytes(), 8), (version,))
                self.simulate(f"--steps 8 --output out{version} --restart", stored / "checkpoint")
                fields = list(stored.glob("*.npy"))
                self.assertEqual(len(fields), 3)
                for path in fields:
                    assert_allclose(np.load(self.folder / f"out{version}" / path.name), np.load(path), 0, 1e-10)


if __name__ == "__main__":
    unittest.main()
