"""The vortex and the channel on CaNS. The variable MACFD_CANS names its program, which you build yourself."""

import math
import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

PROGRAM = os.environ.get("MACFD_CANS")

# CaNS allocates large temporaries in each step. With glibc's defaults, most of its time would go into page faults.
TUNED = {**os.environ, "OMP_NUM_THREADS": "1", "GLIBC_TUNABLES": ":".join(
    f"glibc.malloc.{setting}" for setting in ("mmap_threshold=1000000000", "trim_threshold=4000000000", "hugetlb=1"))}

NEVER = 10**6
COMMON = {"gtype": 1, "cfl": 0.95, "dtmax": 1e5, "dt_f": -1, "nstep": NEVER, "tw_max": 1, "stop_type": "F, T, F",
          "restart": "F", "is_overwrite_save": "T", "nsaves_max": 0, "icheck": 10, "isave": NEVER,
          **{f"iout{dim}d": NEVER for dim in range(4)}, "bcvel": "18*0", "bcpre": "6*0", "bforce": "3*0",
          "dims": "2*0", "ipencil_axis": 1}


@dataclass
class Result:
    seconds: float  # of the whole program
    peak_bytes: int
    times: list[float]  # of the flow, after each step
    step_seconds: list[float]


def namelist(group: str, settings: dict[str, object]) -> str:
    return f"&{group}\n" + "".join(f"{name} = {value}\n" for name, value in settings.items()) + "/\n"


def run(flow: dict[str, object], implicit: bool = False) -> Result:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "data").mkdir()
        (folder / "input.nml").write_text(
            namelist("dns", {**COMMON, **flow})
            + namelist("numerics", dict.fromkeys(("is_impdiff", "is_impdiff_1d"), "T" if implicit else "F"))
            + namelist("other_options", {"is_debug": "T", "is_timing": "T"}))
        start = time.monotonic()
        said = subprocess.run(["bash", "-c", 'ulimit -s unlimited; exec time -f %M -o peak "$0"', str(PROGRAM)],
                              cwd=folder, env=TUNED, check=True, capture_output=True, text=True).stdout
        return Result(time.monotonic() - start, 1024 * int((folder / "peak").read_text()),
                      [float(word) for word in re.findall(r"Time step #\s*\d+ Time =\s*(\S+)", said)],
                      [float(word) for word in re.findall(r"elapsed time:\s*(\S+)", said)])


def vortex() -> Result:
    return run({"ng": "3*96", "l": f"3*{2 * math.pi}", "gr": 0, "visci": 1600, "inivel": "'tgv'", "is_wallturb": "F",
                "time_max": 10, "cbcvel": "18*'P'", "cbcpre": "6*'P'", "is_forced": "3*F", "velf": "3*0"})


def channel(until: float, implicit: bool) -> Result:
    """Its walls are normal to z, and its grading of 3.6 is our 1.8."""
    return run({"ng": "3*64", "l": f"{2 * math.pi}, {math.pi}, 2", "gr": 3.6, "visci": 2793, "inivel": "'poi'",
                "is_wallturb": "T", "time_max": until, "cbcvel": ", ".join(3 * ["4*'P', 2*'D'"]),
                "cbcpre": "4*'P', 2*'N'", "is_forced": "T, F, F", "velf": "1, 0, 0"}, implicit)
