"""Diagnostics, corrections and calibration, against the reference values of their own packages."""

import unittest

from harness import SHARED, Case, column, rows, skip_unless

METHODS = SHARED / "methods"


def tables(folder):
    return [f"--{name}={folder / name}.csv" for name in ("periods", "exposures", "events")]


def designs(folder):
    return [line.split() for line in (folder / "options.txt").read_text().splitlines()]


class Methods(Case):
    def assert_ratio(self, found, expected):
        self.assertAlmostEqual(float(found) / float(expected), 1, delta=0.002)

    def checks(self):
        return {row["name"]: row for row in rows(self.dir / "out/diagnostics.csv")}

    def test_diagnostics(self):
        for name, question in [
            ("common", "--focus=drug"),
            ("flawed", "--focus=drug"),
            ("flawed", "--draws=0"),
            ("sound", "--focus=drug"),
        ]:
            folder = METHODS / "diagnostics" / name
            self.kccd("study", *tables(folder), *designs(folder)[0], question, "--out=out")
            found = self.checks()
            expected = {row["name"]: row for row in rows(folder / "expected.csv")}
            judged = {key for key, row in expected.items() if row["pass"] and "ohdsi" not in key}
            self.assertEqual(set(found) - {"age", "first_day", "repeats"}, judged)
            for key, row in ((key, found[key]) for key in judged):
                with self.subTest((name, question, key)):
                    self.assertEqual(row["pass"], expected[key]["pass"])
                    self.assert_ratio(row["value"], expected[key]["value"])
                    for limit in ("lower", "upper"):
                        if f"{key}_{limit}" in expected:
                            self.assert_ratio(row[limit], expected[f"{key}_{limit}"]["value"])
                    if f"{key}_p" in expected:
                        p = self.summary()["diagnostics"][key]["p"]
                        self.assertAlmostEqual(p, float(expected[f"{key}_p"]["value"]), delta=0.005)
            months = zip(
                rows(self.dir / "out/months.csv"), rows(folder / "months.csv"), strict=True
            )
            for ours, theirs in months:
                with self.subTest((name, ours["month"])):
                    for key in ("month", "observed"):
                        self.assertEqual(ours[key], theirs[key])
                    for key in ("expected", "expected_adjusted"):
                        self.assert_ratio(ours[key], theirs[key])

    def test_mdrr(self):
        """One case has all events, of which the first is exposed."""
        for row in rows(METHODS / "diagnostics/mdrr.csv"):
            (self.dir / "periods.csv").write_text(f"subject,start,end\n1,1,{row['days']}\n")
            course = f"1,a,1,{row['exposed_days']}"
            (self.dir / "exposures.csv").write_text(f"subject,drug,start,end\n{course}\n")
            others = f"1,{row['days']}\n" * (int(row["events"]) - 1)
            (self.dir / "events.csv").write_text(f"subject,day\n1,1\n{others}")
            options = [
                "--repeated-events",
                "--windows=0..end",
                "--alpha",
                row["alpha"],
                "--power",
                row["power"],
            ]
            for key, method in {"mdrr": [], "mdrr_binomial": ["--binomial-mdrr"]}.items():
                with self.subTest((row, key)):
                    self.kccd(
                        "study", *tables(self.dir), *options, *method, "--focus=a", "--out=out"
                    )
                    self.assert_ratio(self.checks()["mdrr"]["value"], row[key])

    def assert_estimates(self, expected, tolerance):
        for key in ("estimate", "se", "standard_estimate", "standard_se"):
            found = column(self.dir / "out/estimates.csv", key)
            self.assertEqual(len(found), len(expected))
            self.assert_close(
                found, {name: float(row[key]) for name, row in expected.items()}, tolerance
            )

    def test_events_that_end_observation(self):
        folder = METHODS / "event-dependent-observation/mi"
        options = [*designs(folder)[0], "--focus=rti", "--correct=observation"]
        self.kccd("study", *tables(folder), *options, "--out=out")
        self.assert_estimates(
            {row["covariate"]: row for row in rows(folder / "expected.csv")}, 1e-3
        )
        models = zip(
            rows(self.dir / "out/censoring.csv"), rows(folder / "censoring.csv"), strict=True
        )
        for ours, theirs in models:
            self.assertEqual(ours.pop("model"), theirs.pop("model"))
            for key, value in theirs.items():
                self.assertAlmostEqual(float(ours[key]), float(value), delta=1e-3, msg=key)

    def test_events_that_stop_doses(self):
        folder = METHODS / "event-dependent-exposure/rotavirus"
        for analysis, design in enumerate(designs(folder), 1):
            doses = ["--doses=2"] * (analysis == 3)
            self.kccd("study", *tables(folder), *design, *doses, "--correct=exposure", "--out=out")
            expected = {}
            for row in rows(folder / "expected.csv"):
                stem, window = row["covariate"].split("@")
                dose = {"rv1": f"rv@{window}*dose=1", "rv2": f"rv@{window}*dose=2+"}
                if int(row["analysis"]) == analysis:
                    expected[dose.get(stem, row["covariate"])] = row
            with self.subTest(analysis):
                self.assert_estimates(expected, 1e-4)

    def test_calibration(self):
        for name in ("sertraline", "southworth"):
            folder = METHODS / "calibration" / name
            self.kccd("calibrate", folder / "estimates.csv", "--out=out")
            for found, expected in {
                "null.csv": "null.csv",
                "calibrated.csv": "expected.csv",
            }.items():
                for ours, theirs in zip(
                    rows(self.dir / "out" / found), rows(folder / expected), strict=True
                ):
                    self.assertEqual(list(ours)[: len(theirs)], list(theirs))
                    first, *keys = theirs
                    self.assertEqual(ours[first], theirs[first])
                    for key in keys:
                        tolerance = 0.01 if "mcmc" in key + theirs[first] else 1e-3
                        self.assertAlmostEqual(
                            float(ours[key]),
                            float(theirs[key]),
                            delta=tolerance,
                            msg=(name, theirs),
                        )


if __name__ == "__main__":
    skip_unless(METHODS.is_dir(), METHODS)
    unittest.main()
