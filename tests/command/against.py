"""The comparison of two builds, on stand-ins that report given times."""

import subprocess
import sys
import unittest
from pathlib import Path

from harness import Case

SCRIPT = Path(__file__).parents[2] / "bench" / "against.py"
# Each run takes the next line of times.
STAND_IN = """#!/bin/sh
mkdir -p "$4" && echo >>"$0.runs"
sed -n "$(($(wc -l <"$0.runs")))p" "$0.times" >"$4/summary.json"
printf 'covariate,estimate\\nA,{}\\nB,\\nC,-Inf\\n' >"$4/estimates.csv"
"""


class Against(Case):
    def build(self, name, estimate, **times):
        path = self.dir / name
        path.write_text(STAND_IN.format(estimate))
        path.chmod(0o755)
        runs = (", ".join(f'"{k}": {v[run]}' for k, v in times.items()) for run in range(18))
        path.with_suffix(".times").write_text("".join(f'{{"seconds": {{{r}}}}}\n' for r in runs))
        return path

    def compare(self, other, this):
        command = [sys.executable, "-B", SCRIPT, other, this, "--data", "d.txt"]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def test_it_names_what_is_slower_twice_over_and_not_what_is_noisy(self):
        times = {
            "fit": [1.2] * 8 + [0.5] + [1.2] * 9,
            "read": [3, 0.9, 1.5] * 6,
            "cv": [1.5] * 9 + [1] * 9,
            "profile": [1.01] * 18,
            "bootstrap": [0.5] * 18,
        }
        other = self.build("other", 0.5, **dict.fromkeys(times, [1] * 18))
        done = self.compare(other, self.build("this", 0.5, **times))
        self.assertEqual(done.returncode, 1)
        self.assertEqual([name for name in times if f"d.txt: {name} " in done.stderr], ["fit"])
        self.assertIn("fit is 1.20 times as much", done.stderr)
        self.assertIn("| bootstrap | 1 | 0.5 | 0.50 | better |", done.stdout)
        self.assertNotIn("estimates", done.stderr)

    def test_it_names_other_estimates(self):
        builds = (self.build(name, x, fit=[1] * 18) for name, x in (("a", 0.5), ("b", 0.51)))
        self.assertIn("the estimates differ by 0.01", self.compare(*builds).stderr)


if __name__ == "__main__":
    unittest.main()
