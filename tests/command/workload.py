"""The workload `small`, against Cyclops run to its last digits."""

import unittest

from harness import SHARED, Case, backends, column, make_claims, skip_unless

WORKLOAD = SHARED / "workload"


class Small(Case):
    def test_defaults_reach_the_optimum_alike_on_any_threads(self):
        make_claims("115000 1224 17.3 1", self.dir / "s.txt")
        for prior in ("laplace", "normal"):
            one = self.fit("s.txt", f"--prior {prior} --variance 0.1 --threads 1", "one")
            two = self.fit("s.txt", f"--prior {prior} --variance 0.1 --threads 2", "two")
            expected = column(WORKLOAD / f"small.{prior}.csv", "estimate")
            self.assert_close(column(one, "estimate"), expected, 1e-3)
            self.assertEqual(one.read_bytes(), two.read_bytes())
            self.assertEqual(self.summary("two")["threads"], 2 if "openmp" in backends() else 1)
        sparse = self.fit("s.txt", "--prior normal --variance 0.1 --engine sparse")
        self.assert_close(column(sparse, "estimate"), expected, 1e-3)


if __name__ == "__main__":
    skip_unless(WORKLOAD.is_dir(), WORKLOAD)
    unittest.main()
