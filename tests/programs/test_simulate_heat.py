"""`simulate` with heat: its options, its files, its cases and its restarts."""

import itertools
import re
import unittest

import numpy as np
from numpy.testing import assert_allclose
from simulating import CASES, Simulation, frames, history, read_frame, table

BOX = "--cells 10,8 --boundary periodic,no-slip --pressure 1 --dt 0.05"
DUCT = ("--cells 20,10 --length 2,1 --boundary inflow/outflow,no-slip --inflow-x 0.4*y*(1-y) --temperature 1"
        " --conductivity 0.02 --dt 0.1")
EVERYTHING = (f"{DUCT} --grading 0.5,1 --body sqrt((x-0.7)^2+(y-0.45)^2)-0.2 --body-temperature 2 --sutherland 1,0.4"
              " --inflow-temperature 1+y*t --wall-heat-flux adiabatic,0.01/adiabatic --heat-source 0.1*x --time bdf2"
              " --wall-temperature adiabatic,adiabatic/0.8 --outflow absorbing --gravity 0,-0.1 --shock-viscosity 1"
              " --porous x --convection limited --inertia lumped --probe 1.5,0.5 --wall-forces --average-from 0")


def printed(output, name):
    return float(re.search(f"^{name}: ([^ \n]+)", output, re.MULTILINE)[1])


class Heat(Simulation):
    def save_gas(self, *cells):
        random = np.random.default_rng(3)
        fields = {"rho": random.uniform(0.5, 2, cells), "p": random.uniform(0.5, 2, cells),
                  "u": random.uniform(-1, 1, (len(cells), *cells))}
        fields["theta"] = fields["p"] / (0.4 * 3 * fields["rho"])
        for name, values in fields.items():
            np.save(self.folder / f"{name}.npy", values)
        return fields

    def test_any_two_arrays_give_the_same_gas(self):
        fields = self.save_gas(6, 5)
        for two in itertools.combinations(["--density rho.npy", "--pressure p.npy", "--temperature theta.npy"], 2):
            with self.subTest(two):
                self.simulate(f"{' '.join(two)} --cv 3 --dt 1 --steps 0 --write-every 1 --overwrite --output out")
                frame = read_frame(frames(self.out)[0][1], (6, 5))[1]
                for name, key in (("density", "rho"), ("pressure", "p"), ("temperature", "theta")):
                    assert_allclose(np.load(self.out / f"{name}.npy"), fields[key], rtol=1e-14)
                    assert_allclose(frame[name][0], fields[key], rtol=1e-14)

    def test_every_solver_reaches_the_independent_result(self):
        case = CASES / "heat-2d"
        for solver, linear in itertools.product(["newton", "picard", "anderson"], ["multigrid", "sparse", "dense"]):
            with self.subTest(solver=solver, linear=linear):
                options = f"{(case / 'args').read_text()} --solver {solver} --linear {linear} --overwrite --output"
                self.simulate(options, self.out, cwd=case)
                assert_allclose(np.load(self.out / "pressure.npy"), np.load(case / "expected/pressure.npy"), 0, 1e-9)

    def test_a_loose_solve_keeps_the_energy_beside_forces_that_do_no_work(self):
        self.save_gas(12, 9)
        self.simulate("--density rho.npy --pressure p.npy --velocity u.npy --tracer rho.npy --boundary periodic,slip"
                      " --coriolis 3 --shock-viscosity 2 --tolerance 0.1 --dt 0.05 --steps 6 --output out")
        rows = history(self.out)
        assert_allclose(rows["energy"], rows["energy"][0], rtol=1e-13)

    def test_a_loose_solve_closes_the_budget_of_a_driven_box(self):
        self.simulate(f"{BOX} --conductivity 0.1 --wall-temperature adiabatic,2/1 --lid 0.5 --gravity 0,-1"
                      " --flow-rate 0.3 --heat-source y --tolerance 1e-4 --steps 5 --output out")
        rows = history(self.out)
        gains = (rows["heat_source"] + rows["surface_heat"] + rows["source_work"] + rows["wall_work"]
                 - rows["held_momentum_loss"])
        assert_allclose(np.diff(rows["energy"]), gains[1:], rtol=1e-6)
        assert_allclose(rows["dt"] * (rows["heat_flux_y_lower"] + rows["heat_flux_y_upper"]), rows["surface_heat"])

    def test_everything_at_once_restarts_bit_for_bit_on_other_threads(self):
        self.save_gas(20, 10)
        run = f"{EVERYTHING} --tracer rho.npy --write-every 0.2 --checkpoint-every 3"
        self.simulate(f"{run} --steps 6 --output whole", pictures=True)
        self.simulate(f"{run} --steps 3 --output out --threads 2")
        self.simulate("--restart out/checkpoint --steps 6", pictures=True)
        self.assert_same_results(self.out, self.folder / "whole")
        self.assertTrue(all((self.out / f"{name}.png").exists() for name in ("temperature", "entropy", "energy")))
        self.assertIn("temperature_1", table(self.out / "probes.csv").dtype.names)
        self.assertTrue(np.all(history(self.out)["heat_flux_body_1"] > 0))
        self.simulate("--config whole/settings.txt --output again", pictures=True)
        assert_allclose(np.load(self.folder / "again/temperature.npy"), np.load(self.out / "temperature.npy"), 0, 0)

    def test_the_outside_pressure_is_by_default_the_mean_initial_one(self):
        self.simulate("--cells 8 --boundary outflow --pressure 101325 --temperature 300 --wall-temperature 300"
                      " --cv 717.5 --dt 0.01 --steps 3 --output out")
        assert_allclose(np.load(self.out / "velocity_x.npy"), 0, atol=1e-9)

    def test_bad_input_is_refused_by_name(self):
        self.save_gas(10, 8)
        np.save(self.folder / "cold.npy", np.zeros((10, 8)))
        for option in ("cv 2", "conductivity 1", "wall-temperature 1,1", "sutherland 1,1", "heat-source 1",
                       "wall-heat-flux 1,1", "outside-pressure 1", "body-temperature 1", "rayleigh 10"):
            self.refused(f"--case gresho --cells 8,8 --{option}", f"--{option.split()[0]} needs heat")
        for options, *words in (
                ("--cv 0", "--cv", "'0'"), ("--conductivity -1", "--conductivity"), ("--pressure -1", "--pressure"),
                ("--temperature cold.npy", "--temperature", "positive", "(0, 0)"), ("--mach 0.1", "--mach"),
                ("--wall-temperature adiabatic,1/0", "--wall-temperature", "'0'"),
                ("--wall-temperature 1,1", "--wall-temperature", "x axis"), ("--wall-temperature 1,1,1", "2 axes"),
                ("--wall-temperature adiabatic,1 --wall-heat-flux adiabatic,1", "both"),
                ("--lambda -0.011", "--lambda", "-0.01"), ("--density rho.npy --temperature 1", "not all three"),
                ("--body-temperature 1", "needs --body"), ("--outside-pressure 1", "needs an inflow or an outflow"),
                ("--sutherland 273", "--sutherland"), ("--rayleigh 100", "--gravity"),
                ("--heat-source log(x-2)", "--heat-source")):
            with self.subTest(options):
                self.refused(f"{BOX} --steps 1 {options}", *words)
        self.refused("--cells 4,4,4 --pressure 1 --lambda -0.007 --dt 1 --steps 1", "--lambda", "-2 mu/d")
        self.refused(f"{DUCT} --steps 1 --inflow-temperature y-0.5", "temperature of the lower x side")
        errors = self.simulate(f"{BOX} --steps 1 --wall-temperature adiabatic,2")[1]
        self.assertIn("conductivity is 0", errors)

    def test_the_heated_cavities_have_the_published_heat_and_pressure(self):
        for options, nusselt, pressure in (("", 8.85978, 0.856338),
                                           ("--sutherland 273,110.5 --length 0.067066,0.067066", 8.6866, 0.924487)):
            output = self.simulate(f"--case heated-cavity --cells 72,72 {options}")[0]
            self.assertAlmostEqual(printed(output, "Nusselt number") / nusselt, 1, delta=2e-3)
            self.assertAlmostEqual(printed(output, "P/P0") / pressure, 1, delta=2e-3)
            self.assertIn("Le Quere", output)

    def test_convection_sets_in_at_the_critical_rayleigh_number(self):
        rates = []
        for rayleigh in (1690, 1725):
            self.simulate(f"--case rayleigh-benard --rayleigh {rayleigh} --dt 1 --until 60 --overwrite --output out")
            energy = history(self.out)["kinetic_energy"]
            rates.append(np.log(energy[-1] / energy[-21]))
        self.assertLess(rates[0], 0)
        self.assertGreater(rates[1], 0)
        print(f"convection sets in at Ra = {1690 - 35 * rates[0] / (rates[1] - rates[0]):.1f}")

    def test_the_heavy_gas_falls_at_the_rate_of_linear_theory(self):
        self.simulate("--case rayleigh-taylor --cells 32,128 --until 1 --output out")
        rows = history(self.out)
        # From rest the amplitude grows as cosh(rt), with r² = Agk; viscosity and a thick interface slow it a little.
        rate = np.sqrt(0.1 * 2 * np.pi / 0.25 / 3)
        growth = np.sqrt(rows["kinetic_energy"][-1] / rows["kinetic_energy"][len(rows) // 2])
        self.assertAlmostEqual(growth / (np.sinh(rate) / np.sinh(rate / 2)), 1, delta=0.05)


if __name__ == "__main__":
    unittest.main()
