"""The program that tells examples/run which parts of simulate to build."""

import os
import subprocess
import unittest
from pathlib import Path

PROGRAM = Path(os.environ["MACFD_EXAMPLES"], "simulate_parts")


def ask(options):
    return subprocess.run([PROGRAM, *options.split()], capture_output=True, text=True)


class Parts(unittest.TestCase):
    def test_it_names_what_a_run_needs_and_no_more(self):
        for options, parts in {
            "--case cylinder": "2d_flow_centred_lumped_newton_multigrid",
            "--case heated-cavity": "2d_heat_limited_lumped_newton_multigrid",
            "--case gresho --coriolis 1 --porous x --solver picard":
                "2d_flow_upwind_paper_picard_multigrid_coriolis_porous",
            "--case riemann --convection upwind --linear dense --shock-viscosity 1":
                "1d_flow_upwind_paper_newton_dense_shock",
        }.items():
            with self.subTest(options):
                self.assertEqual(ask(options).stdout, parts + "\n")

    def test_it_refuses_bad_options_as_simulate_does(self):
        refused = ask("--case gresho --mu -1")
        self.assertEqual((refused.returncode, refused.stdout), (2, ""))
        self.assertIn("--mu", refused.stderr)


if __name__ == "__main__":
    unittest.main()
