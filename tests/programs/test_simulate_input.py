"""`simulate` refuses bad input with status 2 and one line that names it, and writes nothing."""

import pickle
import re
import resource
import unittest

import numpy as np
from simulating import PROGRAM, Simulation, results

GOOD = "--case gresho --cells 8,8 --output out"
NUMBERS = "gamma a mach mu lambda alpha diffusion dt cfl until steps steady tolerance threads lid".split()
NUMBERS += "min-dt max-dt write-every checkpoint-every wall-time".split()
OUT_OF_RANGE = """
    gamma 1; a 0; mach 0; mach 1e-200; mu 0; mu -1; lambda -1.5; alpha -1e6; diffusion -1e-9; dt 0; dt -1; dt 1e-300;
    cfl 0; until -1; steps -1; steps 2.5; steps 99999999999999999999; steady 0; tolerance 0; tolerance 1; threads 0; wall-time 0;
    threads 5000; lid 1; min-dt 1; max-dt 1; write-every 0; write-every 1e-30; checkpoint-every 0; cells 8; cells 8,8,8;
    cells 0,8; cells -8,8; cells 8,; cells 8x; cells 8.5,8; cells 4000000000,4000000000; length 1; length 1,0;
    length 1,nan; length 1e-200,1e-200; boundary slip,slip,slip; boundary periodic,wall; boundary periodic/slip,slip;
    case greshoo; convection center; time rk4; solver nweton; linear lu; restart missing"""


class Input(Simulation):
    def test_what_is_no_number(self):
        for name in NUMBERS:
            for text in ["abc", "1,4", "nan", "inf", "1e999", "2x", "0x10"]:
                self.refused(f"{GOOD} --{name} {text}", f"--{name}", text)

    def test_what_is_out_of_range(self):
        for option in OUT_OF_RANGE.split(";"):
            self.refused(f"{GOOD} --{option.strip()}", f"--{option.split()[0]}")

    def test_what_is_missing_misspelt_or_contradictory(self):
        data = self.save_data(np.ones((4, 3)), np.zeros((2, 4, 3)))
        for options, *words in [
            ("", "--case"),
            (f"{GOOD} --gama 2", "--gama"),
            (f"{GOOD} --cells 8 8", "'8'"),
            (f"{GOOD} --dt", "--dt"),
            (f"{GOOD} --dt --steps 3", "--dt"),
            (f"{GOOD} --dt 1 --cfl 1", "--dt", "--cfl"),
            (f"{GOOD} --a 1 --mach 1", "--a", "--mach"),
            (f"{GOOD} --alpha 1.5 --diffusion 0", "--alpha", "--diffusion"),
            (f"{GOOD} --steady 1e-3 --until 1", "--steady", "--until"),
            (f"{GOOD} --steady 1e-3 --time bdf2", "--time"),
            (f"{GOOD} --cfl 1 --min-dt 2 --max-dt 1", "--min-dt", "--max-dt"),
            (f"{GOOD} --output rho.npy", "--output", "rho.npy"),
            ("--case acoustic --boundary no-slip --lid 1", "--lid"),
            ("--case taylor-green --cells 4,4,4 --a 0.01", "--a"),
            ("--velocity u.npy --dt 1 --steps 1", "--density"),
            (f"{data} --steps 1", "--dt"),
            (f"{data} --dt 1", "--until"),
            (f"{data} --dt 1 --steps 1 --cells 3,4", "--cells", "rho.npy"),
            (f"{data} --case taylor-green", "--density"),
        ]:
            self.refused(options, *words)

    def test_bad_arrays(self):
        density, velocity = np.ones((4, 3)), np.zeros((2, 4, 3))
        run = " --dt 1 --steps 1 --output out"
        with_one = lambda array, value: np.where(np.arange(array.size).reshape(array.shape) == 5, value, array)
        for arrays, *words in [
            ((with_one(density, 0), velocity), "--density", "rho.npy", "positive", "(1, 2)"),
            ((with_one(density, np.nan), velocity), "--density", "nan"),
            ((density, with_one(velocity, np.inf)), "--velocity", "u.npy", "inf"),
            ((density, np.zeros((2, 4, 4))), "--velocity", "(2, 4, 4)", "(2, 4, 3)"),
            ((density, np.zeros((4, 3, 2))), "--velocity", "moveaxis"),
            ((density.astype(complex), velocity), "--density", "complex"),
            ((density.astype(object), velocity), "--density", "pickle"),
            ((np.ones((2, 2, 2, 2)), velocity), "--density", "(2, 2, 2, 2)"),
        ]:
            self.refused(self.save_data(*arrays) + run, *words)
        data = self.save_data(density, velocity)
        clean = (self.folder / "rho.npy").read_bytes()
        np.savez(self.folder / "both.npz", density, velocity)
        for damaged, word in [
            (clean[:-1], "truncated"),
            (clean.replace(b"(4, 3)", b"(9, 9)"), "truncated"),
            (pickle.dumps(density), "pickle"),
            ((self.folder / "both.npz").read_bytes(), "npz"),
        ]:
            (self.folder / "rho.npy").write_bytes(damaged)
            self.refused(data + run, "--density", "rho.npy", word)

    def test_every_form_of_array_gives_the_clean_files_result(self):
        random = np.random.default_rng(1)
        arrays = {"rho": random.integers(1, 4, (5, 4)), "u": random.integers(0, 2, (2, 5, 4))}
        run = " --dt 0.01 --steps 1 --overwrite --output "
        self.simulate(self.save_data(*(array.astype(float) for array in arrays.values())) + run + "clean")
        for number, kind in enumerate([">f8", "<f4", ">f4", "<f2", ">f2", "i1", "<u2", ">i4", "<i8"] * 2):
            for name, array in arrays.items():
                with open(self.folder / name, "wb") as file:
                    np.lib.format.write_array(file, array.astype(kind, order="CF"[number % 2]), (1 + number % 3, 0))
            self.simulate("--density rho --velocity u" + run + "out")
            self.assertEqual(results(self.out), results(self.folder / "clean"), kind)

    def test_what_is_too_big_for_the_machine(self):
        self.refused("--case taylor-green --cells 20000,20000,20000", "--cells", "needs", "PB")
        self.refused("--case gresho --cells 600,600 --linear dense", "--linear dense", "needs 9.3 TB")

    @unittest.skipIf(b"__asan_init" in PROGRAM.read_bytes(), "AddressSanitizer reserves terabytes")
    def test_the_size_that_a_limit_is_told_to_allow_is_enough(self):
        run = "--case gresho --cells 640,640 --steps 1 --output out"
        for limit in (resource.RLIMIT_DATA, resource.RLIMIT_AS):
            errors = self.refused(run, "--cells", "ulimit", limits={limit: 300_000_000})
        needed, available = (float(size) for size in re.findall(r"([\d.]+) MB", errors))
        self.simulate(run, limits={resource.RLIMIT_AS: int(1e6 * (302 + needed - available))})

    def test_a_doubtful_alpha_is_a_warning(self):
        self.assertIn("warning: alpha = 0.5", self.simulate(f"{GOOD} --steps 1 --alpha 0.5")[1])

    def test_help_gives_every_default_and_an_example(self):
        text = self.simulate("--help")[0]
        options = re.findall(r"^  (--[a-z-]+)(.*(?:\n {10}.*)*)", text, re.MULTILINE)
        self.assertEqual([name for name, rest in options if "[" not in rest], ["--version"])
        self.assertLessEqual({f"--{name}" for name in NUMBERS}, {name for name, _ in options})
        self.assertIn("simulate --case gresho", text)


if __name__ == "__main__":
    unittest.main()
