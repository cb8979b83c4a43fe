"""`kccd study` on made-up records, against counts by hand and against `eras` and `fit`."""

import html
import math
import random
import re
import shutil
import unittest
from collections import Counter
from datetime import date, timedelta

from harness import Case, column, rows

TABLES = "--periods p.csv --exposures x.csv --events e.csv"
DAYS = 700


def spelled(day):
    return date(2019, 1, 1) + timedelta(day)


class Study(Case):
    """All are observed on the same days. `jab` raises the rate of `rash`, more so in women."""

    def setUp(self):
        super().setUp()
        draw = random.Random(4)
        self.jabs = {person: draw.randrange(60, 600) for person in range(1, 401)}
        self.events = []
        periods, exposures = ["subject,birth,start,end"], ["subject,drug,start,end"]
        for person, jab in self.jabs.items():
            birth = spelled(-draw.randrange(300))
            periods.append(f"{person},{birth},{spelled(0)},{spelled(DAYS - 1)}")
            exposures.append(f"{person},jab,{spelled(jab)},{spelled(jab)}")
            for drug in draw.sample(["a", "b", "<c>"], 2) + ["rare"] * (person <= 3):
                start = draw.randrange(DAYS)
                exposures.append(f"{person},{drug},{spelled(start)},{spelled(start + 60)}")
            for _ in range(3 if person <= 2 else 1 + (person % 9 == 0)):
                near = draw.random() < (0.3 if person % 2 else 0.1)
                day = jab + draw.randrange(10) if near else draw.randrange(DAYS)
                self.events.append((person, day, "rash"))
            if person % 3 == 0:
                self.events.append((person, draw.randrange(DAYS), "high fever"))
        self.events.append((5, DAYS + 20, "late"))
        events = [f"{person},{spelled(day)},{outcome}" for person, day, outcome in self.events]
        self.rashes = [event[:2] for event in self.events if event[2] == "rash"]
        self.write("p.csv", periods)
        self.write("x.csv", exposures)
        self.write("e.csv", ["subject,date,outcome", *events])
        self.write("s.csv", ["subject,sex", *(f"{k},{'mf'[k % 2]}" for k in self.jabs)])

    def write(self, name, lines):
        (self.dir / name).write_text("\n".join(lines) + "\n")

    def study(self, options, out="out", code=0):
        self.said = self.kccd("study", *f"{TABLES} {options} --out {out}".split(), code=code)
        return self.dir / out

    def refusal(self, options):
        done = self.kccd("study", *options.split(), "--out=out", code=2)
        self.assertFalse((self.dir / "out").exists())
        return done.stderr

    def by_hand(self, wanted):
        """With the same days for all, the likelihood is a binomial one."""
        near = [0 <= day - self.jabs[person] <= 9 for person, day in self.rashes if wanted(person)]
        inside, outside = sum(near), len(near) - sum(near)

        def log_likelihood(beta):
            return inside * beta - len(near) * math.log(10 * math.exp(beta) + DAYS - 10)

        return math.log(inside / 10 / (outside / (DAYS - 10))), log_likelihood

    def test_a_drug_under_study_has_the_estimate_limits_and_test_of_its_likelihood(self):
        design = "--outcome rash --drugs jab --focus jab --windows 0..9 --profile-grid 2:32:5"
        out = self.study(design)
        estimate, log_likelihood = self.by_hand(lambda person: True)
        (row,) = rows(out / "estimates.csv")
        self.assertAlmostEqual(float(row["estimate"]), estimate, delta=2e-4)
        for limit in ("lower", "upper"):
            drop = log_likelihood(estimate) - log_likelihood(float(row[limit]))
            self.assertAlmostEqual(drop, 1.9207, delta=0.01)
        p = math.erfc(math.sqrt(log_likelihood(estimate) - log_likelihood(0)))
        self.assertAlmostEqual(math.log(float(row["p_value"])), math.log(p), delta=0.01)
        grid = rows(out / "profile.csv")
        self.assertEqual([round(math.exp(float(at["point"]))) for at in grid], [2, 4, 8, 16, 32])
        for at in grid:
            self.assertAlmostEqual(
                float(at["value"]), log_likelihood(float(at["point"])), delta=0.01
            )
        self.assertIn("rate of rash was higher on days 0 to 9", self.summary()["answer"])
        self.assertIn("Does jab change the rate of rash?", self.said.stdout)

    def test_effects_by_level_are_those_of_each_level_alone(self):
        design = "--outcome rash --drugs jab --focus jab --windows 0..9 --subjects s.csv --by sex"
        out = self.study(design)
        (women, of_women), (men, of_men) = (self.by_hand(lambda k, r=r: k % 2 == r) for r in (1, 0))
        expected = {"jab@0..9*sex=f": women, "jab@0..9*sex=m": men}
        self.assert_close(column(out / "interaction.csv", "estimate"), expected, 2e-4)
        expected = {"jab@0..9": women, "jab@0..9*sex=m": men - women}
        self.assert_close(column(out / "estimates.csv", "estimate"), expected, 2e-4)
        common, of_all = self.by_hand(lambda person: True)
        statistic = 2 * (of_women(women) + of_men(men) - of_all(common))
        (test,) = rows(out / "interaction_test.csv")
        self.assertAlmostEqual(float(test["statistic"]), statistic, delta=1e-3)
        self.assertAlmostEqual(
            float(test["p"]) / math.erfc(math.sqrt(statistic / 2)), 1, delta=0.01
        )

    def test_it_equals_eras_and_fit_with_no_prior_on_the_focus_and_the_adjustments(self):
        design = "--outcome rash --windows-for jab=0..9,-20..-1 --age-splines 3 --season-cuts 3,9"
        self.kccd("eras", *f"{TABLES} {design} --out eras.txt".split())
        windows = "jab@0..9,jab@-20..-1"
        for options, same in {
            "--focus jab": f"--unpenalized {windows},age~1,age~2,age~3,season@9 --variance 2",
            "--focus jab --prior laplace": f"--unpenalized {windows},age~1,age~2,age~3,season@9",
            "--focus JAB --shrink-adjustments --variance 1": f"--unpenalized {windows} --variance 1",
            "--draws 0 --variance 0.2": "--unpenalized age~1,age~2,age~3,season@9 --variance 0.2",
        }.items():
            with self.subTest(options):
                found = self.study(f"{design} {options}") / "estimates.csv"
                expected = self.fit("eras.txt", same, "fit")
                for name in ("estimate", "se", "exposed_days", "exposed_events"):
                    self.assertEqual(set(column(found, name)), set(column(expected, name)))
                    self.assert_close(column(found, name), column(expected, name), 5e-4)

    def test_a_screen_is_the_same_on_any_threads(self):
        for threads in "13":
            self.study(f"--outcome rash --windows-for jab=0..9 --threads {threads}", threads)
        one, three = (rows(self.dir / threads / "estimates.csv") for threads in "13")
        self.assertEqual(one, three)
        self.assertEqual({row["interval"] for row in one}, {"approximate_posterior"})
        self.assertRegex(self.summary("1")["answer"], "Of 5 drugs, one is linked.*: jab on days")

    def test_each_of_several_outcomes_is_as_it_is_alone(self):
        design = "--focus jab --windows-for jab=0..9 --variance 0.1"
        out = self.study(f"--all-outcomes {design}", code=3)
        outcomes = {entry["outcome"]: entry for entry in self.summary()["outcomes"]}
        self.assertEqual(set(outcomes), {"rash", "high fever", "late"})
        self.assertIn("nobody is left with an event", outcomes.pop("late")["answer"])
        for name, entry in outcomes.items():
            self.kccd("study", *f"{TABLES} {design} --out alone --outcome".split(), name)
            alone = column(self.dir / "alone/estimates.csv", "estimate")
            table = [row for row in rows(out / "estimates.csv") if row["outcome"] == name]
            self.assert_close({r["covariate"]: float(r["estimate"]) for r in table}, alone, 2e-4)
            own = out / entry["folder"]
            self.assertEqual(rows(own / "attrition.csv"), rows(self.dir / "alone/attrition.csv"))
            self.assertIn(f'href="{entry["folder"]}/report.html"', (out / "index.html").read_text())
        self.study(f"--outcome rash {design}")
        self.assertEqual([*out.glob("index.html"), *out.glob("outcomes/*/*")], [])

    def test_the_figures_have_the_counts_and_sums_that_they_claim(self):
        design = "--outcome rash --focus jab --windows-for jab=0..9 --variance 0.1"
        out = self.study(f"{design} --age-cuts 300,600 --season-splines 4")
        distances = [day - self.jabs[person] for person, day in self.rashes]
        bins = rows(out / "timing.csv")
        self.assertGreater(len(bins), 10)
        for found in bins:
            days = range(int(found["first_day"]), int(found["last_day"]) + 1)
            self.assertEqual(int(found["events"]), sum(day in days for day in distances))
            observed = sum(0 <= self.jabs[who] + d < DAYS for who, _ in self.rashes for d in days)
            self.assertAlmostEqual(float(found["expected"]), observed / DAYS, delta=1e-4)
        events = Counter(min(n, 3) for n in Counter(who for who, _ in self.rashes).values())
        tally = [int(row["cases"]) for row in rows(out / "case_counts.csv")]
        self.assertEqual(tally, [events[1], events[2], events[3]])

        curves = rows(out / "curves.csv")
        estimates = column(out / "estimates.csv", "estimate")
        ages = {f"age@{at['from']}": float(at["estimate"]) for at in curves if at["curve"] == "age"}
        self.assert_close(ages, {name: estimates[name] for name in ("age@300", "age@600")}, 1e-5)

        # Each month's spline columns are what `eras` writes for somebody who has only that month.
        months = range(1, 13)
        self.write("p.csv", ["subject,start,end", *(f"{m},2020-{m}-1,2020-{m}-9" for m in months)])
        self.write("e.csv", ["subject,date", *(f"{m},2020-{m}-2" for m in months)])
        self.write("x.csv", ["subject,drug,start", "1,jab,2019-12-01"])
        self.kccd("eras", *TABLES.split(), "--season-splines=4", "--out=eras.txt")
        lines = (self.dir / "eras.txt").read_text().splitlines()[1:]
        columns = [dict(re.findall(r"(season~\d):(\S+)", line)) for line in lines]
        covariance = {row["covariate"]: row for row in rows(out / "covariance.csv")}
        names = [name for name in estimates if name.startswith("season")]
        means = {name: sum(float(own.get(name, 0)) for own in columns) / 12 for name in names}
        for own, point in zip(columns, curves[-12:], strict=True):
            x = {name: float(own.get(name, 0)) - means[name] for name in names}
            middle = sum(x[name] * estimates[name] for name in names)
            se = math.sqrt(sum(x[a] * x[b] * float(covariance[a][b]) for a in names for b in names))
            self.assertAlmostEqual(float(point["estimate"]), middle, delta=1e-4)
            self.assertAlmostEqual(float(point["upper"]), middle + 1.96 * se, delta=1e-4)

    def test_the_report_is_one_file_in_a_reviewers_order(self):
        design = "--outcome rash --focus jab --windows-for jab=10..30,0..9,-20..-1 --age-splines 3"
        out = self.study(f"{design} --variance 0.1")
        page = (out / "report.html").read_text()
        parts = "<h1>Does jab|was higher|Design|Attrition|Who the cases|Rate ratios|since exposure"
        places = [page.index(part, page.index("<h1>")) for part in parts.split("|")]
        self.assertEqual(places, sorted(places))
        self.assertNotRegex(page, r"<c>|>age~1|\b(src|href)=")
        self.assertIn(html.escape("<c>"), page)
        windows = re.findall(
            r"the 20 days before|days \d+ to \d+", (out / "effects.svg").read_text()
        )
        in_order = ["the 20 days before", "days 0 to 9", "days 10 to 30"]
        self.assertEqual(list(dict.fromkeys(windows)), in_order)

    def test_small_counts_are_in_no_output(self):
        self.write("e.csv", [*(self.dir / "e.csv").read_text().splitlines(), "77,2019-02-30,rash"])
        design = "--outcome rash --focus jab --windows-for jab=0..9 --variance 0.1 --min-count"
        names = {"people", "records", "cases", "events", "exposed_subjects", "exposed_events"}

        def small(out):
            tables = (row for path in out.glob("*.csv") for row in rows(path))
            in_tables = [row[name] for row in tables for name in names & set(row)]
            in_page = re.findall(r"<td[^>]*>(\d+)[ <]", (out / "report.html").read_text())
            return [sum(n in set("1234") for n in found) for found in (in_tables, in_page)]

        self.assertNotIn(0, small(self.study(f"{design} 0", "open")))
        self.assertRegex(self.said.stderr, r"e\.csv:\d")
        out = self.study(f"{design} 5")
        self.assertEqual(small(out), [0, 0])
        self.assertNotRegex(self.said.stderr + (out / "summary.json").read_text(), r"e\.csv:\d")
        self.assertIn("&lt;5", (out / "report.html").read_text())
        self.assertNotIn("rare", column(out / "estimates.csv", "exposed_days"))
        # The total would give the one hidden category away.
        self.assertEqual([row["cases"] for row in rows(out / "case_counts.csv")][1:], ["", ""])
        whole, shown = (
            column(self.dir / run / "estimates.csv", "estimate") for run in ("open", "out")
        )
        self.assertEqual({name: value for name, value in whole.items() if name != "rare"}, shown)

    def test_study_toml_repeats_a_study_from_anywhere(self):
        design = """--outcome rash --focus jab,ab --pool ab=a,b --windows=-9..-1,0..end --gap 3
            --windows-for jab=0..9 --age-cuts 40w,18m --study-start 2019-01-09 --max-age 2y
            --clean-window 2 --no-clip-windows --subjects s.csv --by sex --prior normal
            --grid 0.01:1:3 --folds 3 --seed 18446744073709551615 --profile-grid 1:4:3"""
        first = self.study(design)
        (self.dir / "moved").mkdir()
        shutil.copy(first / "study.toml", self.dir / "moved")
        self.kccd("study", "--config", "moved/study.toml", "--out", "again")
        for path in [*first.glob("*.csv"), first / "study.toml"]:
            self.assertEqual(path.read_text(), (self.dir / "again" / path.name).read_text())

    def test_a_config_has_paths_from_its_folder_and_yields_to_the_command_line(self):
        (self.dir / "plans").mkdir()
        paths = [f'{name} = "../{name[0]}.csv"' for name in ("periods", "events")]
        rest = ['exposures = "../x.csv"', "focus = ['a']", "outcome = 'rash'", "variance = 0.1"]
        self.write("plans/a.toml", [*paths, *rest, "[windows_for]", 'jab = ["0..9"]'])
        self.kccd("study", "--config", "plans/a.toml", "--focus", "jab", "--out", "out")
        self.assertEqual(set(column(self.dir / "out/estimates.csv", "p_value")), {"jab@0..9"})
        self.kccd("study", "--config", "plans/a.toml", "--all-outcomes", "--out", "out", code=3)
        shutil.rmtree(self.dir / "out")
        for line, cause in {
            "wash-out = 1": "no option 'wash-out'",
            "washout = 'a week'": "washout",
            "gap = [1, 2]": "gap",
            "focus = jab": "not TOML",
            "format_version = 3": "needs a later one",
        }.items():
            self.write("bad.toml", ["# A plan", line])
            self.assertRegex(self.refusal("--config bad.toml"), f"bad.toml:2: .*{cause}")

    def test_refusals_name_their_cause_and_lose_nothing(self):
        self.write("twice.csv", ["subject,sex", "1,f", "2,m", "1,m"])
        for options, cause in {
            "--focus ja": "there are 'jab'",
            "--focus a --pool ab=a,b": "name that pool",
            "--outcome rash --all-outcomes": "not both",
            "--focus jab --by sex": "needs --subjects",
            "--focus jab --by age --subjects s.csv": "s.csv:1: the header has no column 'age'",
            "--focus jab --by sex --subjects twice.csv": "twice.csv:4",
        }.items():
            self.assertIn(cause, self.refusal(f"{TABLES} --outcome rash {options}"))

    def test_a_folder_loses_only_what_an_earlier_study_wrote(self):
        design = "--outcome rash --windows 0..end --draws 0 --variance 1"
        out = self.study(design, "out/outcomes/mine").parents[1]
        own = ["index.html", "curves.csv", "outcomes/rash/study.toml"]
        (out / "outcomes/rash").mkdir()
        for name in own:
            (out / name).write_text("mine")
        self.study(design)
        self.study(design)
        self.study(f"{design} --age-splines 3", code=2)
        self.assertIn("curves.csv: the results would replace this file", self.said.stderr)
        (out / "index.html").rename(out / "kept")
        self.study(f"{design} --outcome late", code=2)
        self.assertIn("rash/study.toml: the results would replace", self.said.stderr)
        self.kccd("eras", *TABLES.split(), "--pool-outcomes", "--out=eras.txt")
        self.fit("eras.txt", "--variance 1", code=2)
        self.assertEqual({(out / name).read_text() for name in ["kept", *own[1:]]}, {"mine"})
        for folder in (out, out / "outcomes/mine"):
            self.assertTrue(all((folder / name).exists() for name in self.summary(folder)["files"]))

    def test_a_steady_trend_is_shown_as_that_of_age(self):
        design = "--outcome rash --draws 0 --variance 1 --age-splines 3"
        ages = rows(self.study(design, "alone") / "curves.csv")
        both = rows(self.study(f"{design} --calendar-splines 3") / "curves.csv")
        calendar = [float(point["estimate"]) for point in both[len(ages) :]]
        self.assertAlmostEqual(calendar[0], calendar[-1], delta=1e-5)
        for alone, beside in zip(ages, both):
            self.assertLess(float(beside["upper"]) - float(beside["lower"]), 3)
            self.assertAlmostEqual(float(alone["estimate"]), float(beside["estimate"]), delta=0.7)

    def test_no_total_or_error_gives_a_small_count_away(self):
        self.write("s.csv", ["subject,sex", *(f"{k},{'mf'[k <= 3]}" for k in self.jabs)])
        design = "--outcome rash --focus jab --windows 0..300 --variance 1 --min-count 5"
        out = self.study(f"{design} --subjects s.csv --by sex")
        shown = [column(out / f"{n}.csv", "exposed_subjects") for n in ("estimates", "interaction")]
        self.assertEqual(
            [name for table in shown for name in table if "jab" in name], ["jab@0..300"]
        )
        self.study("--outcome late --min-count 5", code=2)
        self.assertRegex(self.said.stderr, r"^[^\d]*events outside observation[^\d]*$")

    def test_the_variance_is_chosen_although_an_estimate_is_infinite(self):
        design = "--outcome rash --focus jab,rare --windows-for jab=0..9 --windows-for rare=-2..-1"
        found = self.study(f"{design} --prior laplace", code=3) / "estimates.csv"
        self.assertEqual(column(found, "estimate")["rare@-2..-1"], -math.inf)
        self.assertGreater(len(rows(self.dir / "out/cv.csv")), 2)
        self.assertIn("higher on days 0 to 9", self.summary()["answer"])


if __name__ == "__main__":
    unittest.main()
