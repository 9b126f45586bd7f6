"""Runs of `simulate` survive kills, signals and full disks, and never lose another run's results."""

import itertools
import random
import resource
import shutil
import signal
import struct
import subprocess
import time
import unittest
import zlib

from numpy.testing import assert_array_equal
from simulating import SMALL, Simulation, contents, frames, history

ENDLESS = f"{SMALL} --dt 0.001 --steps 100000000"


def wait_for_rows(process, folder, count):
    path = folder / "history.csv"
    while process.poll() is None and not (path.exists() and path.read_bytes().count(b"\n") > count):
        time.sleep(0.0005)


class LongRuns(Simulation):
    def check_kills(self, options):
        options += " --write-every 0.07 --checkpoint-every 3"
        self.simulate(f"{options} --output whole")
        steps = len(history(self.folder / "whole"))
        chance = random.Random(5)
        kills = 0
        for attempt in itertools.takewhile(lambda _: kills < 50, itertools.count()):
            folder = self.folder / str(attempt)
            for row in itertools.count(0, steps // 50):
                checkpoint = folder / "checkpoint"
                process = self.start(f"--restart {checkpoint}" if checkpoint.exists() else f"{options} --output {folder}")
                if kills < 50:
                    if chance.random() < 0.8:  # the other kills come while it starts
                        wait_for_rows(process, folder, row)
                    time.sleep(chance.uniform(0, 0.01))
                    process.kill()
                errors = process.communicate(timeout=300)[1]
                if process.returncode == 0:
                    break
                self.assertEqual(process.returncode, -signal.SIGKILL, errors)
                kills += 1
                if (folder / "series.pvd").exists():
                    self.assertTrue(all(file.exists() for _, file in frames(folder)))
            self.assert_same_results(folder, self.folder / "whole")

    def test_fifty_kills_with_bdf2(self):
        self.check_kills(f"{SMALL} --time bdf2 --convection limited --dt 0.004 --until 1")

    def test_fifty_kills_with_adaptive_steps(self):
        self.check_kills("--case cavity --cells 9,8 --mu 0.01 --cfl 0.04 --until 1")

    def test_a_signal_finishes_the_step_and_saves_it(self):
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU):
            folder = self.folder / number.name
            process = self.start(f"{ENDLESS} --time bdf2 --output {folder}")
            wait_for_rows(process, folder, 5)
            self.refused_while_running(folder)
            process.send_signal(number)
            self.assertIn(f"--restart {folder}/checkpoint", process.communicate(timeout=300)[1])
            self.assertEqual(process.returncode, 128 + number)
            last = int(history(folder)["step"][-1])
            self.refused(f"--restart {folder}/checkpoint --steps {last - 1}", "--steps", f"step {last}")
            self.simulate(f"--restart {folder}/checkpoint --steps {last + 4}")
            self.simulate(f"{ENDLESS} --time bdf2 --steps {last + 4} --output out --overwrite")
            (folder / "checkpoint").unlink()
            self.assert_same_results(folder, self.out)

    def test_the_wall_time_stops_a_run_that_then_goes_on_unchanged(self):
        options = f"{SMALL} --time bdf2 --cfl 0.1 --steps 3"
        self.simulate(f"{options} --output whole")
        self.assertIn("--restart out/checkpoint", self.simulate(f"{options} --wall-time 1e-9 --output out")[0])
        self.assertIn("wall time is over after step 2", self.simulate("--restart out")[0])
        self.assertIn("results: out", self.simulate("--restart out")[0])
        (self.out / "checkpoint").unlink()
        self.assert_same_results(self.out, self.folder / "whole")
        start = time.monotonic()
        self.simulate(f"{ENDLESS} --wall-time 0.3")
        self.assertGreater(time.monotonic() - start, 0.3)

    def refused_while_running(self, folder):
        self.assertIn("in use", self.simulate(f"{ENDLESS} --overwrite --output {folder}", status=2)[1])

    def test_a_restart_goes_on_from_the_end_or_from_an_older_copy(self):
        options = f"{SMALL} --dt 0.01 --write-every 0.02 --checkpoint-every 100"
        self.simulate(f"{options} --until 0.08 --output whole")
        self.simulate(f"{options} --steps 3 --output out")
        shutil.copy(self.out / "checkpoint", self.folder / "old")
        self.simulate("--restart out/checkpoint --until 0.2")
        self.assertEqual(len(frames(self.out)), 11)
        self.refused("--restart out/checkpoint --until 0.1", "--until")
        self.refused("--restart out/checkpoint --cells 8,8", "--cells")
        self.simulate(f"{options} --restart old --until 0.08 --output out")
        self.assert_same_results(self.out, self.folder / "whole")
        self.simulate("--restart old --steps 8 --output elsewhere")
        assert_array_equal(history(self.folder / "elsewhere")["energy"], history(self.out)["energy"][3:])

    def test_a_damaged_checkpoint_is_refused_by_name(self):
        self.simulate(f"{SMALL} --steps 3 --checkpoint-every 1 --output out")
        good = (self.out / "checkpoint").read_bytes()
        preamble = good[:8] + struct.pack("<I", 6) + good[12:28]
        for bad, word in [
            (good[:5000] + bytes([good[5000] ^ 4]) + good[5001:], "checksum"),
            (good[:-100], "truncated"),
            (preamble + struct.pack("<I", zlib.crc32(preamble)) + good[32:], "version 6"),
            ((self.out / "density.npy").read_bytes(), "not a macfd checkpoint"),
        ]:
            (self.out / "checkpoint").write_bytes(bad)
            self.refused("--restart out/checkpoint --steps 5", "--restart", "out/checkpoint", word)

    def test_no_run_overwrites_another(self):
        self.simulate(f"{SMALL} --dt 0.01 --steps 4 --write-every 0.01 --checkpoint-every 1 --output out")
        self.simulate(f"{SMALL} --dt 0.01 --steps 2 --mu 0.5 --checkpoint-every 1 --output other")
        self.refused(f"{SMALL} --steps 1 --output out", "--output", "--overwrite")
        self.refused("--restart other/checkpoint --steps 3 --output out", "another run's")
        (self.out / "notes.txt").write_text("mine")
        self.simulate("--case acoustic --cells 8 --steps 1 --output out --overwrite")
        left = ["density.npy", "faces_x.npy", "history.csv", "notes.txt", "settings.txt", "velocity_x.npy"]
        self.assertEqual(sorted(contents(self.out)), left)
        data = self.save_data([1.0] * 8, [[0.0] * 8]) + " --density out/density.npy"
        self.refused(f"{data} --dt 1 --steps 1 --output out --overwrite", "would delete the input")
        for name in ("shear-layer", "shear-layer-2"):
            self.assertIn(f"results: output/{name}\n", self.simulate(f"{SMALL} --steps 1")[0])

    def test_an_unwritable_folder_is_found_before_the_first_step(self):
        (self.folder / "file").touch()
        self.refused(f"{ENDLESS} --output file/out", "file/out", status=3)
        self.out.mkdir()
        self.refused(f"{ENDLESS} --output out", "'out'", status=3, limits={resource.RLIMIT_FSIZE: 0})

    def test_a_full_disk_leaves_the_last_checkpoint_whole(self):
        options = f"{SMALL} --dt 0.001 --checkpoint-every 10"
        self.simulate(f"{options} --steps 100 --output whole")
        self.simulate(f"{options} --steps 5 --output out")
        saved = (self.out / "checkpoint").read_bytes()
        for room, file in [(len(saved) // 2, "checkpoint"), (len(saved) + 3000, "history.csv")]:
            errors = self.simulate("--restart out/checkpoint --steps 100", status=3, limits={resource.RLIMIT_FSIZE: room})[1]
            self.assertIn(f"cannot write 'out/{file}'", errors)
            self.assertEqual((self.out / "checkpoint").read_bytes() == saved, file == "checkpoint")
        self.simulate("--restart out/checkpoint")
        self.assert_same_results(self.out, self.folder / "whole")

    def test_a_run_that_falls_short_ends_with_status_3_and_can_go_on(self):
        errors = self.simulate("--case cavity --cells 8,8 --mu 0.1 --steady 1e-8 --steps 2 --output out", status=3)[1]
        self.assertIn("not steady after step 2", errors)
        self.assertIn("steady residual", self.simulate("--restart out/checkpoint --steady 1e-8")[0])
        data = self.save_data([1.0, 2.0, 1.0], [[1e200, 0.0, 0.0]])
        self.assertIn("step 1 ", self.simulate(f"{data} --dt 1 --steps 1 --output failed", status=3)[1])
        self.assertEqual(sorted(contents(self.folder / "failed")), ["checkpoint", "history.csv", "settings.txt"])

    def test_the_locale_changes_no_byte(self):
        locales = subprocess.run(["locale", "-a"], capture_output=True, text=True, check=True).stdout.split()
        name = next((name for name in locales if name.startswith(("de_", "fr_"))), "C.UTF-8")
        for folder, locale in [("plain", "C"), ("out", name)]:
            self.simulate(f"{SMALL} --until 0.1 --write-every 0.05 --output {folder}", environment={"LC_ALL": locale})
        self.assert_same_results(self.out, self.folder / "plain")


if __name__ == "__main__":
    unittest.main()
