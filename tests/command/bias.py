"""The files and reports of diagnostics, corrections and calibration, on made-up records."""

import random
import unittest
from datetime import date, timedelta

from harness import Case, column, rows

TABLES = "--periods p.csv --exposures x.csv --events e.csv --windows 0..29"
CONTROLS = [f"c{k}" for k in range(6)]
DAYS = 730


def spelled(day):
    return date(2019, 1, 1) + timedelta(day)


class Bias(Case):
    """No drug has an effect. A third die of `stroke`, and a tenth leave at any time."""

    def setUp(self):
        super().setUp()
        draw = random.Random(8)
        self.people = []
        self.doses = []
        events = ["subject,date,outcome"]
        for person in range(1, 301):
            end = draw.randrange(100, DAYS) if person % 10 == 0 else DAYS
            day = draw.randrange(end)
            dies = person % 3 == 0 and day + 9 < end
            end = day + draw.randrange(9) if dies else end
            self.people.append((person, spelled(-20000 - 9 * person), end, day, dies))
            events.append(f"{person},{spelled(day)},stroke")
            events += [f"{person},{spelled(draw.randint(0, end))},{name}" for name in CONTROLS]
            for drug in ["jab", *CONTROLS]:
                self.doses.append((person, drug, spelled(draw.randrange(-29, DAYS))))
        periods = [
            f"{person},{birth},{spelled(0)},{spelled(end)},{int(end < DAYS)}"
            for person, birth, end, _, _ in self.people
        ]
        self.write("p.csv", ["subject,birth,start,end,censored", *periods])
        self.write(
            "x.csv", ["subject,drug,start", *(",".join(map(str, dose)) for dose in self.doses)]
        )
        self.write("e.csv", events)

    def write(self, name, lines):
        (self.dir / name).parent.mkdir(exist_ok=True)
        (self.dir / name).write_text("\n".join(lines) + "\n")

    def study(self, options, out="out", code=0):
        self.said = self.kccd(
            "study", *f"{TABLES} --variance 0.1 {options} --out {out}".split(), code=code
        )
        return self.dir / out

    def test_the_report_opens_with_the_verdict_and_has_both_estimates(self):
        plain = self.study("--outcome stroke --focus jab", "plain")
        page = (plain / "report.html").read_text()
        self.assertRegex(page, r'(?s)</h1>.{,150}"verdict doubtful"><p>Take care.*?class="answer"')
        self.assertIn("try --correct observation", page)
        self.assertIn("the end of observation", self.summary("plain")["answer"])
        header = (plain / "diagnostics.csv").read_text().splitlines()[0]
        self.assertEqual(header, "covariate,name,value,lower,upper,pass")

        out = self.study("--outcome stroke --focus jab --correct observation")
        self.assertIn("Ordinary rate ratio", (out / "report.html").read_text())
        self.assertEqual(rows(out / "diagnostics.csv"), rows(plain / "diagnostics.csv"))
        for key in ("estimate", "se", "lower", "upper"):
            expected = column(plain / "estimates.csv", key)
            self.assertEqual(column(out / "estimates.csv", f"standard_{key}"), expected)
            self.assertNotEqual(column(out / "estimates.csv", key), expected)
        self.kccd("study", "--config=out/study.toml", "--threads=3", "--out=again")
        for path in out.glob("*.csv"):
            self.assertEqual(path.read_text(), (self.dir / "again" / path.name).read_text())
        self.study("--outcome stroke --focus jab --no-diagnostics")
        self.assertEqual([*out.glob("diagnostics.csv"), *out.glob("censoring.csv")], [])

    def test_omop_has_censoring_from_the_end_of_the_data_and_from_death(self):
        """The periods of the dead go on, and a register has deaths after the data end."""
        dates = "person_id,observation_period_start_date,observation_period_end_date"
        tables = {
            "observation_period": [dates],
            "person": ["person_id,year_of_birth,month_of_birth,day_of_birth"],
            "death": ["person_id,death_date"],
            "condition_occurrence": ["person_id,condition_concept_id,condition_start_date"],
            "drug_era": ["person_id,drug_concept_id,drug_era_start_date,drug_era_end_date"],
        }
        for person, birth, end, day, dies in self.people:
            last = min(end + 40, DAYS) if dies else end
            tables["observation_period"].append(f"{person},{spelled(0)},{spelled(last)}")
            tables["person"].append(f"{person},{birth:%Y,%m,%d}")
            tables["death"].append(f"{person},{spelled(end if dies else DAYS + 200)}")
            tables["condition_occurrence"].append(f"{person},9,{spelled(day)}")
        tables["drug_era"] += [
            f"{who},7,{day},{day}" for who, drug, day in self.doses if drug == "jab"
        ]
        for name, lines in tables.items():
            self.write(f"cdm/{name}.csv", lines)
        design = "--windows 0..29 --correct observation"
        self.kccd("study", *f"--omop cdm --outcome 9 --focus 7 {design} --out omop".split())
        self.said = self.kccd(
            "study",
            *TABLES.split()[:6],
            *f"--outcome stroke --drugs jab --focus jab {design} --out out".split(),
        )
        self.assertEqual(
            rows(self.dir / "omop/censoring.csv"), rows(self.dir / "out/censoring.csv")
        )
        found, expected = (
            column(self.dir / run / "estimates.csv", "estimate") for run in ("omop", "out")
        )
        self.assertAlmostEqual(found["7@0..29"], expected["jab@0..29"], delta=1e-6)

        # Those who only left are censored no longer.
        omop = "study --omop cdm --outcome 9 --focus 7 --windows 0..29 --out omop".split()
        self.kccd(*omop, "--correct=observation", "--censor-deaths-only")
        deaths = sum(dies for *_, dies in self.people)
        self.assertIn(f"Censored cases: {deaths}.", (self.dir / "omop/report.html").read_text())
        self.assertIn(
            "ends with their death", self.kccd(*omop, "--correct=exposure", code=2).stderr
        )

    def test_a_dose_whose_window_has_all_its_events_leaves_the_other_doses_their_estimates(self):
        def estimates(people, code):
            draw = random.Random(1)
            doses, events = ["subject,drug,start"], ["subject,day"]
            for k in range(people):
                days = [60, 120, 180][: 2 if k < 100 else 3]
                event = draw.randrange(50, 170) if k < 100 else 190
                doses += [f"{k},jab,{day}" for day in days if day <= event]
                events.append(f"{k},{event}")
            self.write("p3.csv", ["subject,start,end", *(f"{k},0,300" for k in range(people))])
            self.write("x3.csv", doses)
            self.write("e3.csv", events)
            tables = "--periods p3.csv --exposures x3.csv --events e3.csv"
            design = "--focus jab --windows 1..7,8..21 --doses 3 --correct exposure"
            self.kccd(*f"study {tables} {design} --out doses".split(), code=code)
            return column(self.dir / "doses/estimates.csv", "estimate")

        found = estimates(103, 3)
        self.assertEqual(found["jab@8..21*dose=3+"], float("inf"))
        self.assert_close(found, estimates(100, 0), 1e-6)

    def test_outcomes_as_controls_are_studied_without_being_reported(self):
        self.write("controls.csv", ["outcome", *CONTROLS, "unheard of"])
        out = self.study("--outcome stroke --focus jab --negative-controls controls.csv")
        self.assertIn("no record has the negative control(s) 'unheard of'", self.said.stderr)
        self.assertIn("Calibrated against the negative controls: jab", self.summary()["answer"])
        self.assertEqual([*out.glob("outcomes")], [])

        # With many events, nearly the same as calibrating a study of all outcomes by hand.
        every = self.study("--all-outcomes --focus jab --negative-controls controls.csv", "all")
        table = [row for row in rows(every / "estimates.csv") if row["covariate"] == "jab@0..29"]
        truths = {"stroke": ""}
        lines = [
            f"{r['outcome']},{r['estimate']},{r['se']},{truths.get(r['outcome'], 0)}" for r in table
        ]
        self.write("table.csv", ["row,estimate,se,true_log_rr", *lines])
        self.kccd("calibrate", "table.csv", "--out=by_hand")
        expected = {row["row"]: row for row in rows(self.dir / "by_hand/calibrated.csv")}
        (own,) = (row for row in rows(out / "estimates.csv") if row["calibrated_p"])
        for row in [{**own, "outcome": "stroke"}, *table]:
            for key in ("estimate", "predictive_lower", "predictive_upper"):
                found = row["calibrated_" + key.removeprefix("predictive_")]
                self.assertAlmostEqual(
                    float(found), float(expected[row["outcome"]][key]), delta=0.06
                )
        self.assertEqual(
            {row["outcome"] for row in rows(every / "diagnostics.csv")}, {"stroke", *CONTROLS}
        )

    def test_drugs_as_controls_have_no_prior_and_a_null_for_each_window(self):
        self.write("list.txt", CONTROLS)
        design = "--outcome stroke --windows 30..99"
        out = self.study(f"{design} --focus jab --negative-controls list.txt")
        found = {row["row"]: float(row["raw_estimate"]) for row in rows(out / "calibrated.csv")}
        free = self.study(f"{design} --focus jab,{','.join(CONTROLS)}", "free")
        expected = column(free / "estimates.csv", "estimate")
        self.assert_close(found, {k: v for k, v in expected.items() if k[0] == "c"}, 2e-4)
        self.assertEqual({row["applies_to"] for row in rows(out / "null.csv")}, {"0..29", "30..99"})
        self.assertIn("Calibrated rate ratio", (out / "report.html").read_text())

        self.study(
            "--outcome stroke --focus jab --windows-for jab=0..99 --negative-controls list.txt"
        )
        self.assertIn("'0..99' is not calibrated", self.said.stderr)
        self.assertEqual([*out.glob("null.csv")], [])

    def test_bad_controls_and_tables_are_named(self):
        for lines, cause in [
            (["drug", "c1", "c2"], "c.csv: calibration needs 5 negative controls, but there are 2"),
            (["drug", *"vwxyz"], "c.csv: nobody with an event is exposed to .*'v'"),
            (["drug,outcome", "a,b"], "c.csv:1: .*either drugs or outcomes"),
            (["drug,true_log_rr", "c1,0", "c2,0.7"], "c.csv:3: true_log_rr is not 0"),
            (["outcome", *CONTROLS], "need --focus"),
        ]:
            self.write("c.csv", lines)
            self.study("--outcome stroke --negative-controls c.csv", code=2)
            self.assertRegex(self.said.stderr, cause)
        good = ["estimate,se,true_log_rr", *(f"0.{k},0.1,0" for k in range(5))]
        for lines, cause in [
            (["estimate,se", "1,1"], "c.csv:1: the header has no column 'true_log_rr'"),
            ([*good, "1,-1,"], "c.csv:7: se is negative"),
            ([*good, "high,1,"], "c.csv:7: estimate is 'high'"),
            (good[:-1], "c.csv: calibration needs 5"),
        ]:
            self.write("c.csv", lines)
            self.assertIn(cause, self.kccd("calibrate", "c.csv", "--out=out", code=2).stderr)
        self.assertFalse((self.dir / "out").exists())
        self.write("out/null.csv", [*good, "-Inf,NA,"])
        self.assertIn(
            "replace this input", self.kccd("calibrate", "out/null.csv", "--out=out", code=2).stderr
        )
        self.assertIn(
            "no controls: '6'", self.kccd("calibrate", "out/null.csv", "--out=other").stderr
        )

    def test_small_counts_of_months_are_hidden(self):
        design = "--outcome stroke --focus jab --min-count"
        counts = [
            [row["observed"] for row in rows(self.study(f"{design} {least}") / "months.csv")]
            for least in (0, 11)
        ]
        self.assertEqual(sum(map(int, counts[0])), len(self.people))
        self.assertIn("", counts[1])
        for whole, shown in zip(*counts, strict=True):
            self.assertIn(shown, [""] if 0 < int(whole) < 11 else ["", whole])
        # In the last months, fewer than this many are still observed.
        months = rows(self.study(f"{design} 250") / "months.csv")
        self.assertIn(len(months), range(1, len(counts[0])))
        self.assertEqual([row for row in months if len(row["expected"].partition(".")[2]) > 1], [])


if __name__ == "__main__":
    unittest.main()
