#!/usr/bin/python3
"""Draws docs/images/whole_runs.png from the first table of docs/theory/performance.md. It needs Matplotlib."""

from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parents[1] / "docs"


def first_table(page: Path) -> list[list[str]]:
    table = next(part for part in page.read_text().split("\n\n") if part.startswith("|"))
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines()[2:]]


def main() -> None:
    rows = first_table(DOCS / "theory/performance.md")[::-1]
    ratios = [float(theirs.split()[0]) / float(ours.split()[0]) for _, _, theirs, ours in rows]
    figure, axes = plt.subplots(figsize=(9, 0.9 + 0.5 * len(rows)), layout="constrained")
    axes.barh([f"{run}\nbeside {code}" for run, code, _, _ in rows], [ratio - 1 for ratio in ratios], left=1,
              height=0.6, color=["#2b6cb0" if ratio > 1 else "#c05621" for ratio in ratios], zorder=2)
    axes.axvline(1, color="black", linewidth=1, zorder=3)
    axes.set_xscale("log")
    ticks = [0.3, 1, 3, 10, 30]
    axes.set_xticks(ticks, [f"{tick:g}×" for tick in ticks])
    axes.set_xlim(min(0.25, 0.8 * min(ratios)), max(40, 1.2 * max(ratios)))
    axes.set_xlabel("the other code's time over macfd's: right of the line, macfd is faster")
    axes.grid(axis="x", color="0.88")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(DOCS / "images/whole_runs.png", dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    main()
