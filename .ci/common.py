"""What the stages share: the project's files, compiler flags, and a pool of jobs."""

import concurrent.futures
import functools
import os
import pathlib
import re
import subprocess
import sys

ROOT = pathlib.Path(__file__).resolve().parent.parent
RELEASES = ["b7803d6", "eab4417"]
INCLUDE = ROOT / "include"
JOBS = int(os.environ.get("MACFD_JOBS", os.cpu_count()))
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
INCLUDE_LINE = re.compile(r'^#include ([<"])(.+?)[>"].*$', re.MULTILINE)


@functools.cache
def flags():
    """Flags with which any file of the project compiles, whichever optional library it uses."""
    found = subprocess.check_output(["pkg-config", "--cflags-only-I", "eigen3", "PETSc", "mpi"], text=True)
    system = [f"-isystem{flag[2:]}" for flag in found.split()]
    optional = ["-DMACFD_HAS_EIGEN", "-DMACFD_HAS_MUPARSER", "-DMACFD_HAS_TOML"]
    return ["-std=c++20", "-march=native", "-fopenmp", *optional, "-DOMPI_SKIP_MPICXX", f"-I{INCLUDE}", *system]


def run(*command):
    """Runs a command; returns its output, or raises it."""
    command = [str(word) for word in command]
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def precompile(path, header):
    """Precompiles <header> for g++; returns the flags that use it."""
    run("g++", *flags(), *WARNINGS, "-x", "c++-header", write(path, f"#include <{header}>\n"))
    return ["-Winvalid-pch", "-include", path]


def in_parallel(function, items):
    """Calls function(item) for each item, in order of starting. Shows every command that failed, and then exits."""

    def succeeds(item):
        try:
            function(item)
        except subprocess.CalledProcessError as error:
            print(f"FAILED: {' '.join(error.cmd)}\n{error.output}", flush=True)
            return False
        return True

    with concurrent.futures.ThreadPoolExecutor(JOBS) as pool:
        failures = list(pool.map(succeeds, items)).count(False)
    if failures:
        sys.exit(f"{failures} failed")
