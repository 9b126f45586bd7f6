"""The convergence program, as a user runs it."""

import csv
import os
import pathlib
import subprocess
import tempfile
import unittest

PROGRAM = pathlib.Path(os.environ["MACFD_EXAMPLES"]) / "convergence"
COLUMNS = ["cells", "e_energy", "e_grad_u", "e_density", "e_velocity", "e_pressure"]

# For gamma = 1.4, from an independent implementation of the scheme. Its Gresho vortex is against 1024 cells.
FORCED_VORTEX = [
    [32, 1.510e-06, 3.374e-03, 2.212e-05, 2.454e-04, 5.806e-04],
    [64, 6.839e-07, 3.073e-03, 9.372e-06, 3.153e-04, 2.533e-04],
    [128, 3.150e-07, 2.057e-03, 4.305e-06, 2.204e-04, 1.183e-04],
]
GRESHO_VORTEX = [32, 4.73e-4, 4.89e-2, 3.72e-6, 2.44e-3, 5.68e-5]


class Convergence(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def run_program(self, options):
        return subprocess.run([PROGRAM, *options.split()], cwd=self.folder, capture_output=True, encoding="utf-8")

    def errors(self, options):
        result = self.run_program(options + " --csv errors.csv")
        self.assertEqual(result.returncode, 0, result.stderr)
        header, *rows = csv.reader((self.folder / "errors.csv").read_text().splitlines())
        self.assertEqual(header, COLUMNS)
        return [[float(value) for value in row] for row in rows], result.stdout

    def test_forced_vortex_matches_an_independent_implementation(self):
        rows, printed = self.errors("--experiment 1 --gamma 1.4 --cells 32,64,128 --plot errors.png")
        self.assertEqual(len(rows), len(FORCED_VORTEX))
        for row, expected_row in zip(rows, FORCED_VORTEX):
            for value, expected in zip(row, expected_row):
                self.assertAlmostEqual(value / expected, 1, delta=0.01)
        self.assertIn("Table 1", printed)
        self.assertTrue((self.folder / "errors.png").read_bytes().startswith(b"\x89PNG"))

    def test_gresho_vortex_matches_it_once_extrapolated_to_its_reference(self):
        """Each error, or the root of the relative energy, is linear in the reference's h to leading order."""
        (near,), _ = self.errors("--experiment 2 --cells 32 --reference 128")
        (far,), printed = self.errors("--experiment 2 --cells 32 --reference 256")
        for k, power in enumerate([2, 1, 1, 1, 1], start=1):
            a, b = near[k] ** (1 / power), far[k] ** (1 / power)
            self.assertAlmostEqual((b + 0.75 * (b - a)) ** power / GRESHO_VORTEX[k], 1, delta=0.1)
        self.assertIn("Table 2", printed)

    def test_another_gamma_has_no_published_table_and_may_get_a_warning(self):
        result = self.run_program("--gamma 1.1 --cells 4,8")
        self.assertEqual(result.returncode, 0)
        self.assertNotIn("Table", result.stdout)
        self.assertIn("alpha = 1.6", result.stderr)

    def test_bad_input_gets_one_line_that_names_it_and_writes_nothing(self):
        for options, name in [
            ("--experiment 3", "--experiment"),
            ("--gamma 1", "--gamma"),
            ("--gamma nan", "--gamma"),
            ("--gamma 1,4", "--gamma"),
            ("--cells 8,4", "--cells"),
            ("--cells 0", "--cells"),
            ("--cells 4,", "--cells"),
            ("--cells 4.5", "--cells"),
            ("--cells 4,3000000", "--cells"),
            ("--experiment 2 --cells 4 --reference 4000000", "--reference"),
            ("--experiment 2 --cells 4,6 --reference 16", "--reference"),
            ("--experiment 2 --cells 4 --reference 4", "--reference"),
            ("--threads 0", "--threads"),
            ("--cels 4", "--cels"),
        ]:
            with self.subTest(options):
                result = self.run_program(options + " --csv errors.csv")
                self.assertEqual(result.returncode, 2)
                self.assertEqual(len(result.stderr.splitlines()), 1)
                self.assertIn(name, result.stderr)
                self.assertEqual(list(self.folder.iterdir()), [])

    def test_an_unwritable_file_is_found_before_the_run(self):
        result = self.run_program("--cells 4 --csv missing/errors.csv")
        self.assertEqual((result.returncode, result.stdout), (3, ""))
        self.assertIn("missing/errors.csv", result.stderr)


if __name__ == "__main__":
    unittest.main()
