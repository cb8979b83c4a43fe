"""The folder that scripts/bundle has made, whose path is in $KCCD_BUNDLE, after a move."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SIMULATOR = Path(os.environ.get("KCCD_SHARED", ROOT.parent / "shared")) / "gpusim" / "run"
NO_GPU = ("env", "CUDA_VISIBLE_DEVICES=")


class Bundle(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.dir = Path(folder.name)
        self.bundle = shutil.copytree(os.environ["KCCD_BUNDLE"], self.dir / "moved here")
        self.out = self.dir / "out"

    def run_bundle(self, *arguments, launcher=NO_GPU, code=0):
        command = [*launcher, self.bundle / "run", self.out, "--quick", *arguments]
        done = subprocess.run(command, cwd="/", capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, code, done.stdout + done.stderr)
        self.said = done.stdout + done.stderr
        return json.loads((self.out / "steps.json").read_text())["steps"] if code < 2 else None

    def statuses(self, step, words=""):
        return {row["status"] for row in step["rows"] if words in row["name"]}

    def wrap(self, name, script):
        """Puts a shell script in place of a program, which it may call as $real."""
        program = self.bundle / "bin" / name
        program.rename(program.with_name("real"))
        program.write_text(f'#!/bin/bash\nreal="$(dirname "$0")/real"\n{script}\n')
        program.chmod(0o755)

    def merge(self):
        files = self.out / "results.json", ROOT / "docs/results.json"
        command = [ROOT / "scripts/bench", "--merge", *files, "--out", self.dir / "merged"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    def test_it_needs_only_the_c_library(self):
        for program in (self.bundle / "bin").iterdir():
            listed = subprocess.run(["ldd", program], capture_output=True, text=True, check=True)
            outside = [
                line.split()[0]
                for line in listed.stdout.splitlines()
                if "=>" in line and str(self.bundle) not in line
            ]
            self.assertEqual(sorted(outside), ["libc.so.6", "libm.so.6"])

    @unittest.skipUnless(SIMULATOR.exists(), f"{SIMULATOR} is absent")
    def test_a_simulated_gpu_passes_every_check_and_gets_no_time(self):
        steps = self.run_bundle(launcher=[SIMULATOR])
        undone = {name: step["status"] for name, step in steps.items() if step["status"] != "done"}
        self.assertEqual(undone, {"sanitizer": "skipped", "counters": "skipped"})
        self.assertEqual(self.statuses(steps["tests"]), {"passed"})
        self.assertEqual({row["values"]["backend"] for row in steps["agreement"]["rows"]}, {"cuda"})
        for name in ("machine", "times", "kernels"):
            self.assertEqual(self.statuses(steps[name], "cuda"), {"simulated"})
            self.assertEqual(self.statuses(steps[name], "openmp"), {"measured"})
            for row in steps[name]["rows"]:
                self.assertEqual(
                    row["status"] == "measured", bool({"ms", "process"} & {*row["values"]})
                )
        self.assertLessEqual(len(list(self.out.iterdir())), 8)
        self.assertRegex(self.merge(), r"\| tiled, cuda \| not run \| not run \|")

    def test_without_a_gpu_or_a_new_c_library_it_gives_the_rows_of_the_cpu(self):
        (self.bundle / "glibc/version").write_text("glibc 99.0\n")
        steps = self.run_bundle("times", "paper", "agreement")
        self.assertIn("glibc/kccd", (self.out / "log.txt").read_text())
        self.assertEqual(self.statuses(steps["times"]), {"measured"})
        self.assertEqual(self.statuses(steps["agreement"]), {"passed", "skipped"})
        self.assertRegex(self.merge(), r"\| tiled, serial \| [\d.e-]+ / [\d.e-]+ \|")
        self.assertEqual(list(self.run_bundle("tests")), ["times", "paper", "agreement", "tests"])

    def test_wrong_estimates_and_changing_digits_fail(self):
        self.wrap(
            "kccd",
            """"$real" "$@" || exit
            case "$*" in
              *engine=dense*found) sed -i -E '2s/^([^,]*),[^,]*/\\1,7/' "${@: -1}/estimates.csv" ;;
              *draws=1000*again) echo >>"${@: -1}/estimates.csv" ;;
            esac""",
        )
        rows = self.run_bundle("agreement", code=1)["agreement"]["rows"]
        failed = [row["name"] for row in rows if row["status"] == "failed"]
        self.assertEqual(failed, ["dense, single", "dense, double", "posterior"])
        self.assertIn("the estimate of drug1 is 7", self.said)

    def test_a_step_that_hangs_or_fails_does_not_stop_the_next(self):
        self.wrap("kccd_bench", "[[ $1 == *tile_exp* ]] && exit 5; sleep 1000")
        steps = self.run_bundle("kernels", "paper", "--minutes", "1", code=1)
        self.assertEqual(self.statuses(steps["kernels"]), {"failed", "skipped"})
        self.assertIn("still running", steps["kernels"]["rows"][1]["note"])
        self.assertEqual(self.statuses(steps["paper"]), {"measured"})

    def test_other_files_are_not_replaced(self):
        self.out.mkdir()
        (self.out / "report.md").write_text("mine")
        self.run_bundle(code=2)
        self.assertIn("report.md was not written by a bundle", self.said)
        command = [ROOT / "scripts/bundle", self.out]
        refused = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertTrue(re.search("report.md is no part of a bundle", refused.stderr))
        self.assertEqual([path.read_text() for path in self.out.iterdir()], ["mine"])


if __name__ == "__main__":
    unittest.main(verbosity=2)
