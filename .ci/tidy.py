"""Runs clang-tidy on all the project's C++, or on the files given.

Most of clang-tidy's time goes into xtensor and the standard library, whatever the file. So the sources are checked in a
few large translation units, after all that they include, and each in a namespace of its own unless they are one program.
A file that needs the global scope is checked alone, and so are the files of a unit that does not compile.
"""

import collections
import pathlib
import re
import subprocess
import sys
import tempfile
import time

from common import INCLUDE, INCLUDE_LINE, RELEASES, ROOT, WARNINGS, flags, in_parallel, run, write

FOLDERS = [ROOT / name for name in ("examples", "tests", "benchmarks")]
PREBUILT = ROOT / "cmake"
NEEDS_GLOBAL_SCOPE = re.compile(r'^(#define|namespace (macfd|std|Catch)\b|extern "C"|.*\boperator new\b)', re.MULTILINE)
FLAGS = [*flags(), *WARNINGS, *(f"-I{folder}" for folder in FOLDERS), '-DMACFD_TEST_DATA="data"']
# The folders that are checked in one unit with another.
JOINED = {ROOT / folder: ROOT / host for host, folders in {
    "examples": ["examples/mpi", "benchmarks"],
    "tests/solvers": ["tests/operators", "tests/validation", "tests/petsc", "tests/hard_steps", "tests/tools"],
    "tests/properties": ["tests/io", "tests/output", "tests/systems", "tests/geometry", "tests/heat",
                         "tests/sanitized"],
}.items() for folder in folders}


def tidy(source, *options):
    start = time.monotonic()
    run("clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", source, "--", *FLAGS, *options)
    print(f"{source.name}: clean in {time.monotonic() - start:.0f} s", flush=True)


def tidy_alone(source):
    uses_prebuilt = not {"peer", "support"} & set(source.parts) and source.parent != PREBUILT
    tidy(source, *(["-include", PREBUILT / "prebuilt.hpp"] if uses_prebuilt else []))


def unit_of(sources):
    lines = [f'#include "{PREBUILT}/prebuilt.hpp"']
    for source in sources:
        for bracket, name in INCLUDE_LINE.findall(source.read_text()):
            beside = source.parent / name
            lines.append(f'#include "{beside}"' if bracket == '"' and beside.exists() else f"#include <{name}>")
    one_folder = len({source.parent for source in sources}) == 1
    one_program = one_folder and sum("int main(" in source.read_text() for source in sources) == 1
    for number, source in enumerate(sources):
        include = f'#include "{source}"  // NOLINT(bugprone-suspicious-include)'
        lines += [include] if one_program else [f"namespace unit_{number} {{", include, "}"]
    return "\n".join(lines) + "\n"


def tidy_together(sources, unit):
    try:
        # In a namespace, main() is a function like any other.
        tidy(write(unit, unit_of(sources)), "-Wno-return-type")
    except subprocess.CalledProcessError as error:
        if "[clang-diagnostic-error]" not in error.output:
            raise
        print(f"{unit.name} does not compile as one unit:", re.search(".*error: .*", error.output)[0], flush=True)
        in_parallel(tidy_alone, sources)


def tidy_library(unit):
    """Every header, with the solver instantiated in 2D."""
    headers = "".join(f'#include "{header}"\n' for header in sorted(INCLUDE.rglob("*.hpp")))
    tidy(write(unit, f'{headers}#include "{PREBUILT}/prebuilt.hpp"\nMACFD_INSTANCES(, 2)\nMACFD_HEAT_INSTANCES(, 2)\n'))


with tempfile.TemporaryDirectory() as temporary:
    units = pathlib.Path(temporary)
    given = [pathlib.Path(name).resolve() for name in sys.argv[1:]]
    sources = given or [path for folder in FOLDERS for path in sorted(folder.rglob("*.cpp"))]
    # The peer uses nothing of the library, so it is no new code until it changes.
    if not given and not run("git", "-C", ROOT, "diff", "--name-only", RELEASES[0], "--", "benchmarks/peer"):
        sources = [source for source in sources if source.parent != ROOT / "benchmarks/peer"]
    groups, alone = collections.defaultdict(list), []
    for source in sources:
        if source.parent.name == "compile_fail" or source == ROOT / "tests/support/main.cpp":
            continue  # the first must not compile, and the second is Catch2's own code
        if NEEDS_GLOBAL_SCOPE.search(source.read_text()):
            alone.append(source)
        else:
            groups[JOINED.get(source.parent, source.parent)].append(source)

    work = [] if given else [(tidy_library, units / "library.cpp")]
    for folder, group in sorted(groups.items(), key=lambda item: -len(item[1])):
        if len(group) == 1:
            alone += group
        else:
            work.append((tidy_together, group, units / f"{'-'.join(folder.relative_to(ROOT).parts)}.cpp"))
    work += [(tidy_alone, source) for source in sorted(alone, key=lambda path: -path.stat().st_size)]
    in_parallel(lambda job: job[0](*job[1:]), work)
