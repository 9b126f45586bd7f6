"""The time to compile and to run the README's first program, from the headers alone and with macfd::compiled_2d."""

import re
import subprocess
import time
from pathlib import Path

from release import SOURCE, release_source
from whole_runs import table

PROJECT = """cmake_minimum_required(VERSION 3.21)
project(first CXX)
set(MACFD_WITH_COMPILED ON)
add_compile_options(-march=native)
add_subdirectory("{source}" macfd)
foreach(program release headers optimised debug)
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
    seconds("cmake", "-G", "Ninja", "-S", folder, "-B", folder / "build")
    once = seconds("cmake", "--build", folder / "build", "--target", "optimised", "debug")

    def row(name: str, target: str) -> list[str]:
        main.touch()
        built = seconds("cmake", "--build", folder / "build", "--target", target)
        ran = min(seconds("env", "OMP_NUM_THREADS=1", folder / "build" / target) for _ in range(5))
        return [name, f"{built:.1f}", f"{ran:.3f}"]

    table(["The first program", "Seconds to compile and link", "Seconds to run"], (row(*case) for case in [
        ("b7803d6, `-O3`", "release"), ("headers alone, `-O3`", "headers"),
        ("`macfd::compiled_2d`, `-O3`", "optimised"), ("`macfd::compiled_2d`, `-O0 -g`", "debug")]))
    print(f"\nBuilding the instances, or finding them built, took {once:.0f} s.")
