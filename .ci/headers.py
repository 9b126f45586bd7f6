"""Compiles each header alone, with warnings as errors.

A header that includes one of the heavy headers below anyway, directly or not, starts from a precompiled copy of it.
That shows it nothing that it does not include itself, and saves parsing xtensor again.
"""

import functools
import pathlib
import tempfile

from common import INCLUDE, INCLUDE_LINE, WARNINGS, flags, in_parallel, precompile, run, write

HEAVY = ["macfd/model/scheme.hpp", "macfd/system/symbols.hpp", "macfd/field/field.hpp"]  # the heaviest first


@functools.cache
def reached_from(header):
    direct = [name for _, name in INCLUDE_LINE.findall((INCLUDE / header).read_text()) if (INCLUDE / name).is_file()]
    return set(direct).union(*map(reached_from, direct))


with tempfile.TemporaryDirectory() as temporary:
    folder = pathlib.Path(temporary)
    precompiled = {}

    def prepare(header):
        precompiled[header] = precompile(folder / f"heavy_{HEAVY.index(header)}.hpp", header)

    def check(header):
        start = next((precompiled[heavy] for heavy in HEAVY if heavy in reached_from(header)), [])
        source = write(folder / f"{header}.cpp", f"#include <{header}>\n" * 2)
        run("g++", *flags(), *WARNINGS, "-Wshadow", *start, "-fsyntax-only", source)

    headers = sorted(str(path.relative_to(INCLUDE)) for path in INCLUDE.rglob("*.hpp"))
    in_parallel(prepare, HEAVY)
    in_parallel(check, headers)
    print(f"{len(headers)} headers compile alone")
