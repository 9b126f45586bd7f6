"""`simulate` with stretched axes, open sides, bodies and porous regions, and what it measures there."""

import itertools
import re
import struct
import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from simulating import DUCT, PAST_A_DISC, Simulation, contents, frames, history, table
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLRectilinearGridReader


def brick(lower, upper):
    """The twelve triangles of a box."""
    triangles = []
    for axis, end in itertools.product(range(3), (lower, upper)):
        corners = np.empty((4, 3))
        corners[:, axis] = end[axis]
        for other, picks in (((axis + 1) % 3, (0, 1, 1, 0)), ((axis + 2) % 3, (0, 0, 1, 1))):
            corners[:, other] = [(lower, upper)[pick][other] for pick in picks]
        triangles += [corners[[0, 1, 2]], corners[[0, 2, 3]]]
    return np.array(triangles)


def binary_stl(triangles):
    records = b"".join(struct.pack("<12fH", 0, 0, 0, *triangle.flat, 0) for triangle in triangles)
    return b"solid, says the title".ljust(80) + struct.pack("<I", len(triangles)) + records


def printed(output, name):
    return float(re.search(f"{name}: (\\S+)", output)[1])


class Geometry(Simulation):
    def velocity(self, options, *more):
        self.simulate(f"{options} --overwrite --output out", *more)
        return np.load(self.out / "velocity_x.npy")

    def test_every_solver_finds_the_same_flow(self):
        run = f"{PAST_A_DISC} --steps 2 --tolerance 1e-11"
        expected = self.velocity(run)
        for choice in ("--solver picard", "--solver anderson", "--linear sparse", "--linear dense", "--threads 2"):
            with self.subTest(choice):
                assert_allclose(self.velocity(f"{run} {choice}"), expected, rtol=0, atol=1e-9)
        self.refused(f"{run} --outflow absorbing --linear sparse --output refused", "absorbing")

    def test_mass_and_energy_balance_with_every_flux_and_inertia(self):
        for flux, inertia in itertools.product(("upwind", "centred", "limited"), ("paper", "lumped")):
            with self.subTest(flux=flux, inertia=inertia):
                self.velocity(f"{PAST_A_DISC} --steps 3 --tolerance 1e-11 --convection {flux} --inertia {inertia}")
                rows = history(self.out)
                leaving = (rows["mass_flux_x_lower"] + rows["mass_flux_x_upper"])[1:]
                assert_allclose(np.diff(rows["mass"]), -0.05 * leaving, rtol=0, atol=1e-14)
                assert_allclose(rows["energy_defect"], 0, atol=1e-9)

    def test_a_formula_an_array_and_a_surface_give_the_same_floor(self):
        np.save(self.folder / "floor.npy", np.tile((np.arange(10) + 0.5) / 10 - 0.23, (20, 1)))
        (self.folder / "floor.STL").write_bytes(binary_stl(brick((0, 0, -5), (4000, 530, 5))))
        run = f"{DUCT} --steps 2 --tolerance 1e-12"
        expected = self.velocity(f"{run} --body y-0.23")
        assert_array_equal(expected[:, :2], 0)
        for body, rounding in (("floor.npy", 1e-10), ("y-0.6 --hole 0.23-y", 1e-10),
                               ("floor.STL --stl-scale 0.001 --stl-shift -1,-0.3", 1e-5)):
            with self.subTest(body):
                assert_allclose(self.velocity(f"{run} --body {body}"), expected, rtol=0, atol=rounding)

    def test_each_body_has_its_force_and_torque(self):
        discs = " ".join(f"--body sqrt((x-0.8)^2+(y-{y})^2)-0.125" for y in (0.27, 0.73))
        self.velocity(f"{DUCT} {discs} --pivot 0.8,0.5 --steps 3 --tolerance 1e-12")
        last = history(self.out)[-1]
        self.assertGreater(last["body_1_force_x"], 0.01)
        assert_allclose([last["body_1_force_x"], last["body_2_force_x"]], last["force_x"] / 2, rtol=1e-9)
        assert_allclose(last["body_1_force_y"], -last["body_2_force_y"], rtol=1e-8)
        assert_allclose(last["body_1_torque_z"], -last["body_2_torque_z"], rtol=1e-8)
        self.assertGreater(last["body_1_torque_z"], 0)

    def test_a_plate_thinner_than_a_cell_blocks_the_flow(self):
        u = self.velocity(f"{DUCT} --mach 0.01 --steps 2 --body max(abs(x-1.02)-0.001,y-0.7)")
        assert_allclose(u[10, :7], 0, atol=1e-12)
        self.assertGreater(u[10, 8], 1)

    def test_a_porous_plug_takes_darcys_pressure_drop(self):
        self.velocity("--cells 40 --length 1 --boundary inflow/outflow --inflow-x 0.5 --mach 0.001 --diffusion 0"
                      " --porous 8*(abs(x-0.5)<0.26) --steady 1e-9 --probe 0.1 --probe 0.9")
        last = table(self.out / "probes.csv")[-1]
        assert_allclose(last["pressure_1"] - last["pressure_2"], 8 * 0.5 * 21 / 40, rtol=1e-4)

    def test_the_inflow_varies_in_time_and_brings_a_tracer(self):
        np.save(self.folder / "c.npy", np.zeros((20, 10)))
        u = self.velocity(f"{DUCT} --steps 4 --inflow-x y*sin(pi*t) --tracer c.npy --inflow-tracer 2")
        assert_allclose(u[0], (np.arange(10) + 0.5) / 10 * np.sin(0.2 * np.pi), rtol=1e-12)
        tracer = np.load(self.out / "tracer.npy")
        self.assertTrue(0 <= tracer.min() and 0.2 < tracer.max() <= 2)

    def test_frames_are_rectilinear_grids_that_show_the_body(self):
        faces = 3 + 2 * np.linspace(0, 1, 21) ** 1.5
        np.save(self.folder / "x.npy", faces)
        self.simulate("--cells 20,10 --length 2,1 --faces-x x.npy --boundary slip,slip --gravity 1,0"
                      " --body sqrt((x-4)^2+(y-0.5)^2)-0.3 --dt 0.1 --steps 1 --write-every 0.1 --output out",
                      pictures=True)
        assert_array_equal(np.load(self.out / "faces_x.npy"), faces)
        reader = vtkXMLRectilinearGridReader()
        reader.SetFileName(str(frames(self.out)[-1][1]))
        reader.Update()
        grid = reader.GetOutput()
        assert_array_equal(vtk_to_numpy(grid.GetXCoordinates()), faces)

        def cells(name):
            return vtk_to_numpy(grid.GetCellData().GetArray(name)).reshape(10, 20).T

        assert_allclose(cells("density"), np.load(self.out / "density.npy"), rtol=1e-6)
        x, y = np.meshgrid((faces[1:] + faces[:-1]) / 2, (np.arange(10) + 0.5) / 10, indexing="ij")
        assert_array_equal(cells("body") > 0, np.hypot(x - 4, y - 0.5) <= 0.3)

    def test_a_restart_keeps_every_measurement_bit_for_bit(self):
        run = (f"{PAST_A_DISC} --outflow absorbing --inflow-y 0.2*sin(9*t) --time bdf2 --porous max(0,x-1.5)"
               " --probe 1.3,0.4 --line 0,0.5:2,0.5:9 --wall-forces --average-from 0.08 --write-every 0.1"
               " --checkpoint-every 100")
        self.simulate(f"{run} --steps 7 --output whole")
        self.simulate(f"{run} --steps 1 --output out")
        for steps in (4, 7):
            self.simulate(f"--restart out/checkpoint --steps {steps}")
        self.assertLessEqual({"probes.csv", "line_1.csv", "walls.csv", "variance_velocity_y.npy"},
                             set(contents(self.out)))
        self.assert_same_results(self.out, self.folder / "whole")
        self.refused("--restart out/checkpoint --steps 8 --body x-0.3", "--body")

    def test_means_and_variances_are_those_of_the_steps(self):
        run = f"{DUCT} --inflow-x 1+t --steps 6 --average-from 0.1"
        self.velocity(run)
        entering = 1 + 0.05 * np.arange(3, 7)
        assert_allclose(np.load(self.out / "mean_velocity_x.npy")[0], entering.mean(), rtol=1e-13)
        assert_allclose(np.load(self.out / "variance_velocity_x.npy")[0], entering.var(), rtol=1e-11)

    def test_the_steady_cylinder_has_the_published_drag(self):
        output = self.simulate("--case cylinder-steady --output out")[0]
        self.assertIn("5.5795", output)
        assert_allclose(printed(output, "drag coefficient"), 5.57953523384, rtol=1e-3)

    def test_the_channel_settles_to_poiseuille_flow(self):
        output = self.simulate("--case channel --cells 4,64 --line 1,0:1,2:9 --output out")[0]
        assert_allclose(printed(output, "mean wall stress"), 3 * 0.01, rtol=2e-3)
        line = table(self.out / "line_1.csv")
        assert_allclose(line["velocity_x"], 1.5 * line["y"] * (2 - line["y"]), atol=3e-3)

    def test_bad_geometry_is_refused_by_its_cause(self):
        np.save(self.folder / "down.npy", [0, 1, 0.5, 2.0])
        np.save(self.folder / "twice.npy", [0, 1, 1, 2.0])
        whole = brick((0.6, 0.3, -1), (1, 0.7, 1))
        (self.folder / "short.stl").write_bytes(binary_stl(whole)[:-30])
        (self.folder / "open.stl").write_bytes(binary_stl(whole[1:]))
        for options, *words in (
            ("--faces-y down.npy", "--faces-y", "0.5"),
            ("--faces-y twice.npy", "--faces-y", "repeat"),
            ("--inflow-x 1+*y", "--inflow-x", "1+*y"),
            ("--inflow-x speed", "--inflow-x", "speed"),
            ("--inflow-y sqrt(y-0.5)", "--inflow-y", "finite"),
            ("--body 1/(x-x)", "--body", "finite"),
            ("--body abs(x-1)+y<0.3", "--body", "comparison"),
            ("--body x-t", "--body", "x-t"),
            (f"--body {'(' * 70}x{')' * 70}", "64"),
            (f"--body x{'+1' * 2100}", "4096"),
            ("--body short.stl", "short.stl", "truncated"),
            ("--body open.stl", "open.stl", "not closed"),
            ("--body none.stl", "none.stl"),
            ("--body x-9", "fills the box"),
            ("--body x-0.2", "cover all", "inflow"),
            ("--body abs(x-1)-0.001", "inflow", "outflow"),
            ("--porous x-1", "porous", "-1"),
            ("--probe 3,0.5", "--probe", "outside the box"),
            ("--hole x", "needs --body"),
            ("--boundary slip,slip", "--inflow-x needs an inflow"),
            ("--relaxation 1", "needs --outflow absorbing"),
        ):
            with self.subTest(options[:40]):
                self.refused(f"{DUCT} --steps 1 {options} --output out", *words)
        self.refused(f"{DUCT} --boundary inflow/slip,slip --steady 1e-6 --output out", "steady", "outflow")


if __name__ == "__main__":
    unittest.main()
