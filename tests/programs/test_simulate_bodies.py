"""Bodies, open sides and steady runs in `simulate`, where a wrong result would look like a right one."""

import gzip
import resource
import shutil
import struct
import unittest

import numpy as np
from numpy.testing import assert_allclose
from simulating import AIR, CASES, Simulation, history

STREAM = "--cells 32,16 --length 2,1 --inflow-x 1 --diffusion 0"
SLAB = "--cells 4,16 --length 1,1 --gravity 1,0 --mu 1 --mach 0.01 --diffusion 0"


def ribbon(points):
    """An STL text of the walls that stand on a path in the plane."""
    lines = ["solid ribbon"]
    for (a, b), (c, d) in zip(points, points[1:]):
        for corners in ([(a, b, 0), (c, d, 0), (c, d, 1)], [(a, b, 0), (c, d, 1), (a, b, 1)]):
            lines += ["facet normal 0 0 0", *(f"vertex {x} {y} {z}" for x, y, z in corners), "endfacet"]
    return "\n".join([*lines, "endsolid"])


class Bodies(Simulation):
    def run_to(self, options, *more):
        """The history, and the warnings."""
        warnings = self.simulate(f"{options} --output out --overwrite", *more)[1]
        return history(self.out), warnings

    def speed(self):
        return np.load(self.out / "velocity_x.npy")

    def test_a_block_on_a_wall_has_its_lift_at_the_end_of_a_march(self):
        block = f"{STREAM} --boundary inflow/outflow,no-slip --mu 0.05 --body max(abs(x-1)-0.25,y-0.25)"
        for gas in ("--mach 0.001 --steady auto", "--mach 0.001 --steady 1e-4",
                    "--pressure 714286 --conductivity 0.1 --steady auto"):
            self.assertAlmostEqual(self.run_to(f"{block} {gas}")[0]["force_y"][-1], 0.00585, delta=2e-5, msg=gas)

    def test_a_plate_on_a_slip_wall_has_a_drag(self):
        duct = f"{STREAM} --dt 0.1 --steps 5 --boundary inflow/outflow,"
        self.assertGreater(self.run_to(f"{duct}slip --body max(0.5-x,y)")[0]["force_x"][-1], 0.03)
        self.run_to(f"{duct}no-slip/slip")
        beside_wall = self.speed()
        self.run_to(f"{duct}slip --body y")
        assert_allclose(self.speed(), beside_wall, rtol=0, atol=1e-7)

    def test_masks_have_their_walls_on_the_faces(self):
        solid = np.ones((4, 16), bool)
        solid[:, 4:12] = False
        for mask in (solid, 1.0 - solid, np.uint8(255) * ~solid):
            np.save(self.folder / "mask.npy", mask)
            self.run_to(f"{SLAB} --steady auto --body mask.npy")
            self.assertAlmostEqual(self.speed().mean(), 11 / 1024, delta=1e-8)

    def test_a_surface_is_a_solid_a_duct_or_a_wall(self):
        closed = ribbon([(-1, 0.25), (2, 0.25), (2, 0.75), (-1, 0.75), (-1, 0.25)])
        (self.folder / "duct.stl.gz").write_bytes(gzip.compress(closed.encode("utf-16")))
        (self.folder / "wall.stl").write_text(ribbon([(-1, 0.25), (2, 0.25)]))
        for options, mean in (("--body duct.stl.gz", 11 / 1024), ("--body duct.stl.gz --stl-solid outside", 11 / 1024),
                              ("--body duct.stl.gz --stl-solid sheet", 11 / 512)):
            self.run_to(f"{SLAB} --steady auto {options}")
            self.assertAlmostEqual(self.speed().mean(), mean, delta=1e-3 if "sheet" in options else 1e-6, msg=options)
            self.assertEqual(self.speed()[0, 8] > 0, "solid" in options)
        self.refused(f"{SLAB} --steady auto --body wall.stl", "wall.stl", "not closed", "sheet")
        self.refused(f"{SLAB} --steady auto --body wall.stl --stl-solid sheet,sheet", "--stl-solid", "one entry")

    def test_a_surface_that_does_not_fit_into_memory_is_refused_by_name(self):
        with open(self.folder / "huge.stl", "wb") as file:
            file.write(bytes(80) + struct.pack("<I", 40_000_000))
            file.truncate(84 + 50 * 40_000_000)
        errors = self.simulate("--cells 4,4 --body huge.stl --dt 1 --steps 1", status=2,
                               limits={resource.RLIMIT_AS: 3 << 30, resource.RLIMIT_CPU: 10})[1]
        self.assertRegex(errors, "huge.stl' needs 10 GB of memory")

    def test_a_periodic_side_cuts_a_body_off_unless_it_repeats(self):
        disc = "--cells 16,16 --gravity 1,0 --diffusion 0 --dt 0.1 --steps 2 --body sqrt((x-{})^2+(y-0.5)^2)-0.2"
        self.assertRegex(self.run_to(disc.format(0))[1], "warning: the periodic x side cuts .* --repeat-bodies")
        repeated, warnings = self.run_to(disc.format(0) + " --repeat-bodies")
        self.assertEqual(warnings, "")
        assert_allclose(repeated["force_x"], self.run_to(disc.format(0.5))[0]["force_x"], atol=1e-8)

    def test_a_checkpoint_of_a_body_that_was_placed_wrongly_restarts(self):
        """The files are from format version 3, of `SLAB --dt 0.1 --steps 2` with the mask of 0 and 1 below."""
        shutil.copytree(CASES.parent / "checkpoints" / "mask", self.out)
        np.save(self.folder / "mask.npy", np.tile([0.0] * 4 + [1.0] * 8 + [0.0] * 4, (4, 1)))
        self.assertRegex(self.simulate("--restart out --body mask.npy --steps 40")[1], "placed the bodies wrongly")
        self.assertEqual(len(history(self.out)), 41)
        self.assertAlmostEqual(self.speed().mean(), 11 / 1024, delta=1e-8)
        self.assertEqual((self.out / "checkpoint").read_bytes()[8], 5)
        np.save(self.folder / "mask.npy", np.tile([0.0] * 5 + [1.0] * 7 + [0.0] * 4, (4, 1)))
        self.refused("--restart out --steps 41", "other bodies")

    def test_coefficients_do_not_depend_on_the_density(self):
        said = [self.simulate(f"--case cylinder-steady --resolution 8 {more}")[0]
                for more in ("", "--outside-density 2 --mu 0.002")]
        drags = [text.split("drag coefficient: ")[1].split()[0] for text in said]
        self.assertAlmostEqual(float(drags[0]), float(drags[1]), delta=2e-4)

    def test_air_rests_beside_an_open_side_unless_its_profile_is_given(self):
        room = ("--cells 16,16 --length 0.1,0.1 --boundary no-slip/outflow,no-slip --wall-temperature "
                f"adiabatic/293,adiabatic {AIR} --gravity 0,-9.81 --dt 0.02 --until 1")
        for pressure in ("", "--outside-pressure 101325*exp(-9.81*(y-0.05)/(287*293))"):
            self.assertEqual(self.run_to(f"{room} {pressure}")[1], "")
            self.assertLess(abs(self.speed()).max(), 1e-4)
        self.run_to(f"{room} --outside-pressure 101325+0*y")
        self.assertGreater(abs(self.speed()).max(), 0.5)

    def test_the_outside_density_can_differ_from_side_to_side(self):
        self.run_to("--cells 8,16 --length 1,1 --boundary outflow,no-slip --outside-density 1.0001-1e-4*x --mu 1 "
                    "--diffusion 0 --steady auto")
        self.assertAlmostEqual(self.speed().max() / (1.4e-4 / 8), 1, delta=0.01)

    def test_a_run_without_a_steady_state_says_why(self):
        self.refused("--cells 16,16 --boundary periodic,slip --gravity 1,0 --steady auto",
                     "no steady state", "friction")
        self.refused(f"--cells 16,16 --boundary no-slip {AIR} --heat-source 1 --steady auto",
                     "no steady state", "insulated")

    def test_adaptive_steps_see_a_pulse_and_pass_quickly_over_even_heating(self):
        for steps, error in (("--accuracy 1e-3", 1e-4), ("--cfl 0.5", 0.01)):
            rows = self.run_to(f"--cells 16 --boundary inflow/outflow --inflow-x abs(t-1.25)<0.25 --mach 0.05 "
                               f"--diffusion 0 --until 5 {steps}")[0]
            self.assertAlmostEqual(-(rows["mass_flux_x_lower"] * rows["dt"]).sum(), 0.5, delta=error)
        rows = self.run_to(f"--cells 8,8 --length 0.1,0.1 --boundary no-slip {AIR} --heat-source 1000 --cfl 0.5 "
                           "--until 5")[0]
        self.assertLess(len(rows), 40)
        self.assertAlmostEqual(rows["energy"][-1] - rows["energy"][0], 50, delta=1e-8)

    def test_formulas_mean_what_they_do_in_mathematics(self):
        duct = "--cells 4,10 --length 1,1 --boundary inflow/outflow,slip --dt 0.1 --steps 1"
        for jet in ("0.4<y<0.6 ? 0.1 : 0", "0.1*(0.6 >= y > 0.4)", "sin (pi/2) * max (0, 0<0.4<y<.6<1 && x<1)/10"):
            self.run_to(duct, "--inflow-x", jet)
            assert_allclose(self.speed()[0], [0, 0, 0, 0, 0.1, 0.1, 0, 0, 0, 0], err_msg=jet)
        self.refused(f"{duct} --inflow-x x==y==0", "--inflow-x", "&&")

    def test_doubtful_gases_get_a_warning(self):
        gas = "--cells 8,8 --pressure 100 --dt 1e-3 --steps 1"
        self.assertRegex(self.run_to(f"{gas} --boundary outflow,slip --outside-pressure 101/100")[1],
                         "warning: the outside pressure .* is 1.01, far from .* 100 .* 101/100 is a fraction")
        self.assertRegex(self.run_to(f"{gas} --boundary slip --gravity 0,-100")[1],
                         "warning: the density diffusion .* gravity")


if __name__ == "__main__":
    unittest.main()
