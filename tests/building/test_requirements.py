"""Configuring refuses libraries that would not work, and the scripts find a package under its later name."""

import os
import pathlib
import shutil
import subprocess
import tempfile
import unittest

SOURCE = pathlib.Path(os.environ["MACFD_SOURCE"])
LAPACK_64 = """
void ilaver_(long long* major, long long* minor, long long* patch) { *major = 3, *minor = 11, *patch = 0; }
"""


class Requirements(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def put(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
        return path

    def refusal(self, *options):
        done = subprocess.run(["cmake", "-S", SOURCE, "-B", self.folder / "build", *options], capture_output=True,
                              text=True)
        self.assertNotEqual(done.returncode, 0)
        return " ".join(done.stderr.split())

    def test_the_versions_of_ubuntu_22_04_are_refused_by_name(self):
        for name, version in (("xtensor", "0.23.10"), ("xsimd", "7.6.0")):
            self.put(f"{name}/{name}Config.cmake",
                     f"if(NOT TARGET {name})\nadd_library({name} INTERFACE IMPORTED)\nendif()")
            self.put(f"{name}/{name}ConfigVersion.cmake",
                     f"set(PACKAGE_VERSION {version})\nset(PACKAGE_VERSION_COMPATIBLE TRUE)")
        errors = self.refusal(f"-DCMAKE_PREFIX_PATH={self.folder}")
        self.assertIn("needs xtensor 0.24 or later, but found 0.23.10", errors)
        self.assertIn("needs xsimd 8.0 or later, but found 7.6.0", errors)

    def test_a_lapack_with_64_bit_integers_is_refused(self):
        library = self.folder / "liblapack64.so"
        subprocess.run(["cc", "-shared", "-fPIC", self.put("lapack.c", LAPACK_64), "-o", library], check=True)
        self.put("FindLAPACK.cmake", f"""
            set(LAPACK_FOUND TRUE)
            set(LAPACK_LIBRARIES {library})
            add_library(LAPACK::LAPACK INTERFACE IMPORTED)
            target_link_libraries(LAPACK::LAPACK INTERFACE {library})""")
        self.assertIn(f"has 64-bit integers: {library}", self.refusal(f"-DCMAKE_MODULE_PATH={self.folder}"))

    def test_catch2_is_installed_under_the_name_that_the_system_has(self):
        self.put("dpkg-query", "#!/bin/sh\nexit 1")
        self.put("apt-get", '#!/bin/sh\necho "$@"')
        self.put("sudo", '#!/bin/sh\nexec "$@"')
        environment = {"PATH": f"{self.folder}:{os.environ['PATH']}"}
        script = f"source {SOURCE}/cmake/common.sh; install_packages \"${{test_packages[@]}}\""
        for name in ("catch2", "libcatch2-dev"):
            self.put("apt-cache", f'#!/bin/sh\ntest "$2" = {name}')
            words = subprocess.check_output([shutil.which("bash"), "-c", script], env=environment, text=True,
                                            stderr=subprocess.DEVNULL).split()
            self.assertEqual([word for word in words if "catch2" in word], [name])


if __name__ == "__main__":
    unittest.main()
