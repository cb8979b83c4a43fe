"""The command's contract: files, exit codes, messages and interruption."""

import os
import pty
import signal
import subprocess
import unittest
from xml.etree import ElementTree

from harness import KCCD, Case, backends, column, facts, rows

SUMMARY = """converged subjects eras covariates prior variance log_likelihood log_posterior iterations
engine backend threads precision seed version seconds"""
ENDLESS = ["fit", "data.txt", "--out", "out", "--variance", "1", "--bootstrap", "1000000"]


class Usage(Case):
    def setUp(self):
        super().setUp()
        options = "--subjects 600 --drugs 30 --classes 3 --out data.txt --truth truth.csv"
        self.kccd("simulate", *options.split())

    def files(self, out="out"):
        return {path.name: path.read_bytes() for path in (self.dir / out).iterdir()}

    def assert_one_line(self, arguments, words):
        done = self.kccd(*arguments.split(), code=2)
        self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
        self.assertIn(words, done.stderr)
        self.assertEqual(done.stdout, "")

    def test_a_whole_analysis(self):
        (self.dir / "labels.csv").write_text("covariate,label\ndrug2,Aspirin\n")
        options = "--bootstrap 20 --unpenalized drug1,drug2 --profile drug2 --groups truth.csv"
        done = self.kccd(
            "fit", "data.txt", "--out", "a/b", "--labels", "labels.csv", *options.split()
        )
        self.assertIn("Aspirin", done.stdout)
        self.assertNotIn("\r", done.stderr)
        self.assertNotIn("OMP_PROC_BIND", done.stdout + done.stderr)
        tables = {"estimates.csv", "cv.csv", "profile.csv", "class_effects.csv"}
        self.assertEqual(
            set(self.files("a/b")), tables | {"summary.json", "report.html", "effects.svg"}
        )
        summary = self.summary("a/b")
        self.assertLessEqual(set(SUMMARY.split()), set(summary))
        self.assertEqual(
            set(summary["seconds"]),
            set("read fit cv bootstrap profile intervals posterior".split()),
        )
        best = max(rows(self.dir / "a/b/cv.csv"), key=lambda row: float(row["log_likelihood"]))
        self.assertAlmostEqual(float(best["variance"]), summary["variance"])
        self.assertTrue(
            ElementTree.parse(self.dir / "a/b/effects.svg").getroot().tag.endswith("svg")
        )

    def test_a_seed_gives_the_same_files(self):
        for out, options in {"a": "5 --threads 1", "b": "5 --threads 3", "c": "6"}.items():
            self.fit("data.txt", f"--bootstrap 10 --draws 200 --seed {options}", out)
        for name in ("estimates.csv", "cv.csv", "effects.svg"):
            self.assertEqual(self.files("a")[name], self.files("b")[name])
            self.assertNotEqual(self.files("a")[name], self.files("c")[name])

    def test_it_runs_on_the_threads_that_openmp_grants(self):
        backend = "openmp" if "openmp" in backends() else "serial"
        expected = column(self.fit("data.txt", "--variance 1 --backend serial"), "estimate")
        for limits, most in {
            "OMP_THREAD_LIMIT=1 OMP_NUM_THREADS=2": 1,
            "OMP_THREAD_LIMIT=2 OMP_NUM_THREADS=5": 2,
            "OMP_DYNAMIC=true OMP_NUM_THREADS=64": 64,
            "OMP_MAX_ACTIVE_LEVELS=0": 1,
        }.items():
            self.launcher = ("env", *limits.split())
            for options in ("", "--engine sparse", "--engine sparse --threads 3"):
                with self.subTest((limits, options)):
                    found = self.fit("data.txt", f"--variance 1 --backend {backend} {options}")
                    self.assert_close(column(found, "estimate"), expected, 2e-4)
                    self.assertLessEqual(self.summary()["threads"], most)

    def test_no_finite_estimate_exits_3_with_marked_results(self):
        (self.dir / "all.txt").write_text("PID\n1 1 5 A\n1 0 5 0\n")
        self.assertEqual(rows(self.fit("all.txt", "--prior none", code=3))[0]["status"], "infinite")
        self.assertFalse(self.summary()["converged"])

    def test_bad_usage_gets_one_line_and_writes_nothing(self):
        self.assert_one_line("fit data.txt", "--out")
        self.assert_one_line("fit data.txt --out out --colour red", "--colour")
        self.assert_one_line("fit data.txt --out out --seed -1", "--seed")
        self.assert_one_line("fit none.txt --out out", "none.txt: cannot open")
        self.assert_one_line("fit data.txt --out data.txt/out", "not a folder")
        self.assert_one_line("simulate --out out --subjects -5", "--subjects")
        self.assert_one_line("eras --out out --periods data.txt", "--exposures")
        if "cuda" not in facts()["backends"]:
            self.assert_one_line("fit data.txt --out out --backend cuda", "not built in")
        self.assertEqual(set(os.listdir(self.dir)), {"data.txt", "truth.csv"})

    @unittest.skipIf(
        os.environ.get("KCCD_NEEDS_ADDRESSES") == "1", "this build needs more addresses"
    )
    def test_running_out_of_memory_is_an_error(self):
        self.launcher = ("sh", "-c", 'ulimit -v 150000 && exec "$0" "$@"')
        self.fit("data.txt", "--variance 1 --threads 1")
        lines = (f"{j} 1 5 a{j}\n{j} 1 9 0\n" for j in range(3000))
        (self.dir / "wide.txt").write_text("PID\n" + "".join(lines))
        done = self.kccd("fit", "wide.txt", "--prior=none", "--threads=1", "--out=big", code=1)
        self.assertIn("out of memory", done.stderr)

    def test_an_interrupt_leaves_earlier_results(self):
        self.fit("data.txt", "--variance 1")
        earlier = self.files()
        for arguments in (
            ENDLESS,
            ["simulate", "--subjects", "99999999", "--out", "out/eras.txt"],
        ):
            with subprocess.Popen([KCCD, *arguments], cwd=self.dir, stderr=subprocess.PIPE) as run:
                while not run.stderr.readline().startswith((b"bootstrap", b"write")):
                    self.assertIsNone(run.poll())
                run.send_signal(signal.SIGINT)
                self.assertEqual(run.wait(), 130)
            self.assertEqual(self.files(), earlier)

    def test_a_terminal_gets_a_bar_with_the_time_left(self):
        try:
            screen, terminal = pty.openpty()
        except OSError:
            self.skipTest("this system has no terminals, as a bare chroot has none")
        environment = {**os.environ, "TERM": "xterm"}
        with subprocess.Popen(
            [KCCD, *ENDLESS], cwd=self.dir, stderr=terminal, env=environment
        ) as run:
            os.close(terminal)
            shown = b""
            while b" left" not in shown.partition(b"\rbootstrap")[2]:
                shown += os.read(screen, 1000)
            run.terminate()
        os.close(screen)
        self.assertRegex(shown, rb"\rbootstrap \[[#-]+\] \d+%, \d+ \w+ left")


if __name__ == "__main__":
    unittest.main()
