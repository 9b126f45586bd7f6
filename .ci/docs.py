"""Compiles the C++ blocks of README.md and docs/, or of the pages given, by the rules in docs/contributing/adding.md."""

import pathlib
import re
import sys
import tempfile

from common import INCLUDE_LINE, ROOT, WARNINGS, flags, in_parallel, precompile, run, write

BLOCK = re.compile(r"^ *```(?:cpp|c\+\+)([^\n]*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
DECLARATIONS = "namespace-scope"
UNUSED = ["-Wno-unused", "-Wno-unused-parameter"]


def blocks(page):
    """Each block's marker and code, the latter under a #line that points at the page."""
    text = page.read_text()
    for block in BLOCK.finditer(text):
        line = text.count("\n", 0, block.start(2)) + 1
        yield block[1].strip(), f'#line {line} "{page}"\n{block[2]}'


def units(page):
    """The translation units of a page: each whole program, and one for all the other blocks."""
    includes, declarations, statements = ["#include <macfd/scheme.hpp>", "#include <iostream>"], [], []
    for marker, code in blocks(page):
        if re.search(r"\bint main\b", code):
            yield code
        else:
            includes += [line[0] for line in INCLUDE_LINE.finditer(code)]
            (declarations if marker == DECLARATIONS else statements).append(INCLUDE_LINE.sub("", code))
    if declarations or statements:
        # Each block opens a scope inside the one before: it sees the earlier names and may use them again.
        body = "".join("{\n" + code for code in statements) + "}" * len(statements)
        yield "\n".join([*includes, "using namespace macfd;", *declarations, "void page() {", body, "}\n"])


def main():
    pages = [pathlib.Path(name).resolve() for name in sys.argv[1:]]
    pages = pages or [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/**/*.md"))]
    with tempfile.TemporaryDirectory() as temporary:
        folder = pathlib.Path(temporary)
        sources = [write(folder / f"{i}_{page.stem}_{k}.cpp", code)
                   for i, page in enumerate(pages) for k, code in enumerate(units(page))]
        start = []

        def prepare(header):
            start.extend(precompile(folder / "start.hpp", header))

        def check(source):
            prebuilt = start if "#include <macfd/scheme.hpp>" in source.read_text() else []
            run("g++", *flags(), *WARNINGS, *UNUSED, f"-I{ROOT}/tests", *prebuilt, "-fsyntax-only", source)

        in_parallel(prepare, [ROOT / "cmake/prebuilt.hpp"])
        in_parallel(check, sources)
        print(f"{len(sources)} translation units from {len(pages)} pages compile")


if __name__ == "__main__":
    main()
