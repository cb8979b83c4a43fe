"""Runs the built command, whose path is in $KCCD."""

import csv
import json
import math
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

KCCD = os.environ["KCCD"]
SHARED = Path(os.environ.get("KCCD_SHARED", "../shared"))


def skip_unless(present, what):
    if not present:
        print(f"SKIPPED: {what} is absent")
        sys.exit(77)


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(path, name):
    return {row["covariate"]: float(row[name]) for row in rows(path) if row.get(name)}


def facts():
    info = subprocess.run([KCCD, "info"], capture_output=True, text=True, check=True).stdout
    return {key: value.strip() for key, _, value in (x.partition(":") for x in info.splitlines())}


def backends():
    """Those that can run here."""
    known = facts()
    has_gpu = not known["device"].startswith("none")
    return [name for name in known["backends"].split() if name != "cuda" or has_gpu]


def make_claims(arguments, path):
    program = path.with_name("claims")
    source = SHARED / "workload" / "claims.cpp"
    compiler = os.environ.get("CXX", "c++")
    subprocess.run([compiler, "-O2", "-std=c++17", source, "-o", program], check=True)
    subprocess.run([program, *arguments.split(), path], check=True)


class Case(unittest.TestCase):
    launcher = ()

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.dir = Path(folder.name)

    def kccd(self, *arguments, code=0):
        command = [*self.launcher, KCCD, *map(str, arguments)]
        done = subprocess.run(
            command, cwd=self.dir, capture_output=True, text=True, timeout=600, check=False
        )
        self.assertIn(done.returncode, code if isinstance(code, tuple) else [code], done.stderr)
        return done

    def fit(self, data, options, out="out", code=0):
        """Returns the path of estimates.csv."""
        self.kccd("fit", data, "--out", out, *options.split(), code=code)
        return self.dir / out / "estimates.csv"

    def summary(self, out="out"):
        return json.loads((self.dir / out / "summary.json").read_text())

    def assert_close(self, found, expected, tolerance):
        self.assertTrue(expected)
        for name, value in expected.items():
            self.assertAlmostEqual(found[name], value, delta=tolerance, msg=name)

    def assert_alike_posteriors(self, found, expected):
        """Rounding sends chains different ways, so they agree only to their Monte Carlo error."""
        for one, other in zip(rows(found), rows(expected), strict=True):
            error = math.sqrt(1 / float(one["ess"]) + 1 / float(other["ess"]))
            allowed = 5 * error * float(other["post_sd"])
            for name in ("post_mean", "post_sd"):
                self.assertAlmostEqual(float(one[name]), float(other[name]), delta=allowed)
