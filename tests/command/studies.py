"""The four published studies, against gnm's and Cyclops's results."""

import itertools
import os
import unittest

from harness import SHARED, Case, backends, column, rows, skip_unless

NAMES = os.environ.get("KCCD_STUDIES", "meningitis itp convulsions gi-bleed").split()
STUDIES = [SHARED / "studies" / name for name in NAMES]
PRIORS = {"none": "mle", "laplace": "laplace_0.1", "normal": "normal_0.1"}
ACCURACIES = {"": 1e-3, "--precision double --tolerance 1e-9": 1e-5}


def records(study):
    tables = [f"--{name}={study / name}.csv" for name in ("periods", "exposures", "events")]
    return [*tables, *(study / "options.txt").read_text().split()]


class Studies(Case):
    def test_every_engine_and_backend_gives_the_estimates(self):
        engines = ("tiled", "sparse", "dense")
        for case in itertools.product(STUDIES, engines, backends(), PRIORS, ACCURACIES):
            study, engine, backend, prior, accuracy = case
            with self.subTest(case):
                options = f"--engine {engine} --backend {backend} --prior {prior} --variance 0.1"
                found = column(self.fit(study / "eras.txt", f"{options} {accuracy}"), "estimate")
                expected = column(study / "expected.csv", PRIORS[prior])
                self.assert_close(found, expected, ACCURACIES[accuracy])

    def test_standard_errors_and_profile_limits(self):
        for study in STUDIES:
            profiled = ",".join(column(study / "expected.csv", "profile_lower"))
            found = self.fit(study / "eras.txt", f"--prior none --profile {profiled}")
            for name in ("se", "profile_lower", "profile_upper"):
                with self.subTest((study, name)):
                    self.assert_close(
                        column(found, name), column(study / "expected.csv", name), 1e-3
                    )

    def test_records_are_cut_into_the_same_eras(self):
        for study in STUDIES:
            self.kccd("eras", *records(study), "--out", "e.txt")
            found = (self.dir / "e.txt").read_text().splitlines()
            self.assertEqual(sorted(found), sorted((study / "eras.txt").read_text().splitlines()))

    def test_one_command_goes_from_the_records_to_the_estimates_and_limits(self):
        for study in STUDIES:
            focus = ",".join({row["drug"] for row in rows(study / "exposures.csv")})
            self.kccd("study", *records(study), "--focus", focus, "--out", "out")
            names = {
                "estimate": "mle",
                "se": "se",
                "lower": "profile_lower",
                "upper": "profile_upper",
            }
            for name, theirs in names.items():
                with self.subTest((study, name)):
                    found = column(self.dir / "out/estimates.csv", name)
                    self.assert_close(found, column(study / "expected.csv", theirs), 1e-3)

    @unittest.skipUnless("convulsions" in NAMES, "it is not among KCCD_STUDIES")
    def test_effects_that_differ_by_sex(self):
        study = SHARED / "methods/interaction/convulsions"
        by = ["--focus=mmr,hib", f"--subjects={study / 'subjects.csv'}", "--by=sex"]
        self.kccd("study", *records(study), *by, "--out", "out")
        for row in rows(study / "expected.csv"):
            if row["model"] == "separate" and "*" not in row["covariate"]:
                continue
            table = "estimates.csv" if row["model"] == "contrast" else "interaction.csv"
            for name in ("estimate", "se"):
                found = column(self.dir / "out" / table, name)
                self.assert_close(found, {row["covariate"]: float(row[name])}, 1e-4)
        (found,) = rows(self.dir / "out/interaction_test.csv")
        for name, value in rows(study / "test.csv")[0].items():
            self.assertAlmostEqual(float(found[name]), float(value), delta=1e-4)


if __name__ == "__main__":
    skip_unless(STUDIES[0].is_dir(), SHARED / "studies")
    unittest.main()
