"""The four regressions through the command: references, forms, predictions and failures."""

import json
import math
import os
import re
import subprocess
import unittest
from pathlib import Path

from harness import KCCD, SHARED, Case, column, rows

ROOT = Path(__file__).resolve().parents[2]
REFERENCES = SHARED.resolve() / "methods" / "regression"
MODELS = {
    "logistic": "logistic",
    "logistic-weighted": "logistic",
    "poisson": "poisson",
    "matched": "conditional-logistic",
    "matched-sets": "conditional-logistic",
    "cox": "cox",
    "cox-weighted": "cox",
}
RATIOS = {"logistic": "odds", "poisson": "rate", "conditional-logistic": "odds", "cox": "hazard"}


def made_up_rows():
    """Strata of four, whose ids and times come in no order."""
    for k in range(240):
        a, b, dose = int(k % 11 < 4), int(k % 7 < 3), (k * 11 % 13 - 6) / 4
        y = int((k * 37 % 101) / 101 < 1 / (1 + math.exp(0.8 - a + 0.4 * dose)))
        outcome = {"rowId": 2**60 + k * 7 % 240, "stratumId": k % 60, "y": y, "time": 1 + k % 17}
        yield outcome, {"a": a, "-b": b, "dose": dose}


class Tables(Case):
    def write(self, name, records):
        path = self.dir / name
        path.parent.mkdir(exist_ok=True)
        lines = [records[0].keys(), *(record.values() for record in records)]
        path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))

    def write_both_forms(self, name, data):
        self.write(f"{name}.csv", [outcome | x for outcome, x in data])
        self.write(f"{name}/outcomes.csv", [outcome for outcome, _ in data])
        cells = [
            {"rowId": outcome["rowId"], "covariateId": covariate, "covariateValue": value}
            for outcome, x in data
            for covariate, value in x.items()
            if value
        ]
        self.write(f"{name}/covariates.csv", cells)

    def predict(self, data, results="out"):
        """Returns the predictions by row, in their order, and the warnings."""
        done = self.kccd("predict", results, data, "--out", "found.csv")
        found = rows(self.dir / "found.csv")
        return {int(row["rowId"]): float(row["prediction"] or "nan") for row in found}, done.stderr


@unittest.skipUnless(REFERENCES.is_dir(), f"SKIPPED: {REFERENCES} is absent")
class References(Case):
    def test_every_value(self):
        for folder, model in MODELS.items():
            data = REFERENCES / folder
            for name in list(rows(data / "expected.csv")[0])[1:]:
                prior, _, variance = name.partition("_")
                options = f"--prior {prior} --variance {variance}" if variance else "--prior none"
                with self.subTest((folder, name)):
                    found = self.fit(data, f"--model {model} {options}")
                    self.assert_close(
                        column(found, "se" if name == "se" else "estimate"),
                        column(data / "expected.csv", name),
                        1e-4,
                    )


class Models(Tables):
    def setUp(self):
        super().setUp()
        self.data = list(made_up_rows())
        self.write_both_forms("data", self.data)

    def test_all_forms_give_the_same_estimates(self):
        for model in RATIOS:
            with self.subTest(model):
                expected = column(self.fit("data", f"--model {model} --variance 1"), "estimate")
                self.kccd("convert", "data", "--model", model, "--out", "data.kccd")
                for data, options in {"data.kccd": "", "data.csv": f"--model {model}"}.items():
                    found = column(self.fit(data, f"{options} --variance 1"), "estimate")
                    self.assertEqual(list(found), list(expected))
                    self.assert_close(found, expected, 1e-6)

    def test_outputs_use_the_models_words(self):
        self.write("groups.csv", [{"covariate": "a", "group": "g"}])
        grouped = "--groups groups.csv --group-variance 1 --bootstrap 5 --profile dose"
        for model, ratio in RATIOS.items():
            for options in ("--draws 200", grouped):
                with self.subTest((model, options)):
                    arguments = f"fit data --model {model} --variance 1 {options} --out out"
                    done = self.kccd(*arguments.split())
                    report = (self.dir / "out/report.html").read_text()
                    figure = (self.dir / "out/effects.svg").read_text()
                    for shown in (done.stdout, report, figure):
                        self.assertIn(f"{ratio} ratio", shown.lower())
                        self.assertNotIn("intercept", shown)
                    self.assertNotRegex(
                        (done.stdout + done.stderr + report).lower(),
                        r"\b(drugs?|eras?|subjects?|exposed|days|self-controlled|harm)\b",
                    )
                    self.assertEqual("Baseline" in done.stdout, model in ("logistic", "poisson"))
                    header = list(rows(self.dir / "out/estimates.csv")[0])
                    self.assertEqual(header[1:4], ["estimate", f"{ratio}_ratio", "status"])
                    self.assertEqual(self.summary()["model"], model)

    def test_predictions_follow_their_formulas(self):
        bare = [({"rowId": row["rowId"], "time": row["time"]}, x) for row, x in self.data]
        self.write_both_forms("bare", bare)
        for model in ("sccs", *RATIOS):
            beta = column(self.fit("data", f"--model {model} --prior none"), "estimate")
            beta["-b"] = beta["'-b"]
            forms = ["data", "data.csv", "bare", "bare.csv"]
            if model != "sccs":
                self.kccd("convert", "data", "--model", model, "--out", "data.kccd")
                forms.append("data.kccd")
            expected = {}
            for outcome, x in self.data:
                ratio = math.exp(beta.get("intercept", 0) + sum(beta[j] * x[j] for j in x))
                scale = {"logistic": 1 / (1 + ratio), "poisson": outcome["time"]}.get(model, 1)
                expected[outcome["rowId"]] = ratio * scale
            for data in forms:
                with self.subTest((model, data)):
                    found, _ = self.predict(data)
                    self.assertEqual(list(found), list(expected))
                    self.assert_close(found, expected, 1e-12)

    def test_predict_spares_its_inputs_and_an_earlier_output(self):
        self.fit("data", "--model logistic --variance 1")
        self.write("other.csv", [{"rowId": 1, "unknown": 1}])
        (self.dir / "link.csv").symlink_to("data.csv")
        (self.dir / "kept.csv").write_text("rowId,prediction\n1,0.5\n")
        files = [path for path in self.dir.rglob("*") if path.is_file()]
        before = [path.read_bytes() for path in files]
        for arguments, words in {
            "out data.csv --out link.csv": "would change this input",
            "out data --out data/covariates.csv": "would change this input",
            "out data --out out/estimates.csv": "would change this input",
            "out other.csv --out kept.csv": "none of the data's covariates: 'unknown'",
            "out data --model cox --out kept.csv": "the fit's is logistic",
            "data data --out kept.csv": "no folder of results",
        }.items():
            with self.subTest(arguments):
                self.assertIn(words, self.kccd("predict", *arguments.split(), code=2).stderr)
        self.assertEqual([path.read_bytes() for path in files], before)

    def test_a_poisson_fit_notices_times_that_come_or_go(self):
        self.write("untimed.csv", [x | {"y": row["y"]} for row, x in self.data])
        for fitted, other, words in (
            ("data.csv", "untimed.csv", "the fit had times"),
            ("untimed.csv", "data.csv", "the fit had no times"),
        ):
            self.fit(fitted, "--model poisson --variance 1")
            self.assertEqual(self.predict(fitted)[1], "")
            self.assertIn(words, self.predict(other)[1])

    def test_strata_are_counted_also_where_folds_draw_rows(self):
        few = [row | x | {"stratumId": row["stratumId"] % 3} for row, x in self.data]
        self.write("few.csv", few)
        done = self.kccd(*"fit few.csv --model cox --folds 60 --out out".split())
        self.assertIn("240 rows in 3 strata", done.stdout)
        self.assertIn("240 rows are few for cross-validation", done.stderr)
        self.assertEqual((self.summary()["strata"], self.summary()["subjects"]), (3, 240))

    def test_weighted_limits_say_what_they_assume(self):
        self.write("weighted.csv", [row | x | {"weights": 1.5} for row, x in self.data])
        for given, said in {
            "data.csv": [],
            "weighted.csv": ["sandwich"],
            "weighted.csv --weights-are-counts": ["weights as counts"],
            "weighted.csv --variance 1 --unpenalized a": ["sandwich", "weights as counts"],
        }.items():
            done = self.kccd("fit", *f"{given} --model cox --out out".split())
            for shown in (done.stdout, (self.dir / "out/report.html").read_text()):
                self.assertEqual([k for k in ("sandwich", "weights as counts") if k in shown], said)
            self.assertEqual(self.summary().get("weighted", False), bool(said))

    def test_covariates_that_look_like_weights_or_outcomes_warn(self):
        for name in ("IPTW", "event"):
            self.write("odd.csv", [row | {name: x["a"]} for row, x in self.data])
            done = self.kccd(*"fit odd.csv --model cox --prior none --out out".split())
            self.assertIn(f"odd.csv:1: the column '{name}' is a covariate", done.stderr)

    def test_cyclops_words(self):
        for word, model in {"lr": "logistic", "pr": "poisson", "cpr": "sccs"}.items():
            self.fit("data", f"--model {word} --variance 1")
            self.assertEqual(self.summary()["model"], model)
        self.assertIn("Breslow", self.kccd("fit", "data", "--model=clr", "--out=a", code=2).stderr)


class StoredFits(Tables):
    def store(self, summary, estimates):
        names = ("covariate", "estimate", "status")
        self.write("out/estimates.csv", [dict(zip(names, row.split(","))) for row in estimates])
        (self.dir / "out/summary.json").write_text(json.dumps({"format_version": 1} | summary))

    def test_a_folder_without_a_model_is_a_case_series(self):
        self.store({"converged": True}, ["a,0.5,ok", "b,,aliased"])
        self.write("new.csv", [{"rowId": 4, "a": 2, "b": 1, "c": 1, "d": 1}])
        found, warnings = self.predict("new.csv")
        self.assert_close(found, {4: math.e}, 1e-15)
        self.assertEqual(len(warnings.splitlines()), 1)
        self.assertIn("not seen 2 covariates", warnings)

    def test_damaged_estimates_are_refused_with_their_line(self):
        self.write("new.csv", [{"a": 1}])
        for damaged, words in {
            "a,,ok": "estimates.csv:3: covariate 'a' has the status ok, but no finite estimate",
            "a,1,fine": "estimates.csv:3: covariate 'a' has the unknown status",
            "b,1,ok": "estimates.csv:3: a second estimate for 'b'",
            "a,1,ok": "estimates.csv: there is no estimate for intercept",
        }.items():
            self.store({"converged": True, "model": "logistic"}, ["b,0.5,ok", damaged])
            done = self.kccd("predict", "out", "new.csv", "--out", "found.csv", code=2)
            self.assertIn(words, done.stderr)

    def test_infinite_estimates_give_limits(self):
        estimates = ["intercept,0,ok", "up,Inf,infinite", "down,-Inf,infinite", "open,,infinite"]
        self.store({"converged": False, "model": "logistic"}, estimates)
        cases = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (-1, 1, 0), (1, 1, 0), (0, 0, 1)]
        self.write("new.csv", [dict(zip(("up", "down", "open"), case)) for case in cases])
        found, warnings = self.predict("new.csv")
        self.assertEqual(str(list(found.values())), "[0.5, 1.0, 0.0, 0.0, nan, nan]")
        self.assertIn("no prediction for 2 rows", warnings)

    def test_absent_covariates_and_ratios_out_of_range_warn(self):
        self.store({"converged": True, "model": "cox"}, ["a,1,ok", "b,0,ok", "year,0.5,ok"])
        self.write("new.csv", [{"year": 2020}])
        warnings = self.predict("new.csv")[1]
        self.assertIn("lack 1 covariate with an effect", warnings)
        self.assertIn("centre columns", warnings)

    def test_a_fit_that_stopped_early_warns(self):
        self.store({"converged": False, "model": "cox"}, ["a,1,not_converged"])
        self.write("new.csv", [{"a": 1}])
        self.assertIn("did not converge", self.predict("new.csv")[1])


class Failures(Tables):
    def test_separation_is_marked_and_exits_3(self):
        self.write_both_forms("data", [(row, x | {"z": row["y"]}) for row, x in made_up_rows()])
        for model in RATIOS:
            with self.subTest(model):
                found = rows(self.fit("data", f"--model {model} --prior none", code=3))[-1]
                self.assertEqual(
                    (found["covariate"], found["estimate"], found["status"]),
                    ("z", "Inf", "infinite"),
                )
                self.assertFalse(self.summary()["converged"])

    def test_outcomes_that_cannot_be_fitted_exit_2(self):
        cases = [(model, (0, 0, 0), "the outcome is 0 in every row") for model in RATIOS]
        cases += [(model, (1, -1, 0), "data.csv:3: the outcome is -1") for model in RATIOS]
        cases += [
            ("logistic", (1, 1, 1), "the outcome is 1 in every row"),
            ("logistic", (0, 1, 2), "data.csv:4: the outcome is 2"),
            ("poisson", (0, 1, 0.5), "needs a whole number"),
            ("conditional-logistic", (1, 1, 1), "no stratum has a case and a control"),
            ("cox", (0, 0, 1), "no event has another row in its risk set"),
        ]
        for model, outcomes, words in cases:
            with self.subTest((model, outcomes)):
                table = [
                    {"stratumId": 1, "y": y, "time": 1 + k, "x": k % 2}
                    for k, y in enumerate(outcomes)
                ]
                self.write("data.csv", table)
                done = self.kccd("fit", "data.csv", "--model", model, "--out", "out", code=2)
                self.assertIn(words, done.stderr)
                self.assertFalse((self.dir / "out").exists())


class Manual(Case):
    def test_the_worked_example_finds_the_true_hazard_ratio(self):
        page = (ROOT / "docs/regression.md").read_text().partition("## From a propensity")[2]
        script = "".join(re.findall(r"^```sh\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
        (self.dir / "examples").symlink_to(ROOT / "examples")
        (self.dir / "kccd").symlink_to(Path(KCCD).resolve())
        environment = os.environ | {"PATH": f"{self.dir}:{os.environ['PATH']}"}
        subprocess.run(
            ["sh", "-ec", script],
            cwd=self.dir,
            env=environment,
            check=True,
            stdout=subprocess.DEVNULL,
        )
        crude, adjusted = (rows(self.dir / out / "estimates.csv")[0] for out in ("crude", "effect"))
        self.assertGreater(float(crude["lower"]), 0)
        self.assertLess(float(adjusted["lower"]), math.log(0.7))
        self.assertGreater(float(adjusted["upper"]), math.log(0.7))


if __name__ == "__main__":
    unittest.main(verbosity=2)
