"""Builds and runs each program of the manual whose output a page shows, and compares the two.

The pictures that the programs draw replace those in docs/images, so that `git status` shows which have changed.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from common import ROOT, flags, in_parallel, run, write
from pages import Block, chosen_pages, fenced_blocks
from released import PREBUILT, execute, same_line

ROUNDING_ONLY = 1e-12


def program_and_output(page: Path) -> tuple[list[Block], Block, Block] | None:
    """The Python blocks that prepare its input, a whole program, and the text that follows it."""
    blocks = fenced_blocks(page)
    for number, block in enumerate(blocks):
        output = next((later for later in blocks[number:] if later.language == "text"), None)
        if block.language == "cpp" and "int main" in block.code and output:
            return [earlier for earlier in blocks[:number] if earlier.language == "python"], block, output
    return None


def build(program: Block, folder: Path) -> Path:
    """It links the optimised solver that the stage `tests` leaves."""
    target = folder / ("program_mpi" if "macfd/petsc" in program.code else "program")
    libraries = run("pkg-config", "--libs", "PETSc", "mpi", "libpng", "zlib", "openblas").split()
    run("g++", *flags(), "-O2", "-DNDEBUG", "-include", ROOT / "cmake/prebuilt.hpp",
        write(folder / "main.cpp", program.code), PREBUILT, "-Wl,--as-needed", *libraries, "-o", target)
    return target


def check(page: Path) -> None:
    if not (found := program_and_output(page)):
        return
    preparations, program, output = found
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for script in preparations:
            run("env", "-C", folder, sys.executable, "-c", script.code)
        printed = execute([str(build(program, folder))], folder)
        for picture in folder.glob("*.png"):
            shutil.copy(picture, ROOT / "docs/images")
    lines, expected = printed.splitlines(), output.code.splitlines()
    if len(lines) != len(expected) or not all(same_line(*pair, ROUNDING_ONLY) for pair in zip(lines, expected)):
        raise subprocess.CalledProcessError(1, [output.place], f"The program prints\n{printed}")
    print(f"{os.path.relpath(page, ROOT)} shows what its program prints", flush=True)


if not PREBUILT.is_file():
    sys.exit(f"There is no {PREBUILT}. Run the stage `tests` first.")
in_parallel(check, chosen_pages())
