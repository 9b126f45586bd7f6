"""Builds the README's first program outside the checkout, in every way that a user's project can take the library."""

import json
import os
import pathlib
import re
import shutil
import sys
import tempfile

from common import ROOT, WARNINGS, in_parallel, run, write
from docs import blocks

CMAKE = ["cmake", "-G", "Ninja"]


def install_and_move(source, folder):
    run(*CMAKE, "-S", source, "-B", folder / "install-build", "-DMACFD_BUILD_PROGRAMS=OFF", "-DMACFD_WITH_PETSC=OFF")
    run("cmake", "--install", folder / "install-build", "--prefix", folder / "installed")
    shutil.rmtree(folder / "install-build")
    return (folder / "installed").rename(folder / "moved")


def copy_of_checkout(folder):
    """A git repository with the files as they are now, committed or not."""
    for name in ("cmake", "include", "examples", "tests", "benchmarks"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "CMakeLists.txt", folder)
    git = ["git", "-C", folder, "-c", "user.name=ci", "-c", "user.email=ci@localhost", "-c", "commit.gpgsign=false"]
    run(*git, "init", "--initial-branch=main")
    run(*git, "add", ".")
    run(*git, "commit", "--no-verify", "--message=Copy")
    return folder


def check_flags(build, optimise, openmp):
    """macfd may add its include path as a system one, the language standard and OpenMP to a consumer's command line, and no more."""
    for entry in json.loads((build / "compile_commands.json").read_text()):
        if re.search("/macfd_compiled/|/quick.dir/", entry["command"]):
            continue  # these are only configured here: `benchmarks/run compiling` builds and runs them
        if "/solver.dir/" in entry["command"]:
            continue  # CMake gives a shared library flags of its own
        given = {word for word in entry["command"].split() if re.match("-[WfmOD]", word)}
        forced = given - {*WARNINGS, "-Wshadow", *optimise, "-fopenmp", "-fopenmp=libomp"}
        if forced or " -I" in entry["command"] or openmp != any(word.startswith("-fopenmp") for word in given):
            sys.exit(f"Wrong flags for a consumer: {entry['command']}")


def consume(project, name, options, optimise=(), openmp=True, runs=False, library=()):
    build = project.parent / f"build-{name}"
    usage = build / "usage"
    run(*CMAKE, "-S", project, "-B", build, *options, f"-DOPTIMISE={';'.join(optimise)}",
        f"-DCMAKE_CXX_FLAGS={' '.join([*WARNINGS, '-Wshadow', *library])}", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")
    check_flags(build, optimise, openmp)
    run("/usr/bin/time", "-o", usage, "-f", "%U %S %M", "ninja", "-j1", "-C", build, "CMakeFiles/first.dir/main.cpp.o")
    run("ninja", "-j1", "-C", build)
    user, system, kilobytes = map(float, usage.read_text().split())
    report = f"{name}: compiled at {' '.join(optimise) or '-O0'} in {user + system:.1f} s and {kilobytes / 1e6:.2f} GB"
    if runs:
        report += "\n" + run("env", "-C", build, "OMP_NUM_THREADS=2", build / "first").rstrip()
    print(report, flush=True)


os.environ.pop("CMAKE_BUILD_TYPE", None)
with tempfile.TemporaryDirectory() as temporary:
    folder = pathlib.Path(temporary)
    project = shutil.copytree(ROOT / ".ci/consumer", folder / "project")
    page = pathlib.Path(sys.argv[1]) if sys.argv[1:] else ROOT / "README.md"
    program = next(blocks(page))[1]
    if re.findall(r"#include <(macfd/.*)>", program) != ["macfd/scheme.hpp"]:
        sys.exit("The README's first program must include <macfd/scheme.hpp>, and nothing else of the library")
    write(project / "main.cpp", program)
    # Whatever the headers define without `inline` is then defined twice. Nothing of theirs may clash with the others.
    write(project / "second.cpp", "#include <sys/ioctl.h>\n#include <macfd/scheme.hpp>\n#include <lapacke.h>\n"
          "#ifdef _LIBCPP_VERSION\n#include <macfd/io.hpp>\n"
          'double half() { return macfd::frontend::parse_number("0.5").value(); }\n#endif\n')

    source = copy_of_checkout(folder / "source")
    moved = install_and_move(source, folder)
    package = ["-DWAY=package", f"-DCMAKE_PREFIX_PATH={moved}"]
    in_parallel(lambda way: consume(project, **way), [
        dict(name="installed", options=package, optimise=["-O3", "-march=native"], runs=True),
        dict(name="installed-libc++", options=[*package, "-DCMAKE_CXX_COMPILER=clang++-19", "-DMACFD_OPENMP=OFF"],
             library=["-stdlib=libc++"], optimise=["-O1"], openmp=False, runs=True),
        dict(name="subdirectory-g++11", options=["-DWAY=subdirectory", f"-DFROM={source}", "-DCMAKE_CXX_COMPILER=g++-11"],
             optimise=["-O1"], runs=True),
        dict(name="fetched-clang", options=["-DWAY=fetch", f"-DFROM={source.as_uri()}", "-DCMAKE_CXX_COMPILER=clang++"]),
    ])
