"""`simulate` continues the checkpoints that the release, commit b7803d6, wrote in format version 1.

The release ran tests/data/cases/lid-2d with `--time bdf2 --checkpoint-every 100`, and with `--steps` 0, 1, 4 and 8.
"""

import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from simulating import CASES, Simulation, history

RELEASED = CASES.parent / "released"


class ReleasedCheckpoints(Simulation):
    def check_restart(self, step: int) -> None:
        self.simulate("--steps 8 --output out --restart", RELEASED / f"checkpoint_{step}")
        assert_array_equal(history(self.out)["step"], range(step, 9))
        for name in ("density.npy", "velocity_x.npy", "velocity_y.npy"):
            assert_allclose(np.load(self.out / name), np.load(RELEASED / "step_8" / name), rtol=0, atol=1e-10)

    def test_the_first_step_takes_the_stored_initial_velocity(self) -> None:
        self.check_restart(0)

    def test_the_second_step_takes_it_as_the_older_level(self) -> None:
        self.check_restart(1)

    def test_a_later_step_takes_both_levels(self) -> None:
        self.check_restart(4)


if __name__ == "__main__":
    unittest.main()
