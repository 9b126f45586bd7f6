"""The time to compile the README's first program in several ways, and to build what its first command needs."""

import os
import re
import resource
import subprocess
import tempfile
import time
from pathlib import Path

from measuring import table
from release import SOURCE, release_source

PROJECT = """cmake_minimum_required(VERSION 3.21)
project(first CXX)
set(MACFD_WITH_COMPILED ON)
add_compile_options(-march=native)
add_subdirectory("{source}" macfd)
foreach(program release headers optimised debug own_file)
  add_executable(${{program}} main.cpp)
endforeach()
target_include_directories(release BEFORE PRIVATE "{release}/include")
foreach(program release headers)
  target_link_libraries(${{program}} PRIVATE macfd::macfd)
  target_compile_options(${{program}} PRIVATE -O3)
endforeach()
target_link_libraries(optimised PRIVATE macfd::compiled_2d)
target_compile_options(optimised PRIVATE -O3)
target_link_libraries(debug PRIVATE macfd::compiled_2d)
target_compile_options(debug PRIVATE -O0 -g)
add_library(solver OBJECT solver.cpp)
target_link_libraries(solver PUBLIC macfd::macfd)
target_compile_options(solver PUBLIC -O3)
target_link_libraries(own_file PRIVATE solver)
target_compile_options(own_file PRIVATE -include "${{PROJECT_SOURCE_DIR}}/solver.hpp")
add_library(shared SHARED main.cpp)
target_link_libraries(shared PRIVATE macfd::compiled_2d)
"""
INSTANCES = """#include <macfd/instances.hpp>
MACFD_CORE_INSTANCES({0}, 2)
MACFD_SCHEME_INSTANCES({0}, 2, Upwind, PaperInertia)
"""


def seconds(*command: str | Path) -> float:
    start = time.monotonic()
    subprocess.run(command, check=True, capture_output=True)
    return time.monotonic() - start


def compiling(build: Path) -> None:
    folder = build / "first-program"
    folder.mkdir(exist_ok=True)
    main = folder / "main.cpp"
    main.write_text(re.findall(r"```cpp\n(.*?)```", (SOURCE / "README.md").read_text(), re.DOTALL)[0])
    (folder / "CMakeLists.txt").write_text(PROJECT.format(source=SOURCE, release=release_source(build)))
    (folder / "solver.cpp").write_text(INSTANCES.format(""))
    (folder / "solver.hpp").write_text(INSTANCES.format("extern"))
    seconds("cmake", "-G", "Ninja", "-S", folder, "-B", folder / "build")
    once = seconds("cmake", "--build", folder / "build", "--target", "optimised", "debug", "solver", "shared")

    def row(name: str, target: str) -> list[str]:
        main.touch()
        built = seconds("cmake", "--build", folder / "build", "--target", target)
        ran = min(seconds("env", "OMP_NUM_THREADS=1", folder / "build" / target) for _ in range(5))
        return [name, f"{built:.1f}", f"{ran:.3f}"]

    table(["The first program", "Seconds to compile and link", "Seconds to run"], (row(*case) for case in [
        ("b7803d6, `-O3`", "release"), ("headers alone, `-O3`", "headers"),
        ("instances in a file of its own, `-O3`", "own_file"),
        ("`macfd::compiled_2d`, `-O3`", "optimised"), ("`macfd::compiled_2d`, `-O0 -g`", "debug")]))
    print(f"\nBuilding the instances, or finding them built, took {once:.0f} s.")


def first_run(build: Path) -> None:
    def processor_seconds(source: Path, *options: str) -> float:
        """Of examples/run in a new build folder, for a single step."""
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([source / "examples/run", *options, "--steps", "1"], check=True, capture_output=True,
                           env={**os.environ, "MACFD_BUILD": folder})
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    then = processor_seconds(release_source(build))
    now = {case: processor_seconds(SOURCE, "--case", case) for case in ("cylinder", "heated-cavity")}
    table(["`examples/run`", "Seconds of processor time", "Ratio"],
          [["b7803d6", f"{then:.0f}", ""],
           *([f"`--case {case}`", f"{spent:.0f}", f"{spent / then:.2f}"] for case, spent in now.items())])
