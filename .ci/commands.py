"""Checks the manual's snippets of shell, Python, TOML and CMake, by the rules in docs/contributing/adding.md."""

import math
import os
import re
import shlex
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from common import ROOT, in_parallel, run, write
from pages import Block, chosen_pages, fenced_blocks

BUILD = Path(os.environ.get("MACFD_BUILD", ROOT / "build/ci")).resolve()
CHECKED_ELSEWHERE = {"cpp", "text"}
MOST_CELLS = 2**18

# It needs every library of the compile line, but no solver, and so compiles in seconds.
SMALL_PROGRAM = """#include <macfd/io/picture.hpp>
#include <macfd/operators/reductions.hpp>
int main() { macfd::write_picture("f.png", macfd::CellField<2>(macfd::Grid<2>({.cells = {8, 8}}))); }
"""
PROJECT = "cmake_minimum_required(VERSION 3.21)\nproject(my_solver CXX)\nadd_executable(my_solver main.cpp)\n"


class Wrong(Exception):
    pass


def require(holds: object, fault: str) -> None:
    if not holds:
        raise Wrong(fault)


def write_wing(path: Path) -> None:
    """An octahedron of 400 by 100 by 100 millimetres, as a binary STL file."""
    triangles = [(200 * x, 0, 0, 0, 50 * y, 0, 0, 0, 50 * z) for x, y, z in product((-1, 1), repeat=3)]
    path.write_bytes(struct.pack("<80xI", 8) + b"".join(struct.pack("<12x9f2x", *corners) for corners in triangles))


def simulate(program: str, options: list[str], folder: Path) -> None:
    """One step, on a grid that is small enough. The wall time ends it, and leaves a checkpoint for a restart."""
    more = ["--wall-time", "1e-6", "--no-pictures", "--threads", "1"]
    for option, value in zip(options, options[1:]):
        if option == "--cells" and math.prod(map(int, value.split(","))) > MOST_CELLS:
            more += ["--cells", re.sub(r"\d+", "16", value)]
    # A later snippet may read the arrays of this run, which only its true end writes.
    end = ["--steps", "1"] if "--density" in options else []
    run("env", "-C", folder, BUILD / "examples" / program, *options, *more, *end)


def check_cmake_command(words: list[str]) -> None:
    cache = (BUILD / "CMakeCache.txt").read_text()
    for option in re.findall(r" -D(\w+)=", " ".join(words)):
        require(f"\n{option}:" in cache, f"there is no option {option}")
    if "--target" in words:
        run("ninja", "-C", BUILD, "-t", "query", *words[words.index("--target") + 1:])


def require_named_in(script: str, pattern: str, names: list[str]) -> None:
    text = (ROOT / script).read_text()
    for name in names:
        require(pattern.format(name) in text, f"{script} does not know {name}")


def check_built_program(path: Path, arguments: list[str]) -> None:
    if path.parent.name == "examples":
        known = run(BUILD / path, "--help")
        for option in (word for word in arguments if word.startswith("--")):
            require(re.search(rf"{option}\b", known), f"{path.name} has no option {option}")
    elif path.name.startswith("test_"):
        # Catch2 2 returns the number of tests that it lists.
        listed = subprocess.run([str(BUILD / path), *arguments, "--list-tests"], capture_output=True, text=True).stdout
        require(re.search(r"^[1-9]\d* (matching )?test case", listed, re.MULTILINE), f"no test matches {arguments}")
    else:
        run("ninja", "-C", BUILD, "-t", "query", path)


def check_command(words: list[str], folder: Path) -> None:
    program, *arguments = words
    if program in ("mpirun", "srun"):
        check_command(arguments[2:] if program == "mpirun" else arguments, folder)
    elif program == "examples/run":
        simulate("simulate", arguments, folder)
    elif program.startswith("build/examples/simulate"):
        simulate(Path(program).name, arguments, folder)
    elif program.startswith("build/"):
        check_built_program(Path(program).relative_to("build"), arguments)
    elif program == "cmake":
        check_cmake_command(words)
    elif program == "g++":
        run("env", "-C", folder, *words)
    elif program == "tests/run":
        require("Total Tests: 0" not in run("ctest", "--test-dir", BUILD, "-N", *arguments), "no test matches")
    elif program == ".ci/run":
        require_named_in(program, "stage_{}()", arguments)
    elif program == "benchmarks/run":
        tables = run(sys.executable, ROOT / "benchmarks/report.py", BUILD, "--list").split()
        require(set(arguments) <= set(tables), f"the tables are {' '.join(tables)}")
    else:
        require(os.access(ROOT / program, os.X_OK), f"{program} is no script of the project")


def commands(script: str) -> Iterator[list[str]]:
    """Those of both branches of an `if`. A restart comes last, since it needs the run that it continues."""
    lines = re.split(r"\n|&&", script.replace("\\\n", " "))
    for line in sorted(lines, key=lambda line: "--restart" in line):
        words = [word for word in shlex.split(line, comments=True) if not re.match(r"[A-Z_]+=", word)]
        if words and words[0] not in ("if", "else", "fi"):
            yield words


def configure(code: str, folder: Path) -> None:
    options = [f"-DFETCHCONTENT_SOURCE_DIR_MACFD={ROOT}", "-DCMAKE_CXX_COMPILER_WORKS=ON"]
    with tempfile.TemporaryDirectory() as name:
        if "find_package" in code:
            run("cmake", "--install", BUILD, "--prefix", f"{name}/installed")
            options.append(f"-DCMAKE_PREFIX_PATH={name}/installed")
        write(folder / "CMakeLists.txt", code if "project(" in code else PROJECT + code)
        run("cmake", "-G", "Ninja", "-S", folder, "-B", name, *options)


def check_block(block: Block, folder: Path) -> None:
    if block.language == "sh":
        run("bash", "-n", "-c", block.code)
        for words in commands(block.code):
            check_command(words, folder)
    elif block.language == "python":
        run("env", "-C", folder, sys.executable, "-c", block.code)
    elif block.language == "toml":
        simulate("simulate", ["--config", str(write(folder / "case.toml", block.code))], folder)
    elif block.language == "cmake":
        configure(block.code, folder)
    else:
        require(block.language in CHECKED_ELSEWHERE, f"nothing checks the language '{block.language}'")


def check_page(page: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "macfd").symlink_to(ROOT)
        write(folder / "main.cpp", SMALL_PROGRAM)
        write_wing(folder / "wing.stl")
        for block in fenced_blocks(page):
            try:
                check_block(block, folder)
            except Wrong as fault:
                raise subprocess.CalledProcessError(1, [block.place], str(fault)) from fault
            except subprocess.CalledProcessError as error:
                error.cmd = [f"{block.place}:", *error.cmd]
                raise


if __name__ == "__main__":
    if not (BUILD / "examples/simulate").is_file():
        sys.exit(f"There is no simulate in {BUILD}. Run the stage `tests` first.")
    pages = chosen_pages()
    in_parallel(check_page, pages)
    count = sum(block.language not in CHECKED_ELSEWHERE for page in pages for block in fenced_blocks(page))
    print(f"{count} snippets of shell, Python, TOML and CMake hold")
