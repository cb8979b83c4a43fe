"""What a study without options gives: its design, its screen, and its calibration."""

import math
import random
import unittest
from datetime import date, timedelta
from itertools import accumulate

from harness import Case, column, rows

STUDY = "study --periods p.csv --exposures x.csv --events e.csv --out out"
DAYS, COURSE = 720, 30


class Screens(Case):
    def simulate(self, seed, people=1200, drugs=6, effects=None, outcomes=1, **bias):
        """Infants, who take each drug at most once. Effects are on the first outcome.

        `peak` is the log rate ratio at 150 days of age, near which d0 is then given, and `spread`
        its width in days. `prompts` is the chance that an event starts d1. `illness` is the rate
        ratio during any drug."""
        draw = random.Random(seed)
        periods, exposures = ["subject,birth,start,end"], ["subject,drug,start,end"]
        events, sexes = ["subject,date,outcome"], ["subject,sex"]
        peak, spread = bias.get("peak", 0), bias.get("spread", 90)
        by_age = [math.exp(peak * math.exp(-(((age - 150) / spread) ** 2))) for age in range(DAYS)]
        for k in range(people):
            birth = date(2005, 1, 1) + timedelta(draw.randrange(2000))
            periods.append(f"{k},{birth},{birth},{birth + timedelta(DAYS - 1)}")
            sexes.append(f"{k},{draw.choice('fm')}")
            outcome, rates = k % outcomes, list(by_age)
            taken = draw.sample(range(drugs), min(drugs, 4))
            starts = {drug: draw.randrange(DAYS - COURSE) for drug in taken}
            if peak:
                starts[0] = draw.randrange(90, 180)
            for drug, start in starts.items():
                ratio = (effects or {}).get(drug, 1) if outcome == 0 else 1
                for age in range(start, start + COURSE):
                    rates[age] *= ratio * bias.get("illness", 1)
            ages = draw.choices(range(DAYS), cum_weights=list(accumulate(rates)), k=2)
            if 1 not in starts and draw.random() < bias.get("prompts", 0):
                starts[1] = ages[0]
            events += [f"{k},{birth + timedelta(age)},o{outcome}" for age in set(ages)]
            for drug, start in starts.items():
                first = birth + timedelta(start)
                exposures.append(f"{k},d{drug},{first},{first + timedelta(COURSE - 1)}")
        for name, lines in (("p", periods), ("x", exposures), ("e", events), ("s", sexes)):
            (self.dir / f"{name}.csv").write_text("\n".join(lines) + "\n")

    def study(self, options="", code=0):
        self.said = self.kccd(*f"{STUDY} {options}".split(), code=code)
        self.rows = rows(self.dir / "out/estimates.csv")
        return {row["covariate"]: row for row in self.rows}

    def holds(self, row, ratio, lower="lower", upper="upper"):
        return float(row[lower]) < math.log(ratio) < float(row[upper])

    def signals(self):
        return [row for row in self.rows if row["fdr"] and float(row["fdr"]) <= 0.05]

    def test_age_does_not_pass_for_an_effect_unless_the_study_is_unadjusted(self):
        self.simulate(1, peak=1.5)
        for focus in ("", "--focus d0"):
            found = self.study(focus)
            self.assertTrue(self.holds(found["d0"], 1), found["d0"])
            self.assertLessEqual({"age~1", "calendar~1"}, {*found})
            for plain in ("--unadjusted", "--windows 0..end"):
                found = self.study(f"{focus} {plain}")
                self.assertGreater(float(found["d0"]["lower"]), math.log(1.5))
                self.assertNotIn("age~1", found)
                self.assertEqual("d0@0..0" in found, plain == "--unadjusted")

    def test_a_drug_that_is_given_for_the_event_shows_only_on_its_first_day(self):
        self.simulate(2, drugs=12, effects={2: 3}, prompts=0.1)
        found = self.study()
        self.assertEqual([row["covariate"] for row in self.signals()], ["d2"])
        self.assertTrue(self.holds(found["d1"], 1) and self.holds(found["d2"], 3))
        self.assertGreater(float(found["d1@0..0"]["lower"]), math.log(10))
        self.assertRegex(self.summary()["answer"], r"first day of d1 \(")
        self.assertFalse([name for name in found if found[name]["fdr"] and not name.isalnum()])
        days = [float(found[name]["exposed_days"]) for name in ("d2", "d2@0..0")]
        self.assertEqual(days[0], (COURSE - 1) * days[1])
        self.assertAlmostEqual(float(found["d2"]["expected_events"]), 2 * days[0] / DAYS, delta=0.2)
        self.assertEqual([*found["d2"]][-1], "expected_events")

    def test_an_unasked_term_without_events_changes_no_exit_code(self):
        for seed in range(6):
            self.simulate(seed, people=70)
            found = self.study("--focus d0,d1,d2,d3", code=(0, 3))
            infinite = {name for name, row in found.items() if row["status"] == "infinite"}
            self.assertTrue(any(name.endswith("@0..0") for name in infinite))
            self.assertEqual(self.said.returncode, 3 if any(map(str.isalnum, infinite)) else 0)
            self.assertNotIn("@0..0", self.said.stderr)

    def test_exposures_of_one_day_stay_whole(self):
        self.simulate(3)
        lines = [",".join([*row.values()][:3]) for row in rows(self.dir / "x.csv")]
        (self.dir / "x.csv").write_text("\n".join(["subject,drug,start", *lines, ""]))
        found = self.study("--variance 1 --draws 0")
        self.assertEqual(found["d0"]["exposed_days"], found["d0"]["exposed_subjects"])
        self.assertFalse([name for name in found if "@" in name])

    def test_single_doses_among_longer_courses_are_first_days(self):
        self.simulate(3)
        takers = {row["subject"] for row in rows(self.dir / "x.csv") if row["drug"] == "d0"}
        given = [row for row in rows(self.dir / "e.csv") if row["subject"] not in takers][:150]
        with (self.dir / "x.csv").open("a") as file:
            file.writelines(f"{row['subject']},d0,{row['date']},{row['date']}\n" for row in given)
        found = self.study()
        self.assertTrue(self.holds(found["d0"], 1), found["d0"])
        self.assertGreaterEqual(int(found["d0@0..0"]["exposed_events"]), len(given))

    def copy_drug(self, drug, name, every=1):
        """Gives `name` with `drug`, to all its takers but each `every`-th if that is over 1."""
        courses = [row for row in rows(self.dir / "x.csv") if row["drug"] == drug]
        with (self.dir / "x.csv").open("a") as file:
            for k, row in enumerate(courses):
                if every == 1 or k % every:
                    file.write(f"{row['subject']},{name},{row['start']},{row['end']}\n")

    def test_a_drug_under_study_takes_no_blame_for_its_companion(self):
        self.simulate(9, people=3000, drugs=40, effects={2: 3})
        self.copy_drug("d2", "companion", every=3)
        found = self.study("--focus companion")
        self.assertEqual(self.summary()["variance"], 2)
        self.assertTrue(self.holds(found["companion"], 1) and self.holds(found["d2"], 3))
        self.assertFalse(
            self.holds(self.study("--focus companion --prior laplace")["companion"], 1)
        )

    def test_drugs_that_are_always_given_together_are_not_cleared(self):
        self.simulate(8, drugs=12, effects={2: 3})
        self.copy_drug("d2", "twin")
        self.study()
        self.assertRegex(self.summary()["answer"], r"leave open whether (?=.*d2 \()(?=.*twin \()")

    def test_events_without_an_outcome_are_not_studied_as_one(self):
        self.simulate(9, people=300, outcomes=2)
        with (self.dir / "e.csv").open("a") as file:
            file.write(f"0,{rows(self.dir / 'p.csv')[0]['start']},\n")
        self.study("--all-outcomes --draws 0")
        self.assertEqual({row["outcome"] for row in self.rows}, {"o0", "o1"})
        self.assertRegex(self.said.stderr, "e.csv")

    def test_a_sharp_peak_in_age_does_not_pass_for_an_effect(self):
        self.simulate(10, people=2500, peak=3, spread=25)
        self.assertTrue(self.holds(self.study("--focus d0")["d0"], 1))

    def test_a_background_rate_gives_the_results_of_eras(self):
        """The paper's engines get eras for every step, and the default one does not."""
        self.simulate(4, people=250, drugs=8, effects={0: 2, 3: 4}, peak=1)
        for options in (
            "--focus d0 --grid 0.01:1:3 --bootstrap 20",
            "--focus d0,d5 --variance 0.1 --by sex --subjects s.csv --washout 40",
            "--focus d0 --variance 1 --age-splines 4 --season-cuts 1,7 --windows=-9..-1,0..0,0..40",
            "--prior none --draws 0 --calendar-splines 3 --age-cuts 100d,200d --season-splines 3",
        ):
            found = []
            for engine in ("tiled", "sparse"):
                self.study(f"{options} --engine {engine} --precision double", code=(0, 3))
                found.append((self.rows, rows(self.dir / "out/diagnostics.csv")))
            for mine, theirs in zip(*(one + other for one, other in found), strict=True):
                for key in ("covariate", "status", "exposed_events", "pass"):
                    self.assertEqual(mine.get(key), theirs.get(key), (options, mine))
                for key in ("estimate", "se", "profile_lower", "boot_upper", "value"):
                    if mine.get(key) != theirs.get(key):
                        a, b = float(mine[key]), float(theirs[key])
                        self.assertAlmostEqual(a, b, delta=0.005, msg=(options, key, mine))

    def test_only_the_mixture_claims_a_false_discovery_rate(self):
        self.simulate(5, drugs=12, effects={2: 3})
        for options, prior in (
            ("", "mixture"),
            ("--variance 1", "laplace"),
            ("--prior normal", "normal"),
        ):
            found = self.study(options)
            self.assertEqual(self.summary()["prior"], prior)
            self.assertEqual(bool(found["d2"]["fdr"]), prior == "mixture")
            self.assertGreater(float(found["d2"]["prob_positive"]), 0.99)
        said = self.kccd(*f"{STUDY} --prior mixture --variance 1".split(), code=2).stderr
        self.assertIn("does not go with --variance", said)
        sampled, quick = self.study(), self.study("--draws 0")
        for side in ("estimate", "lower", "upper"):
            self.assertAlmostEqual(float(quick["d2"][side]), float(sampled["d2"][side]), delta=0.02)

    def test_a_screen_says_when_its_drugs_lean_one_way(self):
        for illness, verdict in ((1, "true"), (1.6, "false")):
            self.simulate(6, people=2500, drugs=30, effects={0: 4, 1: 3}, illness=illness)
            self.study("--draws 0")
            checks = {row["name"]: row for row in rows(self.dir / "out/diagnostics.csv")}
            self.assertEqual(checks["lean"]["pass"], verdict)
            self.assertAlmostEqual(float(checks["lean"]["value"]), illness, delta=0.15)
            self.assertEqual("lean one way" in self.summary()["answer"], illness > 1)

    def test_the_rate_of_the_index_holds_over_outcomes_without_an_effect(self):
        self.simulate(7, people=4800, drugs=16, effects={0: 6, 1: 6}, outcomes=24)
        self.study("--all-outcomes --unadjusted")
        pairs = {(row["covariate"], row["outcome"]) for row in self.signals()}
        self.assertEqual(pairs, {("d0", "o0"), ("d1", "o0")})
        self.assertIn("2 signal(s)", self.said.stdout)
        index = (self.dir / "out/index.html").read_text()
        self.assertRegex(
            index, r"(?s)Drugs and outcomes.*?<tbody>\s*<tr><td>d[01]</td><td><a [^>]*>o0<"
        )
        own = column(self.dir / "out/outcomes/o1/estimates.csv", "fdr")
        for row in self.rows:
            if row["outcome"] == "o1" and row["fdr"] and own[row["covariate"]] == 1:
                self.assertEqual(row["fdr"], "1")

    def test_rarity_counts_only_the_people_who_could_have_been_cases(self):
        self.simulate(10, people=200)
        with (self.dir / "p.csv").open("a") as periods:
            for k in range(200, 2000):
                year = 2005 if k < 400 else 1990
                periods.write(f"{k},{year}-01-01,{year}-01-01,{year + 1}-01-01\n")
        (self.dir / "n.csv").write_text(
            "subject,start\n" + "".join(f"{k},1980-01-01\n" for k in range(1000))
        )
        for options, share in (
            ("", 0.1),
            ("--study-start 2000-01-01", 0.5),
            ("--nesting-cohort n.csv", 0.2),
        ):
            self.study(f"--focus d0 --first-event-only --data-start 1990-01-01 {options}")
            self.assertAlmostEqual(self.summary()["diagnostics"]["rare_outcome"]["value"], share)

    def test_controls_without_exposed_events_count(self):
        """Each of 60 outcomes expects about one. Those with some alone would be too high."""
        self.simulate(8, people=900, drugs=4, outcomes=60)
        (self.dir / "c.csv").write_text("outcome\n" + "".join(f"o{k}\n" for k in range(1, 60)))
        self.study(
            "--outcome o0 --focus d0 --drugs d0 --windows 0..end --negative-controls c.csv", (0, 3)
        )
        null = {row["quantity"]: float(row["value"]) for row in rows(self.dir / "out/null.csv")}
        self.assertEqual(null["controls_used"], 59)
        outcomes = {
            (row["subject"], row["date"]): row["outcome"] for row in rows(self.dir / "e.csv")
        }
        courses = {row["subject"]: row for row in rows(self.dir / "x.csv") if row["drug"] == "d0"}
        inside = [
            courses[k]["start"] <= day <= courses[k]["end"]
            for (k, day), of in outcomes.items()
            if of != "o0"
        ]
        pooled = sum(inside) / COURSE / ((len(inside) - sum(inside)) / (DAYS - COURSE))
        self.assertAlmostEqual(null["mean"], math.log(pooled), delta=0.12)

    def test_limits_on_eight_controls_cover_the_truth(self):
        draw = random.Random(9)
        for spread in (0.05, 0.3):
            covered = plain = 0
            for _ in range(60):
                lines = ["estimate,se,true_log_rr"]
                for k in range(48):
                    se = draw.uniform(0.1, 0.4) if k < 8 else 0.1
                    lines.append(f"{draw.gauss(0.2, math.hypot(spread, se))},{se},{'0' * (k < 8)}")
                (self.dir / "t.csv").write_text("\n".join(lines) + "\n")
                self.kccd("calibrate", "t.csv", "--out", "cal")
                for row in rows(self.dir / "cal/calibrated.csv")[8:]:
                    covered += self.holds(row, 1, "predictive_lower", "predictive_upper")
                    plain += self.holds(row, 1)
            self.assertGreater(covered / 2400, 0.93)
            self.assertLess(plain, covered)

    def test_a_row_of_totals_is_no_control(self):
        lines = ["row,estimate,se,true_log_rr", *(f"c{k},{k / 20},0.2,0" for k in range(6))]
        nulls = []
        for last in ([], ["Total,0.75,1.2,0"], [",0.75,1.2,0"]):
            (self.dir / "t.csv").write_text("\n".join(lines + last) + "\n")
            said = self.kccd("calibrate", "t.csv", "--out", "cal").stderr
            self.assertEqual("left out" in said, bool(last))
            nulls.append(rows(self.dir / "cal/null.csv"))
        self.assertEqual(nulls, [nulls[0]] * 3)


if __name__ == "__main__":
    unittest.main()
