"""Runs `simulate`, picks the best of several runs, and prints tables."""

import hashlib
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")


@dataclass
class Run:
    seconds: float  # of the whole program
    peak_bytes: int
    said: str
    files: dict[str, np.ndarray]  # its arrays and tables, by their stems

    @property
    def history(self) -> np.ndarray:
        return self.files["history"]

    @property
    def in_steps(self) -> float:
        return float(self.history["seconds"].sum())

    def digest(self) -> str:
        return hashlib.sha256(self.files["velocity_x"].tobytes()).hexdigest()


def simulate(build: Path, options: str, threads: int = 1) -> Run:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A child of this script would count the script's memory as its own.
        command = ["time", "-f", "%M", "-o", f"{folder}/peak", f"{build}/examples/simulate", *options.split(),
                   "--threads", str(threads), "--no-pictures", "--output", f"{folder}/out"]
        start = time.monotonic()
        said = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        seconds = time.monotonic() - start
        # The arrays may have gigabytes, and most are never looked at. A mapping outlives the folder.
        files = {path.stem: np.load(path, mmap_mode="r") for path in folder.glob("out/*.npy")}
        files |= {path.stem: np.genfromtxt(path, delimiter=",", names=True) for path in folder.glob("out/*.csv")}
        return Run(seconds, 1024 * int((folder / "peak").read_text()), said, files)


def best_of(count: int, *runs: Callable[[], Result], by: str) -> list[Result]:
    """The fastest of each, since a disturbance only ever adds time. They take turns, since the machine's speed drifts.

    `by` names the attribute that holds a result's time.
    """
    rounds = [[run() for run in runs] for _ in range(count)]
    return [min(column, key=attrgetter(by)) for column in zip(*rounds)]


def table(heading: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    names = list(heading)
    print("\n| " + " | ".join(names) + " |\n" + "|---" * len(names) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
