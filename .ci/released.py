"""Checks that programs written for each release still compile against the present headers, and give its results.

The programs are the release's own examples and the C++ blocks of its pages, taken unchanged from git's history. What is
still the same today is not compiled twice: the stage `tests` has built such an example, and `docs` checks such blocks.
"""

import decimal
import functools
import json
import os
import pathlib
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from common import INCLUDE, INCLUDE_LINE, RELEASES, ROOT, flags, in_parallel, run, write
from docs import units

sys.path.append(str(ROOT / "tests/petsc"))
from launch import mpirun  # noqa: E402

BUILD = pathlib.Path(os.environ.get("MACFD_BUILD", ROOT / "build/ci")).resolve()
PREBUILT = BUILD / "libmacfd_prebuilt.a"
LINE_MARK = re.compile(r"^#line .*", re.MULTILINE)

# Another solver reaches the same tolerance by another path, which may move a result by this many tolerances.
AMPLIFICATION = 100
CASE_ERROR = 1e-9  # the stored cases are solved to 1e-12

NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
INTERNAL = re.compile(r"^namespace ((?:macfd::)?detail) \{$.*?^\}  // namespace \1$", re.MULTILINE | re.DOTALL)
DECLARATION = re.compile(r"^(?!#|//|namespace |\}| |$)", re.MULTILINE)
NO_RESULT = re.compile(
    r", with \d+ nonlinear.*"  # iterations and seconds
    r"|^macfd [\d.]+: "  # the version
    r"|^.*\biterations \d+/\d+.*"  # progress
    r"|^reached .*\nsteady residual.*"  # the way to a steady state, which cavity itself requires it to reach
    r"|^the results differ by.*",  # own_solver itself bounds this
    re.MULTILINE,
)


def extract(folder: pathlib.Path) -> None:
    """The folder has the release's name."""
    if subprocess.run(["git", "-C", ROOT, "cat-file", "-e", folder.name], capture_output=True).returncode != 0:
        sys.exit(f"The release {folder.name} is not in git's history. In a shallow clone, run `git fetch --unshallow`.")
    archive = write(folder / "release.tar", "")
    run("git", "-C", ROOT, "archive", "-o", archive, folder.name, "README.md", "docs", "examples", "include")
    run("tar", "-xf", archive, "-C", folder)


def pages(release: pathlib.Path) -> list[pathlib.Path]:
    return [release / "README.md", *sorted(release.glob("docs/**/*.md"))]


def promised_headers(release: pathlib.Path) -> Iterator[str]:
    """Those that declare a public name, and those that a page or an example names by the path or by its end."""
    texts = [path.read_text() for path in [*pages(release), *release.glob("examples/**/*.?pp")]]
    named = tuple({f"/{name}" for text in texts for name in re.findall(r"\w[\w/]*\.hpp", text)})
    for header in sorted(release.glob("include/**/*.hpp")):
        if str(header).endswith(named) or DECLARATION.search(INTERNAL.sub("", header.read_text())):
            yield str(header.relative_to(release / "include"))


def check_headers(release: pathlib.Path) -> None:
    """That they exist is enough, since the stage `headers` compiles each header that does."""
    headers = list(promised_headers(release))
    if missing := [header for header in headers if not (INCLUDE / header).is_file()]:
        sys.exit(f"These headers of the release are gone: {', '.join(missing)}")
    print(f"{len(headers)} headers keep their paths", flush=True)


def reached_from(source: pathlib.Path, examples: pathlib.Path) -> list[pathlib.Path]:
    """The source, and the headers of the examples that it includes."""
    names = [name for _, name in INCLUDE_LINE.findall(source.read_text())]
    own = [folder / name for name in names for folder in (source.parent, examples) if (folder / name).is_file()]
    return [source, *(path for header in own for path in reached_from(header, examples))]


def is_unchanged(source: pathlib.Path, release: pathlib.Path) -> bool:
    pairs = [(path, ROOT / path.relative_to(release)) for path in reached_from(source, release / "examples")]
    return all(today.is_file() and today.read_text() == then.read_text() for then, today in pairs)


def programs_and_snippets(release: pathlib.Path) -> tuple[dict[str, list[pathlib.Path]], list[pathlib.Path]]:
    """The sources of each program by its name, and the units that are only compiled."""
    examples = release / "examples"
    singles = [*examples.glob("*.cpp"), examples / "mpi/taylor_green_mpi.cpp", examples / "convergence/main.cpp"]
    # These instantiate the solver in every dimension, so they do it together. simulate's own main wins if linked.
    together = [examples / name for name in ("simulate/solvers.cpp", "mpi/simulate_mpi.cpp", "simulate/run.cpp")]
    others = sorted(set(examples.glob("simulate/*.cpp")) - {*together, examples / "simulate/main.cpp"})
    shared = [write(release / name, start + "".join(f'#include "{source}"\n' for source in sources))
              for name, start, sources in [("shared.cpp", "[[gnu::weak]] int main(int, char**);\n", together),
                                           ("others.cpp", "", others)]]
    programs = {"simulate_mpi": shared, "simulate": [*shared, examples / "simulate/main.cpp"],
                **{source.parent.name if source.stem == "main" else source.stem: [source] for source in singles}}
    today = {LINE_MARK.sub("", code) for page in pages(ROOT) for code in units(page)}
    recorded = {one["command"] for one in recorded_results(release)}
    snippets = []
    for page in pages(release):
        for number, code in enumerate(units(page)):
            source = write(page.with_suffix(f".{number}.cpp"), code)
            if "int main" in code and page.name in recorded:
                programs[page.name] = [source]
            elif LINE_MARK.sub("", code) not in today:
                snippets.append(source)
    return programs, snippets


def build(release: pathlib.Path, start: pathlib.Path) -> None:
    """Compiles everything, and links the programs into the folder `bin`. `start` is the precompiled header."""
    examples = release / "examples"
    programs, snippets = programs_and_snippets(release)
    count = len(programs)
    (release / "bin").mkdir()
    for name, sources in list(programs.items()):
        if is_unchanged(sources[0], release):
            (release / "bin" / name).symlink_to(BUILD / "examples" / name)
            del programs[name]

    def translate(source: pathlib.Path) -> None:
        # The precompiled header must show a source no header that it does not include itself.
        texts = [path.read_text() for path in reached_from(source, examples)]
        has_scheme = any(re.search("<macfd/(scheme|heat).hpp>", text) for text in texts)
        options = ["-Winvalid-pch", "-include", str(start)] if has_scheme else []
        if source.stem == "advection_diffusion":
            options.append("-O2")  # its kernels are its own, so the optimised instances do not help it
        output: list[str | pathlib.Path]
        output = ["-fsyntax-only"] if source in snippets else ["-c", "-o", source.with_suffix(".o")]
        run("g++", *flags(), "-DNDEBUG", f"-I{examples}", *options, *output, source)

    libraries = run("pkg-config", "--libs", "PETSc", "mpi", "libpng", "zlib", "openblas", "muparser", "tomlplusplus")

    def link(name: str) -> None:
        # Of an inline function the linker keeps the first copy that it sees, so the optimised ones go first.
        run("g++", "-fopenmp", "-fuse-ld=gold", "-Wl,--whole-archive", PREBUILT, "-Wl,--no-whole-archive,--as-needed",
            *(source.with_suffix(".o") for source in programs[name]), *libraries.split(), "-o", release / "bin" / name)

    in_parallel(translate, [*dict.fromkeys(source for program in programs.values() for source in program), *snippets])
    in_parallel(link, programs)
    print(f"{count} programs and the blocks of all pages compile", flush=True)


def execute(command: list[str], folder: pathlib.Path) -> str:
    """What a program prints when it runs in the folder, on two ranks if it is one for MPI."""
    if "mpi" in pathlib.Path(command[0]).name:
        job = mpirun(2, command, cwd=folder)
    else:
        environment = {**os.environ, "OMP_NUM_THREADS": "1"}
        job = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=240)
    if job.returncode != 0:
        raise subprocess.CalledProcessError(job.returncode, command, job.stdout + job.stderr)
    return job.stdout


def results_of(programs: pathlib.Path, line: str) -> list[str]:
    """The results that a command line prints, and the maximum and the deviation of each array that it writes."""
    name, *arguments = line.split()
    with tempfile.TemporaryDirectory() as folder:
        lines = NO_RESULT.sub("", execute([str(programs / name), *arguments], pathlib.Path(folder))).splitlines()
        for path in sorted(pathlib.Path(folder).rglob("*.npy")):
            values = np.load(path)
            lines.append(f"{path.name}: maximum {values.max():.9e}, deviation {values.std():.9e}")
    return [" ".join(text.split()) for text in lines if text]


def last_digit(number: str) -> float:
    return 10.0 ** int(decimal.Decimal(number).as_tuple().exponent)


def same_number(found: str, expected: str, tolerance: float) -> bool:
    """Whether they differ by no more than the solver's tolerance and the rounding of the last digit explain."""
    value = float(expected)
    rounding = 0 if value == 0 or expected.isdigit() else last_digit(expected)
    return abs(float(found) - value) <= tolerance * (1 + AMPLIFICATION * abs(value)) + rounding


def same_line(found: str, expected: str, tolerance: float) -> bool:
    parts, wanted = NUMBER.split(found), NUMBER.split(expected)
    return parts[::2] == wanted[::2] and all(same_number(*pair, tolerance) for pair in zip(parts[1::2], wanted[1::2]))


def check_results(programs: pathlib.Path, command: str, tolerance: float, results: list[str]) -> None:
    found = results_of(programs, command)
    if len(found) != len(results) or not all(same_line(*pair, tolerance) for pair in zip(found, results)):
        raise subprocess.CalledProcessError(1, [command], "\n".join(["It gives", *found, "The release gave", *results]))


def check_case(program: pathlib.Path, case: pathlib.Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        command = [str(program), *shlex.split((case / "args").read_text()), "--no-pictures", "--output", name]
        execute(command, case)
        last = np.genfromtxt(folder / "history.csv", delimiter=",", names=True)[-1]
        for path in (case / "expected").iterdir():
            expected = np.load(path)
            if path.name == "force.npy":
                found = np.array([last[f"force_{axis}"] for axis in "xyz"[:len(expected)]])
            else:
                found = np.load(folder / path.name)
            error = np.abs(found - expected).max()
            if not error <= CASE_ERROR:
                raise subprocess.CalledProcessError(1, command, f"{path} is missed by {error}")


def recorded_results(release: pathlib.Path) -> list[dict[str, Any]]:
    return list(json.loads((ROOT / f"tests/data/released/results_{release.name}.json").read_text()))


def check(release: pathlib.Path) -> None:
    programs, recorded = release / "bin", recorded_results(release)
    if unchecked := {path.name for path in programs.iterdir()} - {one["command"].split()[0] for one in recorded}:
        sys.exit(f"There are no results of {release.name} for {', '.join(sorted(unchecked))}")
    runs: list[Callable[[], None]] = [functools.partial(check_results, programs, **one) for one in recorded]
    cases = run("git", "-C", ROOT, "ls-tree", "--name-only", release.name, "tests/data/cases/").split()
    runs += [functools.partial(check_case, programs / "simulate", ROOT / case) for case in cases]
    in_parallel(lambda one: one(), runs)
    print(f"{len(runs)} runs give the results of {release.name}", flush=True)


def main() -> None:
    if not PREBUILT.is_file():
        sys.exit(f"There is no {PREBUILT}. Run the stage `tests` first.")
    with tempfile.TemporaryDirectory() as temporary:
        start = write(pathlib.Path(temporary, "start.hpp"), f'#include "{ROOT}/cmake/prebuilt.hpp"\n')
        run("g++", *flags(), "-DNDEBUG", "-x", "c++-header", start)
        for name in sys.argv[1:] or RELEASES:
            release = pathlib.Path(temporary, name)
            extract(release)
            check_headers(release)
            build(release, start)
            check(release)


if __name__ == "__main__":
    main()
