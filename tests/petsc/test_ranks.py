"""Runs the C++ tests of the PETSc back end, and its short example, on several numbers of ranks."""

import os
import unittest
from pathlib import Path

from launch import mpirun

TESTS = Path(os.environ["MACFD_TESTS"]) / "test_petsc"
EXAMPLE = Path(os.environ["MACFD_EXAMPLES"]) / "taylor_green_mpi"


class Ranks(unittest.TestCase):
    def passes(self, ranks, *names):
        job = mpirun(ranks, [TESTS, *names])
        self.assertEqual(job.returncode, 0, job.stdout + job.stderr)
        self.assertEqual(job.stdout.count("All tests passed"), ranks)

    def test_one_to_four_ranks(self):
        for ranks in (1, 2, 3, 4):
            with self.subTest(ranks=ranks):
                self.passes(ranks)

    def test_eight_ranks_need_no_more_iterations(self):
        self.passes(8, "[agreement]")

    def test_a_host_keeps_its_mpi_and_its_communicators(self):
        self.passes(4, "hosted")

    def test_ranks_that_fail_alone_end_the_job_with_one_message(self):
        job = mpirun(4, [TESTS, "stranded"])
        self.assertEqual(job.returncode, 3, job.stdout + job.stderr)
        self.assertEqual(job.stderr.count("error: an observer failed"), 1, job.stderr)

    def test_the_example_does_not_depend_on_the_ranks(self):
        one, three = (mpirun(ranks, [EXAMPLE]) for ranks in (1, 3))
        self.assertEqual((one.returncode, three.returncode), (0, 0), one.stderr + three.stderr)
        self.assertEqual(one.stdout.split("kinetic energy")[1:], three.stdout.split("kinetic energy")[1:])
        self.assertEqual(three.stdout.count("kinetic energy"), 1)


if __name__ == "__main__":
    unittest.main()
