"""When a CUDA build starts its GPU, and what it does if the GPU fails it."""

import re
import subprocess
import unittest
from pathlib import Path

from gpu import FIT, SIMULATOR, Gpu
from harness import facts, skip_unless


@unittest.skipUnless(SIMULATOR.exists(), f"{SIMULATOR} is absent")
class Choice(Gpu):
    def setUp(self):
        super().setUp()
        subprocess.run([SIMULATOR, "true"], check=True)
        source = Path(__file__).with_name("cuda_spy.c")
        command = ["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", source, "-o", self.dir / "spy.so"]
        subprocess.run(command, check=True)

    def spy(self, data, options, *settings, code=0):
        """Returns the calls of CUDA, and what the command said."""
        log = self.dir / "calls"
        log.write_text("")
        spying = f"LD_PRELOAD={self.dir / 'spy.so'}", f"SPY_LOG={log}"
        self.launcher = ("env", *spying, *settings, SIMULATOR)
        said = self.kccd("fit", data, "--out", "out", *options.split(), code=code).stderr
        return log.read_text().splitlines(), said

    def test_a_small_job_never_calls_cuda(self):
        late_start = facts()["kokkos"].startswith("3.4")
        for options in (
            "",
            "--bootstrap 20 --draws 1000",
            *[f"{FIT} --engine sparse"] * late_start,
        ):
            self.assertEqual(self.spy("d.txt", options)[0], [])
            self.assertEqual(self.summary()["backend"], "openmp")

    def test_a_large_job_starts_cuda_beside_the_reading(self):
        # The reading fails at its last line, so no fit can have started the GPU.
        (self.dir / "bad.txt").write_text((self.dir / "d.txt").read_text() + "1\tx\n")
        calls, _ = self.spy("bad.txt", f"{FIT} --bootstrap 1000000", code=2)
        self.assertEqual(calls, ["count 0", "set_device_off_main_thread 1"])
        self.spy("d.txt", FIT, "KCCD_GPU_SECONDS=0")
        self.assertEqual((self.summary()["backend"], self.summary()["warnings"]), ("cuda", []))

    def test_a_long_stratum_stays_on_the_cpu(self):
        self.write_cohort()
        self.assertEqual(self.spy("cohort.csv", f"{FIT} --model cox", "KCCD_GPU_SECONDS=0")[0], [])
        self.spy("cohort.csv", f"{FIT} --model logistic", "KCCD_GPU_SECONDS=0")
        self.assertEqual(self.summary()["backend"], "cuda")

    def test_no_kernel_gives_up_the_l1_cache(self):
        if facts()["kokkos"].startswith("3.4"):
            calls, _ = self.spy("d.txt", f"{FIT} --bootstrap 2 --backend cuda")
            self.assertEqual({call for call in calls if call.startswith("cache")}, {"cache 2"})

    def test_every_refused_launch_is_an_error(self):
        self.kccd(*"simulate --subjects 20 --drugs 2 --out d.txt".split())
        self.write_cohort()
        for data, options, most in (
            ("d.txt", "--bootstrap 17", 40),
            ("d.txt", "--engine sparse", 16),
            ("d.txt", "--engine dense", 16),
            ("cohort.csv", "--model cox", 12),
        ):
            options = f"{FIT} {options} --backend cuda"
            calls, _ = self.spy(data, options)
            # Kokkos's own launches as it starts are the same for any job.
            first = calls[calls.index("cache 2") + 1]
            launches = [call.split()[1] for call in calls[calls.index(first) :] if "launch" in call]
            self.assertGreater(len(launches), 10)
            for number in launches[:most]:
                _, said = self.spy(data, options, f"SPY_REFUSE={number}", code=1)
                self.assertRegex(said, r"^kccd: error: the GPU could not launch kccd::\w+: .*\n$")

    def test_too_little_memory_means_the_cpu_or_an_error(self):
        self.kccd(*"simulate --subjects 30000 --drugs 100 --out big.kccd".split())
        for engine in ("tiled", "sparse"):
            options = f"{FIT} --engine {engine}"
            self.launcher = ()
            wanted = self.fit("big.kccd", f"{options} --backend openmp", "cpu").read_bytes()
            for megabytes in (1, 6):
                settings = f"GPUSIM_MEMORY_MB={megabytes}", "KCCD_GPU_SECONDS=0"
                _, said = self.spy("big.kccd", f"{options} --backend cuda", *settings, code=2)
                pattern = r"needs at least (\d+) MiB of the GPU's memory, and (\d+) MiB are free"
                need, supply = map(int, re.search(pattern, said).groups())
                self.assertTrue(megabytes - 2 <= supply <= megabytes < need, said)
                _, said = self.spy("big.kccd", options, *settings)
                self.assertRegex(said, f"ran on the CPU, since the fit {pattern}")
                self.assertEqual(self.summary()["backend"], "openmp")
                self.assertEqual((self.dir / "out/estimates.csv").read_bytes(), wanted)


if __name__ == "__main__":
    skip_unless("cuda" in facts()["backends"], "the cuda backend")
    unittest.main(verbosity=2)
