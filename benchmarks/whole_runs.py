"""Whole runs of `simulate`: beside other codes and the release, and on two threads."""

import math
import os
import re
import subprocess
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import cans
import numpy as np
import openfoam
from measuring import Run, best_of, simulate, table
from release import release_source

VORTEX = ("--case taylor-green --mu 0.000625 --convection centred --time bdf2 --diffusion 0 --cfl 0.9"
          " --inertia lumped")
CHANNEL = "--case channel --cells 64,64,64 --grading 0,1.8,0 --mu 0.000358 --mach 0.1 --time bdf2 --cfl 0.9"


def vortex(build: Path) -> None:
    def ours(n: int, tolerance: str, end: str = "") -> list[object]:
        run = simulate(build, f"{VORTEX} --cells {n},{n},{n} --tolerance {tolerance} {end}")
        rows = run.history
        lost = (rows["energy"][0] - rows["energy"][-1]) / (2 * math.pi)**3
        return [f"macfd, {n}³, `{tolerance}`", len(rows) - 1, f"{rows['linear_iterations'][1:].mean():.1f}",
                f"{run.seconds:.1f}", f"{run.in_steps:.1f}", f"{lost:.5f}", f"{run.peak_bytes / n**3:.0f}"]

    def rows() -> Iterator[list[object]]:
        for _ in range(3):
            yield ours(96, "auto")
            if cans.PROGRAM:
                run = cans.vortex()
                yield ["CaNS, 96³", len(run.times), "", f"{run.seconds:.1f}", f"{sum(run.step_seconds):.1f}", "",
                       f"{run.peak_bytes / 96**3:.0f}"]
        yield ours(96, "1e-6")
        yield ours(256, "auto", "--steps 6")

    table(["Run", "Steps", "Iterations a step", "Seconds", "Of those, in the steps", "Energy lost", "Bytes a cell"],
          rows())


def steady(build: Path) -> None:
    def least_u(run: Run) -> float:
        return float(run.files["velocity_x"][64].min())

    def drag(run: Run) -> float:
        return float(re.findall(r"drag coefficient: (\S+)", run.said)[0])

    def row(name: str, options: str, value: Callable[[Run], float],
            peer: Callable[[], openfoam.Result]) -> list[object]:
        [ours] = best_of(5, lambda: simulate(build, options), by="seconds")
        cells: list[object] = [name, f"{ours.seconds:.3f}", f"{value(ours):.4f}"]
        if not openfoam.is_installed():
            return [*cells, "not installed", "", ""]
        [theirs] = best_of(3, peer, by="seconds")
        return [*cells, f"{theirs.seconds:.3f}", f"{theirs.value:.4f}", f"{theirs.seconds / ours.seconds:.1f}"]

    table(["Flow, and the value", "macfd, seconds", "Value", "simpleFoam, seconds", "Value", "Ratio"],
          [row("cavity: least u", "--case cavity --convection centred", least_u, openfoam.cavity),
           row("cylinder: drag", "--case cylinder-steady --resolution 20", drag, openfoam.cylinder)])


def channel(build: Path) -> None:
    """The published values are Moser, Kim and Mansour's (1999)."""
    run = simulate(build, f"{CHANNEL} --until 400 --average-from 150")
    late = run.history["time"] > 150
    walls, dt = run.files["walls"][late], run.history["dt"][late]
    friction = math.sqrt(np.average(walls["y_lower_force_x"] + walls["y_upper_force_x"], weights=dt) / (4 * math.pi**2))
    mean = run.files["mean_velocity_x"]
    variance = run.files["variance_velocity_x"].mean(axis=(0, 2)) + mean.var(axis=(0, 2))
    bulk = np.average(mean.mean(axis=(0, 2)), weights=np.diff(run.files["faces_y"]))
    peak = math.sqrt((variance + variance[::-1]).max() / 2)
    table(["In wall units", "macfd", "Published", "Difference"],
          ([name, f"{ours:.4g}", theirs, f"{ours / theirs - 1:+.1%}"] for name, ours, theirs in
           [("Re_τ", friction / 0.000358, 178.12), ("bulk velocity", bulk / friction, 15.68),
            ("peak of u_rms", peak / friction, 2.658)]))


def channel_speed(build: Path) -> None:
    """Each code starts from its own disturbance, and its turbulence takes over a hundred units of time to settle."""
    until, last = 200, 60

    def row(name: str, times: Sequence[float], seconds: Iterable[float]) -> list[object]:
        late = [step for time, step in zip(times, seconds) if time > times[-1] - last]
        return [name, f"{len(late) / last:.1f}", f"{sum(late) / last:.2f}"]

    def rows() -> Iterator[list[object]]:
        history = simulate(build, f"{CHANNEL} --until {until}").history
        yield row("macfd", history["time"].tolist(), history["seconds"])
        for name, implicit in [("CaNS, explicit", False), ("CaNS, implicit across the channel", True)]:
            if cans.PROGRAM:
                theirs = cans.channel(until if implicit else last, implicit)  # viscosity alone sets the explicit step
                yield row(name, theirs.times, theirs.step_seconds)

    table(["A unit of time in the channel", "Steps", "Seconds in them"], rows())


def gresho_options(n: int, mu: float, dt_over_h: float) -> str:
    return f"--case gresho --cells {n},{n} --steps 48 --mu {mu} --dt {dt_over_h / n}"


def against_release(build: Path) -> None:
    source = release_source(build)
    subprocess.run(["cmake", "-G", "Ninja", "-S", source, "-B", source / "build", "-DMACFD_WITH_PETSC=OFF"], check=True,
                   capture_output=True)
    subprocess.run(["cmake", "--build", source / "build", "--target", "simulate"], check=True, capture_output=True)

    def row(name: str, options: str, more: str, count: int) -> list[object]:
        then, now = best_of(count, lambda: simulate(source / "build", options),
                            lambda: simulate(build, f"{options} {more}"), by="in_steps")
        return [name, f"{then.in_steps:.3f}", f"{now.in_steps:.3f}", f"{now.in_steps / then.in_steps:.2f}"]

    convective = gresho_options(240, 1e-3, 0.5)
    table(["Seconds in the steps", "b7803d6", "Now", "Ratio"], (row(*case) for case in [
        ("Gresho, viscous", gresho_options(240, 1, 0.1), "", 9),
        ("Gresho, convective", convective, "", 9),
        ("the same, now with the lumped inertia", convective, "--inertia lumped", 9),
        ("Taylor–Green, 64³", f"--case taylor-green --steps 8 --dt {math.pi / 64}", "", 3)]))


def threads(build: Path) -> None:
    def row(name: str, options: str, count: int) -> list[object]:
        one, two = best_of(count, lambda: simulate(build, options), lambda: simulate(build, options, threads=2),
                           by="in_steps")
        if one.digest() != two.digest():
            raise RuntimeError(f"{name}: two threads give other bits than one")
        return [name, f"{one.in_steps:.3f}", f"{two.in_steps:.3f}", f"{one.in_steps / two.in_steps:.2f}"]

    table(["Seconds in the steps", "1 thread", "2 threads", "Ratio"], (row(*case) for case in [
        ("Gresho, viscous, 256²", gresho_options(256, 1, 0.1), 7),
        ("Gresho, convective, 256²", gresho_options(256, 1e-3, 0.5), 7),
        ("Taylor–Green, 96³", f"--case taylor-green --cells 96,96,96 --steps 6 --dt {math.pi / 96}", 2),
        ("the vortex at Re 1600, 96³, 30 steps", f"{VORTEX} --cells 96,96,96 --tolerance auto --steps 30", 2)]))


def shared_cores(build: Path) -> None:
    """Two threads beside programs that keep the cores busy. It takes the median, since here the disturbance counts."""
    options = gresho_options(96, 1e-3, 3)
    cores = sorted(os.sched_getaffinity(0))

    def row(name: str, own: list[int], rivals: int) -> list[object]:
        os.sched_setaffinity(0, own)
        busy = [subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in range(rivals)]
        try:
            one, two = np.median([[simulate(build, options, count).seconds for count in (1, 2)] for _ in range(5)], 0)
        finally:
            for rival in busy:
                rival.kill()
                rival.wait()
            os.sched_setaffinity(0, cores)
        return [name, f"{one:.2f}", f"{two:.2f}", f"{two / one:.2f}"]

    table(["Gresho, 96², seconds in all", "1 thread", "2 threads", "Ratio"], (row(*case) for case in [
        ("two free cores", cores[:2], 0), ("one core", cores[:1], 0), ("two cores, one busy program", cores[:2], 1),
        ("two cores, two busy programs", cores[:2], 2), ("two cores, four busy programs", cores[:2], 4)]))
