"""Prints the tables of docs/theory/performance.md: report.py BUILD [TABLE...]"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import compiling
import whole_runs
from measuring import best_of, table
from runs import GRESHO, ONE_THREAD, gresho, peer, taylor_green

BUILD = Path(sys.argv[1]).resolve()
SOURCE = Path(__file__).resolve().parents[1]
COMPILER = re.search(r"CMAKE_CXX_COMPILER:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text())[1]


def hardware():
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    compiler = subprocess.run([COMPILER, "--version"], check=True, capture_output=True, text=True).stdout.splitlines()[0]
    print(f"{model[1] if model else 'An unnamed processor'}, {os.cpu_count()} cores; {compiler}")


def against_petsc(n, steps, suffixes):
    def rows():
        for flow in GRESHO:
            for preset in (flow + suffix for suffix in suffixes):
                runs = 3 if preset == flow and n < 500 else 1
                [theirs] = best_of(runs, lambda: peer(BUILD, flow, preset, n, steps), by="nanoseconds")
                [ours] = best_of(runs, lambda: gresho(BUILD, flow, n, steps, keep=True), by="nanoseconds")
                difference = abs(ours.fields - theirs.fields).max()
                yield [f"{n}², {steps} steps", f"`{preset}`", f"{theirs.nanoseconds:.0f}", f"{ours.nanoseconds:.0f}",
                       f"{theirs.nanoseconds / ours.nanoseconds:.1f}", f"{difference:.0e}"]
                if not difference < 1e-6:
                    sys.exit("the peer's answer is not ours")

    table(["Gresho", "PETSc preset", "PETSc ns", "macfd ns", "Ratio", "Largest difference"], rows())


def by_size(title, sizes, run, count=lambda n: 1):
    def row(n):
        [cost] = best_of(count(n), lambda: run(n), by="nanoseconds")
        return [n, f"{cost.nanoseconds:.0f}", f"{cost.linear:.1f}", cost.most_linear, f"{cost.peak_bytes:.0f}"]

    table([title, "ns", "Iterations a step", "Most", "Bytes a cell"], map(row, sizes))


def sizes_2d():
    by_size("Gresho, viscous, 10 steps", (64, 256, 508, 509, 512, 1024, 2048, 4096),
            lambda n: gresho(BUILD, "viscous", n, 10), count=lambda n: 3)


def sizes_3d():
    by_size("Taylor–Green, 4 steps", (96, 97, 256), lambda n: taylor_green(BUILD, n, 4), count=lambda n: 2 if n < 100 else 1)


def largest():
    by_size("Taylor–Green, 3 steps, 2 threads", (320,), lambda n: taylor_green(BUILD, n, 3, threads=2))


def portable():
    def row(flags, program):
        runs = [map(float, subprocess.check_output([program], env=ONE_THREAD).split()) for _ in range(3)]
        return [f"`{flags}`", *(f"{min(times):.0f}" for times in zip(*runs))]

    with tempfile.TemporaryDirectory() as folder:
        builds = {flags: f"{folder}/{k}" for k, flags in enumerate(("-O3 -march=native", "-O3"))}
        compilers = [subprocess.Popen([COMPILER, "-std=c++20", *flags.split(), f"-I{SOURCE}/include", "-o", program,
                                       SOURCE / "benchmarks/gresho_steps.cpp"]) for flags, program in builds.items()]
        if any([job.wait() for job in compilers]):
            sys.exit("gresho_steps.cpp did not compile")
        table(["Flags", *(f"{flow}, ns" for flow in GRESHO)], (row(*build) for build in builds.items()))


def roofline(dim, precision):
    text = subprocess.check_output([BUILD / "benchmarks/roofline", "--benchmark_format=json",
                                    f"--benchmark_filter=/{dim}D/{precision}/"], stderr=subprocess.DEVNULL)
    kernels = {}
    for result in json.loads(text)["benchmarks"]:
        if result.get("error_occurred"):
            sys.exit(f"{result['name']}: {result['error_message']}")
        name, _, _, cells, count = result["name"].split("/")[:5]
        kernels.setdefault(name, {})[f"{cells}{'²³'[dim - 2]}, {count} thread{'s' * (count != '1')}"] = result
    views = kernels.pop("residual in xt::view", {})
    table([f"{dim}D, {precision}", *kernels["residual"]],
          ([name, *(f"{r['ns/cell']:.3g} / {r['GB/s']:.3g} / {100 * r['of_stream']:.0f}%" for r in results.values())]
           for name, results in kernels.items()))
    for where, result in list(views.items())[:1]:
        print(f"\nIn `xt::view` expressions the residual ({where}) takes {result['ns/cell']:.0f} ns a cell, "
              f"{result['times_slower']:.0f} times as long.")


TABLES = {
    "vortex": lambda: whole_runs.vortex(BUILD),
    "steady": lambda: whole_runs.steady(BUILD),
    "channel": lambda: whole_runs.channel(BUILD),
    "channel-speed": lambda: whole_runs.channel_speed(BUILD),
    "release": lambda: whole_runs.against_release(BUILD),
    "compiling": lambda: compiling.compiling(BUILD),
    "first-run": lambda: compiling.first_run(BUILD),
    "peer": lambda: against_petsc(240, 48, ("", "-plain")),
    "peer-960": lambda: against_petsc(960, 8, ("",)),
    "sizes-2d": sizes_2d,
    "sizes-3d": sizes_3d,
    "largest": largest,
    "threads": lambda: whole_runs.threads(BUILD),
    "shared-cores": lambda: whole_runs.shared_cores(BUILD),
    "portable": portable,
    "geometry": lambda: subprocess.run([BUILD / "benchmarks" / "geometry"], check=True),
    "heat": lambda: subprocess.run([BUILD / "benchmarks" / "heat"], check=True),
    **{f"roofline-{d}d-{p}": lambda d=d, p=p: roofline(d, p) for d in (2, 3) for p in ("double", "float")},
}

if sys.argv[2:] == ["--list"]:
    print(*TABLES)
    sys.exit()
if unknown := set(sys.argv[2:]) - set(TABLES):
    sys.exit(f"There is no table {', '.join(sorted(unknown))}. The tables are: {' '.join(TABLES)}")
hardware()
for wanted in sys.argv[2:] or TABLES:
    TABLES[wanted]()
