"""The cavity and Taylor-Green programs: their results, their tables and their exit statuses."""

import os
import pathlib
import re
import subprocess
import tempfile
import unittest

EXAMPLES = pathlib.Path(os.environ["MACFD_EXAMPLES"])


class Examples(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)
        # Ghia, Ghia & Shin, J. Comput. Phys. 48 (1982) 387-411, Table I.
        (self.folder / "ghia.csv").write_text("y,u_Re400,u_Re100\n0.1719,-0.24299,-0.10150\n0.4531,-0.17119,-0.21090\n")

    def run_program(self, command, status=0):
        name, *arguments = command.split()
        done = subprocess.run([EXAMPLES / name, *arguments], cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def figure(self, done, name):
        return float(re.search(f"{name}: (\\S+)", done.stdout)[1])

    def test_cavity_takes_the_column_of_its_reynolds_number(self):
        done = self.run_program("cavity --cells 32 --reynolds 100 --reference-u ghia.csv --plot cavity.png")
        self.assertLess(self.figure(done, "table in u"), 0.01)
        self.assertEqual((self.folder / "cavity.png").read_bytes()[1:4], b"PNG")

    def test_cavity_finds_its_columns_by_name_and_says_which(self):
        cavity = "cavity --cells 8 --reference-u table.csv"
        expected = None
        for text, columns in [
            ("0.5,0\n", "column 2 against column 1"),
            ("y,u_re100,u_re1000\n0.5,9,0\n", "'u_re1000' against 'y'"),
            ("u_Re1000,y\n0,0.5\n", "'u_Re1000' against 'y'"),
            ("sep=;\nThe cavity in 1982\nsource;p;U (m/s);Y\nGhia;9;0;0.5\n", "'U (m/s)' against 'Y'"),
            ("speed,y\n0,0.5\n", "'speed' against 'y'"),
        ]:
            (self.folder / "table.csv").write_text(text)
            done = self.run_program(cavity)
            self.assertIn(columns, done.stdout)
            expected = expected or self.figure(done, "table in u")
            self.assertEqual(self.figure(done, "table in u"), expected)
        for text in ("y,u_re100\n0.5,0\n", "x,v\n0.5,0\n", "y,a,b\n0.5,0,0\n", "y,u,U\n0.5,0,0\n"):
            (self.folder / "table.csv").write_text(text)
            self.assertIn("column", self.run_program(cavity, status=2).stderr)

    def test_taylor_green_peak_is_within_3_per_cent_of_brachet(self):
        # Brachet et al., J. Fluid Mech. 130 (1983) 411-452, read from a figure.
        (self.folder / "brachet.csv").write_text("t,dissipation\n1.01456,0.0077847\n4.84076,0.0129779\n")
        done = self.run_program("taylor_green --cells 40 --until 6 --reference brachet.csv")
        for rate in "total", "viscous":
            self.assertAlmostEqual(self.figure(done, f"dissipation, {rate}") / 0.0129779, 1, delta=0.03)
        self.assertLess(self.figure(done, "from the table"), 0.03 * 0.0129779)

    def test_bad_input_is_named_before_anything_runs(self):
        (self.folder / "one.csv").write_text("1\n2\n")
        (self.folder / "nan.csv").write_text("0.5,nan\n")
        (self.folder / "far.csv").write_text("20,1\n30,1\n")
        for command, cause in [
            ("cavity --cells 0", "--cells"),
            ("cavity --reynolds 1,4", "--reynolds"),
            ("cavity --cels 8", "--cels"),
            ("cavity --reference-u missing.csv", "missing.csv"),
            ("cavity --reference-u ghia.csv", "u_Re1000"),
            ("cavity --reference-v one.csv", "one.csv"),
            ("cavity --reference-v nan.csv", "nan.csv"),
            ("cavity --reference-v far.csv", "far.csv"),
            ("cavity --plot ghia.csv", "ghia.csv"),
            ("cavity --plot missing/cavity.png", "missing"),
            ("taylor_green --cells 33", "33"),
            ("taylor_green --cells 100000", "--cells"),
            ("taylor_green --until nan", "--until"),
            ("taylor_green --reference far.csv", "far.csv"),
        ]:
            with self.subTest(command):
                done = self.run_program(command, status=2)
                self.assertRegex(done.stderr, f"^error: .*{cause}.*\n$")
                self.assertEqual(done.stdout, "")


if __name__ == "__main__":
    unittest.main()
