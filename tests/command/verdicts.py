"""The checks of age, of the first day and of repeats fire on their own faults, and on no other."""

import math
import random
import unittest
from datetime import date, timedelta

from harness import Case, rows

STUDY = "study --periods p.csv --exposures x.csv --events e.csv --variance 1 --draws 0 --out out"
DAYS, COURSE = 600, 40


class Verdicts(Case):
    def simulate(self, seed, people=1500, peak=1.0, first_day=1.0, copies=0, effect=1.0):
        """Infants born over ten years. `peak` is the rate ratio at 100 to 200 days of age."""
        draw = random.Random(seed)
        periods, exposures = ["subject,birth,start,end"], ["subject,drug,start,end"]
        events = ["subject,date"]
        for k in range(people):
            birth = date(2005, 1, 1) + timedelta(draw.randrange(3650))
            days = [birth + timedelta(age) for age in range(DAYS)]
            periods.append(f"{k},{birth},{birth},{days[-1]}")
            rates = [peak if 100 <= age < 200 else 1.0 for age in range(DAYS)]
            for drug in ("b", "a"):
                start = draw.randrange(DAYS - COURSE)
                exposures.append(f"{k},{drug},{days[start]},{days[start + COURSE - 1]}")
            for age in range(start, start + COURSE):
                rates[age] *= effect * (first_day if age == start else 1)
            for age in draw.choices(range(DAYS), rates, k=draw.choice([1, 1, 2, 3])):
                events += [f"{k},{days[min(age + 3 * c, DAYS - 1)]}" for c in range(1 + copies)]
        for name, lines in (("p", periods), ("x", exposures), ("e", events)):
            (self.dir / f"{name}.csv").write_text("\n".join(lines) + "\n")

    def failed(self, options):
        windows = "" if "--windows" in options else "--windows 0..end"
        self.kccd(*f"{STUDY} --repeated-events {windows} {options}".split(), code=(0, 3))
        self.checks = {
            (r["name"], r["covariate"]): r for r in rows(self.dir / "out/diagnostics.csv")
        }
        self.verdict, self.answer = " ".join(self.summary()["verdict"]), self.summary()["answer"]
        return {name for (name, _), row in self.checks.items() if row["pass"] == "false"}

    def test_sound_records_pass_even_where_a_drug_gathers_the_events(self):
        for seed, effect in enumerate([1, 1, 3, 12]):
            self.simulate(seed, effect=effect)
            self.assertEqual(self.failed("--focus a"), set())
            self.assertLessEqual({("age", ""), ("repeats", ""), ("first_day", "a")}, {*self.checks})
            self.assertAlmostEqual(float(self.checks["repeats", ""]["value"]), 1, delta=0.06)
            self.assertEqual(self.verdict, "The study passes its diagnostics.")

    def test_a_peak_in_age_fails_until_the_study_adjusts_for_it(self):
        self.simulate(1, peak=3)
        for focus in ("--focus a", ""):
            self.assertIn("age", self.failed(focus))
            self.assertIn("--age-splines", self.verdict)
            self.assertIn("trends with age", self.answer)
            self.assertNotIn("age", self.failed(f"{focus} --age-cuts 100d,200d"))

    def test_a_drug_that_is_given_for_the_event_fails_on_its_first_day(self):
        self.simulate(1, first_day=20)
        for focus in ("--focus a,b", ""):
            self.assertEqual(self.failed(focus), {"first_day"})
            own = self.checks["first_day", "a"]
            self.assertLess(float(own["lower"]), 20)
            self.assertGreater(float(own["upper"]), 20)
            self.assertEqual(self.checks["first_day", "b"]["pass"], "true")
            self.assertIn("first day", self.answer)
            self.assertEqual(self.failed(f"{focus} --windows 0..0,1..end") - {"mdrr"}, set())

    def test_episodes_that_are_recorded_three_times_triple_the_variance(self):
        self.simulate(1, copies=2)
        self.assertIn("repeats", self.failed("--focus a"))
        # The copies also count among the events that chance would bring near.
        expected = 3 - 2 * 61 / DAYS
        self.assertAlmostEqual(float(self.checks["repeats", ""]["value"]), expected, delta=0.15)
        self.assertIn(f"about {math.sqrt(expected):.1f}; count each episode once", self.verdict)
        self.assertNotIn("repeats", self.failed("--focus a --clean-window 10"))

    def test_a_few_cases_neither_pass_nor_fail(self):
        for people in (1, 3, 6):
            self.simulate(people, people=people)
            for focus in ("--focus a", ""):
                self.failed(focus)
                self.assertNotIn("passes", self.verdict)
                self.assertIn("too few", self.summary()["verdict"][0])
                self.assertIn("verdict doubtful", (self.dir / "out/report.html").read_text())

    def test_min_count_turns_no_failure_into_a_pass(self):
        self.simulate(1)
        with (self.dir / "x.csv").open("a") as exposures:
            birth = rows(self.dir / "p.csv")[0]["birth"]
            exposures.write(f"0,rare,{birth},{birth}\n")
        self.assertEqual(self.failed("--focus a,rare --min-count 5"), {"mdrr"})
        self.assertRegex(self.verdict, "^Take care.*Small counts withhold")


if __name__ == "__main__":
    unittest.main()
