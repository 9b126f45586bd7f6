"""The source of the release, for the benchmarks that compare with it."""

import subprocess
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1]
RELEASE = "b7803d6"


def release_source(build: Path) -> Path:
    """A copy in the build folder, from git's history."""
    folder = build / f"release-{RELEASE}"
    if not (folder / "CMakeLists.txt").exists():
        archive = subprocess.run(["git", "-C", SOURCE, "archive", RELEASE], check=True, capture_output=True).stdout
        folder.mkdir(exist_ok=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder
