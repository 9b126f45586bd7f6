"""Lints and type-checks the project's Python and shell files, but for those that the first release already had."""

import re
import tempfile

from common import RELEASES, ROOT, in_parallel, run

PYTHON = "/usr/bin/python3"


def new_files() -> list[str]:
    present = run("git", "-C", ROOT, "ls-files", "--cached", "--others", "--exclude-standard").splitlines()
    released = set(run("git", "-C", ROOT, "ls-tree", "-r", "--name-only", RELEASES[0]).splitlines())
    return [name for name in present if name not in released and (ROOT / name).is_file()]


def is_shell(name: str) -> bool:
    with open(ROOT / name, "rb") as file:
        return name.endswith(".sh") or re.match(rb"#!.*\b(ba)?sh\b", file.readline(100)) is not None


def main() -> None:
    files = new_files()
    python = [name for name in files if name.endswith(".py")]
    typed = [name for name in python if not name.startswith("tests/")]
    shell = [name for name in files if is_shell(name)]
    with tempfile.TemporaryDirectory() as cache:
        checks = [
            ([PYTHON, "-m", "flake8", "--max-line-length=120"], python),
            ([PYTHON, "-m", "mypy", f"--cache-dir={cache}", "--disallow-untyped-defs", "--follow-imports=silent",
              "--ignore-missing-imports"], typed),
            (["shellcheck", "--external-sources", "--source-path=SCRIPTDIR"], shell),
        ]
        in_parallel(lambda check: check[1] and run("env", "-C", ROOT, *check[0], *check[1]), checks)
    print(f"{len(python)} Python files and {len(shell)} shell scripts are clean, and mypy has checked {len(typed)}")


if __name__ == "__main__":
    main()
