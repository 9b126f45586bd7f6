"""`simulate` takes options as people type them."""

import unittest

import numpy as np
from simulating import Simulation, history

PLAIN = ("--case shear-layer --cells 8,6 --length 2,1.5 --boundary no-slip,no-slip --gamma 1.6666666666666667"
         " --mu 0.001 --convection centred --time bdf2 --solver picard --inertia lumped --dt 0.01 --steps 10")
TYPED = ("--Case Shear_Layer --cells 8x6 --length 2X3/2 --boundary no_slip --gamma 5/3"
         " --MU 1d-3 --convection Centered --time BDF2 --solver Picard --inertia LUMPED --dt 1/100 --steps 1e1")
TOML = """
Case = "Shear_Layer"
cells = "8×6"
length = [2, 1.5]
boundary = "NoSlip"
gamma = "5/3"
mu = 1e-3
convection = "centered"
time = "BDF2"
solver = "picard"
inertia = "lumped"
dt = 0.01
steps = 1e1
"""


class Spelling(Simulation):
    def test_other_spellings_give_the_same_run(self):
        self.simulate(f"{PLAIN} --output plain")
        self.simulate(f"{TYPED} --output out")
        self.assert_same_results(self.out, self.folder / "plain")
        for encoding in ("utf-8", "utf-16"):
            (self.folder / "run.toml").write_bytes(TOML.encode(encoding))
            self.simulate("--config run.toml --output out --overwrite")
            self.assert_same_results(self.out, self.folder / "plain")

    def test_a_restart_takes_a_folder_and_another_spelling(self):
        self.simulate(f"{PLAIN} --steps 2 --checkpoint-every 1 --output out")
        self.simulate(f"{TYPED} --restart out")
        self.assertEqual(history(self.out)["step"][-1], 10)
        self.refused("--restart . --steps 20", "--restart", "checkpoint")

    def test_a_density_alone_is_a_fluid_at_rest(self):
        both = self.save_data(np.linspace(1, 2, 12).reshape(4, 3), np.zeros((2, 4, 3)))
        self.simulate(f"{both} --dt 0.1 --steps 2 --output both")
        self.simulate("--density rho.npy --dt 0.1 --steps 2 --output out")
        self.assert_same_results(self.out, self.folder / "both")

    def test_the_options_of_heat_take_the_same_spellings(self):
        box = "--cells 5,4 --boundary slip --conductivity 0.1 --dt 0.1 --steps 2"
        self.simulate(f"{box} --pressure 2.5 --wall-temperature 3/adiabatic,3/adiabatic --output plain")
        self.simulate(f"{box} --pressure 5/2 --wall-temperature 3d0/Adiabatic --output out")
        self.assert_same_results(self.out, self.folder / "plain")


if __name__ == "__main__":
    unittest.main()
