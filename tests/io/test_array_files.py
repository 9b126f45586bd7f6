"""NumPy and VTK read what macfd writes, and macfd reads what NumPy writes."""

import gzip
import itertools
import os
import pathlib
import pickle
import subprocess
import tempfile
import unittest
import xml.etree.ElementTree

import numpy as np
from numpy.testing import assert_array_equal
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLPImageDataReader

TOOL = pathlib.Path(os.environ["MACFD_TESTS"]) / "array_files"
SHAPES = [(5,), (5, 7), (5, 7, 3), (4, 1, 2)]


def ramp(shape):
    return sum(10.0**axis * index for axis, index in enumerate(np.indices(shape)))


class ArrayFiles(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def run_tool(self, *arguments, status=0):
        done = subprocess.run([TOOL, *map(str, arguments)], cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stderr

    def save(self, name, array, version=None):
        with open(self.folder / name, "wb") as file:
            np.lib.format.write_array(file, np.asanyarray(array), version)
        return (self.folder / name).read_bytes()

    def copied(self, array, version=None):
        self.save("my dätä.bin", array, version)
        self.run_tool("copy", "my dätä.bin", "out")
        return np.load(self.folder / "out")

    def assert_refused(self, cause, cure, *density):
        message = self.run_tool("copy", "bad.npy", "out", *density, status=2)
        self.assertRegex(message, f"^'bad.npy' .*{cause}.*{cure}.*\n$")

    def test_numpy_and_vtk_read_the_right_way_round(self):
        for shape in SHAPES:
            self.run_tool("write", ".", *shape)
            written = (self.folder / "f.npy").read_bytes()
            assert_array_equal(np.load(self.folder / "f.npy"), ramp(shape), strict=True)
            self.assertEqual(written.index(b"\n") % 64, 63)
            frames = xml.etree.ElementTree.parse(self.folder / "series.pvd").findall("Collection/DataSet")
            self.assertEqual([frame.get("timestep") for frame in frames], ["0", "0.3"])
            for frame, reader in zip(frames, [vtkXMLImageDataReader(), vtkXMLPImageDataReader()]):
                with self.subTest(shape=shape, file=frame.get("file")):
                    reader.SetFileName(str(self.folder / frame.get("file")))
                    reader.Update()
                    self.check_image(reader.GetOutput(), shape)

    def check_image(self, image, shape):
        self.assertEqual(image.GetDimensions(), tuple(n + 1 for n in shape) + (1,) * (3 - len(shape)))
        self.assertEqual((image.GetOrigin(), image.GetSpacing()), ((-1, 2, 3), (0.5, 0.25, 0.1)))
        self.assertEqual(image.GetFieldData().GetArray("TimeValue").GetValue(0), 0.3)
        scalar, vector = image.GetCellData().GetScalars(), image.GetCellData().GetVectors()
        self.assertEqual((scalar.GetName(), vector.GetName()), ('ρ <&> "f"', "velocity"))
        self.assertEqual((vtk_to_numpy(scalar).dtype, vtk_to_numpy(vector).dtype), (np.float64, np.float32))
        for index, f in np.ndenumerate(ramp(shape)):
            cell = image.ComputeCellId(list(index) + [0] * (3 - len(shape)))
            self.assertEqual(scalar.GetValue(cell), f)
            self.assertEqual(vector.GetTuple3(cell), tuple(f + 1000 * (c + 1) if c < len(shape) else 0 for c in range(3)))

    def test_every_type_byte_order_and_layout(self):
        types = ["f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"]
        for name, byte_order, layout in itertools.product(types, "<>", "CF"):
            with self.subTest(type=byte_order + name, layout=layout):
                array = np.arange(105).reshape(5, 7, 3).astype(byte_order + name, order=layout)
                limits = (np.finfo if name[0] == "f" else np.iinfo)(name)
                array[1, 2, 0], array[4, 0, 1] = limits.min, limits.max
                assert_array_equal(self.copied(array), array.astype(float), strict=True)

    def test_every_float16(self):
        array = np.arange(65536, dtype=np.uint16).view(np.float16)
        assert_array_equal(self.copied(array), array.astype(float))

    def test_every_version_and_dimension(self):
        for version, shape, layout in itertools.product([(1, 0), (2, 0), (3, 0)], SHAPES, "CF"):
            with self.subTest(version=version, shape=shape, layout=layout):
                assert_array_equal(self.copied(ramp(shape).copy(layout), version), ramp(shape), strict=True)
                velocity = np.stack([ramp(shape) + 1000 * c for c in range(len(shape))])
                self.save("velocity", velocity.copy(layout), version)
                self.run_tool("copy", "velocity", "u", "out")
                for c, component in enumerate(velocity):
                    assert_array_equal(np.load(self.folder / f"u{c}"), component, strict=True)

    def test_other_files_get_cause_and_cure(self):
        array = ramp((5, 7))
        clean = self.save("clean", array)
        np.savez(self.folder / "archive.npz", density=array)
        for content, cause, cure in [
            (b"", "empty", "numpy.save"),
            (clean[:50], "truncated", "copy it again"),
            (clean[:-1], "truncated", "copy it again"),
            (clean.replace(b"(5, 7)", b"(9, 7)"), "claims more data", "numpy.save"),
            (clean + clean, "bytes after", "file of its own"),
            (clean[:6] + b"\4" + clean[7:], "version 4.0", "write_array"),
            ((self.folder / "archive.npz").read_bytes(), r"\.npz", "numpy.save"),
            (pickle.dumps(array), "pickle", "numpy.save"),
            (pickle.dumps(array, protocol=0), "pickle", "numpy.save"),
            (gzip.compress(clean), "gzip", "gunzip"),
            (b"1.0 2.0\n", "not a .npy", "numpy.save"),
            (self.save("a", array.astype(object)), "pickle", "dtype=float"),
            (self.save("a", array.astype(complex)), "complex", "a.real"),
            (self.save("a", array > 0), "boolean", "astype"),
            (self.save("a", array.astype(str)), "type '<U", "astype"),
            (self.save("a", np.zeros(3, [("ρ", float)]), (3, 0)), "structured", "fields"),
            (self.save("a", np.zeros((3, 0))), "empty array", "at least one"),
            (self.save("a", 1.0), r"shape \(\)", "nx, ny"),
            (self.save("a", np.zeros((2, 2, 2, 2))), r"shape \(2, 2, 2, 2\)", "nx, ny"),
        ]:
            with self.subTest(cause=cause):
                (self.folder / "bad.npy").write_bytes(content)
                self.assert_refused(cause, cure)

    def test_misshapen_velocities_get_cause_and_cure(self):
        for cells, shape, cause, cure in [
            ((5, 7), (5, 7, 2), "last axis", "moveaxis"),
            ((3, 4, 3), (3, 4, 3, 3), "last axis", "moveaxis"),
            ((5,), (5, 1), "last axis", "moveaxis"),
            ((5,), (5,), "missing", "None"),
            ((5, 7), (2, 7, 5), "reversed", "indexing='ij'"),
            ((5, 7), (3, 5, 7), r"\(3, 5, 7\)", r"\(2, 5, 7\) is needed"),
        ]:
            with self.subTest(shape=shape):
                self.save("density", np.ones(cells))
                self.save("bad.npy", np.ones(shape))
                self.assert_refused(cause, cure, "density")


if __name__ == "__main__":
    unittest.main()
