"""Starts ranks on this machine alone, over shared memory and loopback, under a time limit."""

import os
import subprocess


def mpirun(ranks, command, limit=240, yielding=True, **keywords):
    """The finished job. Ranks that yield while they wait can share a core."""
    launcher = ["timeout", "--kill-after=10", str(limit), "mpirun", "--oversubscribe", "--mca", "btl", "self,vader",
                "--mca", "oob_tcp_if_include", "lo", "--mca", "mpi_yield_when_idle", str(int(yielding))]
    if os.geteuid() == 0:
        launcher.append("--allow-run-as-root")
    # Open MPI and PETSc keep memory to the end, which LeakSanitizer would count as ours.
    environment = dict(os.environ, OMP_NUM_THREADS="1", ASAN_OPTIONS="detect_leaks=0")
    return subprocess.run([*launcher, "-n", str(ranks), *map(str, command)], env=environment, text=True,
                          stdin=subprocess.DEVNULL, capture_output=True, check=False, **keywords)
