"""The CUDA build without a GPU, and on simulated ones: its results, and what it asks of them."""

import json
import random
import subprocess
import unittest

from harness import SHARED, Case, column, facts, make_claims, rows, skip_unless

SIMULATOR = (SHARED / "gpusim" / "run").resolve()
FIT = "--variance 0.1"


class Gpu(Case):
    def setUp(self):
        super().setUp()
        self.kccd(
            *"simulate --subjects 150 --drugs 12 --classes 2 --out d.txt --truth g.csv".split()
        )

    def simulate(self, **settings):
        self.launcher = ("env", *(f"GPUSIM_{k}={v}" for k, v in settings.items()), SIMULATOR)

    def counts(self, data, options, code=0, **settings):
        self.simulate(STATS="counts.json", **settings)
        self.fit(data, f"{options} --backend cuda", code=code)
        return json.loads((self.dir / "counts.json").read_text())

    def write_cohort(self, size=96):
        draw = random.Random(1)
        lines = ["stratumId,y,time,weights,a,b,dose"]
        for k in range(size):
            a, b, dose = draw.randrange(2), draw.randrange(2), round(draw.gauss(0, 1), 2)
            y = int(draw.random() < 0.25 + 0.3 * a)
            lines.append(f"{k // 6},{y},{draw.randint(1, 9)},{1 + k // 6 % 2},{a},{b},{dose}")
        (self.dir / "cohort.csv").write_text("\n".join(lines) + "\n")

    def assert_cpu_only(self, words):
        errors = self.kccd(*"fit d.txt --out out --backend cuda".split(), code=2).stderr
        self.assertEqual(len(errors.splitlines()), 1, errors)
        self.assertIn(words, errors)
        self.assertIn(words, self.kccd("info").stdout)
        self.launcher = ("env", "KCCD_GPU_SECONDS=0", *self.launcher)
        tiled = column(self.fit("d.txt", f"{FIT} --threads 2"), "estimate")
        self.assertIn(words, self.summary()["warnings"][-1])
        self.assertEqual((self.summary()["backend"], self.summary()["threads"]), ("openmp", 2))
        if facts()["kokkos"].startswith("3.4"):
            sparse = self.fit("d.txt", f"{FIT} --backend openmp --engine sparse")
            self.assert_close(column(sparse, "estimate"), tiled, 2e-4)
        else:
            options = "fit d.txt --out out --backend openmp --engine sparse"
            self.assertIn("only the tiled engine", self.kccd(*options.split(), code=2).stderr)


class Absent(Gpu):
    def test_without_a_gpu_the_cpu_backends_run(self):
        if "simulated" in facts()["device"]:
            self.skipTest("the simulator is already in place")
        self.launcher = ("env", "CUDA_VISIBLE_DEVICES=")
        self.assert_cpu_only("finds no GPU")


def launches(counts, name):
    kernels = [kernel for key, kernel in counts["kernels"].items() if name in key]
    return sum(k["launches"] for k in kernels), sum(k["threads"] for k in kernels)


def waits(counts):
    return sum(counts["fences"].values())


@unittest.skipUnless(SIMULATOR.exists(), f"{SIMULATOR} is absent")
class Simulated(Gpu):
    @classmethod
    def setUpClass(cls):
        # The simulator builds itself on its first run, and says so.
        subprocess.run([SIMULATOR, "true"], check=True)

    def test_a_gpu_that_is_too_old_gets_one_line(self):
        self.simulate(CAPABILITY=35)
        self.assert_cpu_only("has compute capability 3.5")

    def test_every_engine_is_right_when_the_threads_of_a_warp_run_apart(self):
        options = f"{FIT} --unpenalized drug1 --groups g.csv --group-variance 0.3"
        expected = self.fit("d.txt", f"{options} --backend serial", "cpu")
        self.simulate(APART="all", CAPABILITY=120)
        for engine in ("tiled", "sparse", "dense"):
            found = self.fit("d.txt", f"{options} --engine {engine} --backend cuda")
            self.assertEqual(self.summary()["backend"], "cuda")
            for name in ("estimate", "se"):
                self.assert_close(column(found, name), column(expected, name), 2e-4)

    def test_the_order_of_warps_changes_no_digit(self):
        options = "--grid 0.01:1:2 --folds 3 --bootstrap 4 --unpenalized drug1"
        for precision in ("single", "double"):
            for seed in (1, 2):
                self.simulate(SEED=seed)
                self.fit("d.txt", f"{options} --precision {precision} --backend cuda", str(seed))
            one, two = self.summary("1"), self.summary("2")
            self.assertEqual(one["log_likelihood"], two["log_likelihood"])
            for name in ("estimates.csv", "cv.csv"):
                self.assertEqual(*((self.dir / run / name).read_bytes() for run in "12"))

    def test_the_posterior_takes_one_launch_of_the_trees_for_each_pass(self):
        self.kccd(*"simulate --subjects 40 --drugs 8 --drugs-per-subject 3 --out d.txt".split())
        options = f"{FIT} --unpenalized drug1 --draws 1000"
        expected = self.fit("d.txt", f"{options} --backend serial", "cpu")
        counts = self.counts("d.txt", options)
        self.assertEqual(launches(counts, "TreeTeams")[0], self.summary()["passes"])
        self.assert_alike_posteriors(self.dir / "out/estimates.csv", expected)

    def test_the_host_waits_seldom_in_a_cycle(self):
        for stopping, most in (("accuracy", 1), ("paper", 3)):
            options = f"{FIT} --engine sparse --stopping {stopping} --tolerance 1e-12"
            one, three = (
                self.counts("d.txt", f"{options} --max-iterations {n}", 3) for n in (1, 3)
            )
            self.assertLessEqual(waits(three) - waits(one), 2 * most)

    def test_the_host_waits_once_in_a_pass(self):
        self.kccd(*"simulate --subjects 300 --drugs 100 --out wide.txt".split())
        few, more = (
            self.counts("wide.txt", f"--variance 1 --max-iterations {n}", 3) for n in (3, 5)
        )
        self.assertGreater(launches(few, "InformationTeams")[0], 0)
        self.assertEqual(launches(more, "TileTeams")[0] - launches(few, "TileTeams")[0], 2)
        self.assertEqual(waits(more) - waits(few), 2)

    def test_every_regression_runs_its_folds_and_its_fit_on_the_device(self):
        self.write_cohort()
        for model in ("logistic", "poisson", "conditional-logistic", "cox"):
            options = f"--model {model} --grid 0.1:1:2 --folds 3 --bootstrap 2"
            self.launcher = ()
            self.fit("cohort.csv", f"{options} --backend serial", "cpu")
            counts = self.counts("cohort.csv", options, APART="all")
            self.assertGreater(launches(counts, "TermsKernel")[0], 10)
            for name, key in (("estimates.csv", "estimate"), ("cv.csv", "log_likelihood")):
                found, wanted = (
                    {k: float(row[key]) for k, row in enumerate(rows(self.dir / run / name))}
                    for run in ("out", "cpu")
                )
                self.assert_close(found, wanted, 1e-3)

    def test_a_replicate_sends_its_own_sample_and_no_other(self):
        subjects = 3000
        self.kccd(
            *f"simulate --subjects {subjects} --drugs 3 --drugs-per-subject 1 --out d.txt".split()
        )
        self.write_cohort(subjects)
        # A regression's observed counts come from the device too, which takes each sample again.
        for data, model, copies in (("d.txt", "sccs", 1), ("cohort.csv", "logistic", 2)):
            few, more = (
                self.counts(data, f"{FIT} --model {model} --bootstrap {n}")["memory"][
                    "host_to_device"
                ]
                for n in (16, 48)
            )
            self.assertLess((more["bytes"] - few["bytes"]) / 32, (copies + 0.2) * subjects)

    def test_a_pass_over_angio_fills_an_a100(self):
        make_claims("76000 1162 14.5 2", self.dir / "angio.txt")
        counts = self.counts("angio.txt", f"{FIT} --max-iterations 1", 3, SMS=108)
        passes, threads = launches(counts, "TileTeams")
        self.assertEqual(passes, 1)
        self.assertGreaterEqual(threads, 160_000)
        # Kokkos makes copies of its own as it starts, which it does before a fit checks its names.
        self.fit("d.txt", f"{FIT} --backend cuda --profile absent", code=2)
        start = json.loads((self.dir / "counts.json").read_text())
        # It also sends its locks to each object file that launches, and the linker chooses those.
        copies = [
            run["memory"]["host_to_device"]["calls"] - run["fences"].get("cudaMemcpyToSymbol", 0)
            for run in (counts, start)
        ]
        self.assertLessEqual(copies[0] - copies[1], 7)


if __name__ == "__main__":
    skip_unless("cuda" in facts()["backends"], "the cuda backend")
    unittest.main(verbosity=2)
