"""The steady cavity and cylinder on OpenFOAM's simpleFoam, at the fastest settings that we found for them."""

import math
import os
import re
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ENVIRONMENT = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ}  # where Debian keeps its settings


@dataclass
class Settings:
    relaxation: float  # of the velocity, under SIMPLEC
    residual: float  # at which it stops
    pressure_solver: str = "solver GAMG; smoother GaussSeidel;"
    reduction: float = 0.2  # of each linear solve


@dataclass
class Result:
    seconds: float  # of simpleFoam alone, without making the mesh
    iterations: int
    cells: int
    value: float


def is_installed() -> bool:
    return all(shutil.which(program) for program in ("blockMesh", "simpleFoam"))


def write(case: Path, name: str, body: str, kind: str = "dictionary") -> None:
    path = case / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n{body}\n")


def write_mesh(case: Path, corners: list[tuple[float, float]], blocks: list[tuple[tuple[int, ...], str]],
               patches: dict[str, list[tuple[int, int]]], arcs: dict[tuple[int, int], tuple[float, float]]) -> None:
    """A mesh that is one cell thick. A block has four corners, and then its cells and their grading."""
    above = len(corners)
    points = " ".join(f"({x} {y} {z})" for z in (0, 1) for x, y in corners)
    hexes = " ".join(f"hex ({' '.join(str(k + z) for z in (0, above) for k in four)}) {cells}"
                     for four, cells in blocks)
    edges = " ".join(f"arc {a + z * above} {b + z * above} ({x} {y} {z})"
                     for (a, b), (x, y) in arcs.items() for z in (0, 1))
    faces = {name: " ".join(f"({a} {b} {b + above} {a + above})" for a, b in pairs) for name, pairs in patches.items()}
    sides = " ".join(f"{name} {{ type patch; faces ({text}); }}" for name, text in faces.items())
    write(case, "system/blockMeshDict", f"vertices ({points}); blocks ({hexes}); edges ({edges}); boundary ({sides});"
          " defaultPatch { name flat; type empty; }")


def solve(case: Path, velocity: str, pressure: str, settings: Settings) -> tuple[float, int]:
    """Runs central differences with nu = 0.001 under these boundary conditions. Returns the seconds and iterations."""
    write(case, "system/controlDict", "application simpleFoam; startFrom startTime; startTime 0; stopAt endTime;"
          " endTime 20000; deltaT 1; writeControl timeStep; writeInterval 20000; writePrecision 10;"
          " runTimeModifiable false;")
    write(case, "system/fvSchemes", "ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }"
          " divSchemes { default Gauss linear; div(phi,U) bounded Gauss linear; }"
          " laplacianSchemes { default Gauss linear corrected; } interpolationSchemes { default linear; }"
          " snGradSchemes { default corrected; }")
    stop = f"tolerance 0; relTol {settings.reduction};"
    write(case, "system/fvSolution", f"solvers {{ p {{ {settings.pressure_solver} {stop} }}"
          f" U {{ solver smoothSolver; smoother symGaussSeidel; {stop} }} }}"
          " SIMPLE { consistent yes; pRefCell 0; pRefValue 0;"
          f" residualControl {{ p {settings.residual}; U {settings.residual}; }} }}"
          f" relaxationFactors {{ equations {{ U {settings.relaxation}; }} }}")
    write(case, "constant/transportProperties", "transportModel Newtonian; nu 0.001;")
    write(case, "constant/turbulenceProperties", "simulationType laminar;")
    write(case, "0/U", "dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0);"
          f' boundaryField {{ ".*" {{ type noSlip; }} flat {{ type empty; }} {velocity} }}', "volVectorField")
    write(case, "0/p", "dimensions [0 2 -2 0 0 0 0]; internalField uniform 0;"
          f' boundaryField {{ ".*" {{ type zeroGradient; }} flat {{ type empty; }} {pressure} }}', "volScalarField")
    subprocess.run(["blockMesh"], cwd=case, env=ENVIRONMENT, check=True, capture_output=True)
    start = time.monotonic()
    log = subprocess.run(["simpleFoam"], cwd=case, env=ENVIRONMENT, check=True, capture_output=True, text=True).stdout
    seconds = time.monotonic() - start
    converged = re.search(r"converged in (\d+) iterations", log)
    if not converged:
        raise RuntimeError("simpleFoam did not converge")
    return seconds, int(converged[1])


def read_list(path: Path) -> np.ndarray:
    """The first list in a file, with one row for each of its entries."""
    lines = path.read_text().split("\n(\n", 1)[1].split("\n)", 1)[0].splitlines()
    return np.array([line.split("(")[-1].rstrip(")").split() for line in lines], dtype=float)


def cavity(settings: Settings = Settings(0.98, 3e-5), n: int = 128) -> Result:
    """The value is the least u on the vertical centre line, at Re = 1000."""
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder)
        write_mesh(case, [(0, 0), (1, 0), (1, 1), (0, 1)], [((0, 1, 2, 3), f"({n} {n} 1) simpleGrading (1 1 1)")],
                   {"lid": [(2, 3)], "walls": [(3, 0), (0, 1), (1, 2)]}, {})
        seconds, iterations = solve(case, "lid { type fixedValue; value uniform (1 0 0); }", "", settings)
        u = read_list(case / f"{iterations}/U")[:, 0].reshape(n, n)
        return Result(seconds, iterations, n * n, u[:, n // 2 - 1:n // 2 + 1].mean(axis=1).min())


def drag_coefficient(case: Path, iterations: int) -> float:
    """From the solver's own fluxes on the first patch: the pressure and the shear of the cells along it."""
    mesh = case / "constant/polyMesh"
    count, first = map(int, re.findall(r"nFaces\s+(\d+);\s*startFace\s+(\d+);", (mesh / "boundary").read_text())[0])
    points, faces = read_list(mesh / "points"), read_list(mesh / "faces").astype(int)
    owners = read_list(mesh / "owner")[:, 0].astype(int)
    u, p = (read_list(case / f"{iterations}/{name}")[:, 0] for name in ("U", "p"))
    force = 0.0
    for face in range(first, first + count):
        corners, cell = points[faces[face]], owners[face]
        area = np.cross(corners[2] - corners[0], corners[3] - corners[1]) / 2
        centre = points[np.unique(faces[owners == cell])].mean(axis=0)
        distance = (corners.mean(axis=0) - centre) @ area / np.linalg.norm(area)
        force += p[cell] * area[0] + 0.001 * u[cell] * np.linalg.norm(area) / distance
    return 2 * force / (0.2**2 * 0.1)


def cylinder(settings: Settings = Settings(0.9, 1e-3), n: int = 13) -> Result:
    """Schäfer and Turek's 2D-1 on a fitted mesh, with n cells on a quarter of the circle. The value is the drag."""
    def on_circle(eighths: int) -> tuple[float, float]:
        return 0.2 + 0.05 * math.cos(eighths * math.pi / 4), 0.2 + 0.05 * math.sin(eighths * math.pi / 4)

    corners = [*map(on_circle, (5, 7, 1, 3)), (0, 0), (0.4, 0), (0.4, 0.41), (0, 0.41), (2.2, 0), (2.2, 0.41)]
    ring = [(k, (k + 1) % 4) for k in range(4)]
    blocks: list[tuple[tuple[int, ...], str]] = [((a, a + 4, b + 4, b), f"({n} {n} 1) simpleGrading (5 1 1)")
                                                 for a, b in ring]
    blocks.append(((5, 8, 9, 6), f"({n} {n} 1) simpleGrading (12 1 1)"))
    patches = {"cylinder": ring, "inlet": [(7, 4)], "outlet": [(8, 9)], "walls": [(4, 5), (5, 8), (9, 6), (6, 7)]}
    heights = [1 - (k + 0.5) / n for k in range(n)]
    inflow = " ".join(f"({1.2 * (y * (1 - y) - 1 / (12 * n * n))} 0 0)" for y in heights)  # the parabola's means
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder)
        write_mesh(case, corners, blocks, patches, {(a, b): on_circle(6 + 2 * a) for a, b in ring})
        seconds, iterations = solve(
            case, f"inlet {{ type fixedValue; value nonuniform List<vector> {n} ({inflow}); }}"
            " outlet { type zeroGradient; }", "outlet { type fixedValue; value uniform 0; }", settings)
        return Result(seconds, iterations, 5 * n * n, drag_coefficient(case, iterations))
