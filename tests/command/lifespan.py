"""Observation lies within a life, and a study.toml of version 1 keeps its meaning."""

import random
import unittest
from datetime import date, timedelta

from harness import Case, column

HEADERS = {
    "observation_period": "person_id,observation_period_start_date,observation_period_end_date",
    "person": "person_id,year_of_birth,month_of_birth,day_of_birth",
    "death": "person_id,death_date",
    "condition_occurrence": "person_id,condition_concept_id,condition_start_date",
    "drug_era": "person_id,drug_concept_id,drug_era_start_date,drug_era_end_date",
}


def day(number):
    return date(2015, 1, 1) + timedelta(number)


class Lifespan(Case):
    def setUp(self):
        """The folder `lived` has the same records as `cdm`, with periods that were cut by hand."""
        super().setUp()
        draw = random.Random(1)
        self.tables = {name: [] for name in HEADERS}
        lived = []
        for k in range(200):
            birth, death = draw.randrange(-300, 300), draw.randrange(500, 1500)
            first, last = max(birth, 0), min(death, 999)
            self.tables["observation_period"].append(f"{k},{day(0)},{day(999)}")
            lived.append(f"{k},{day(first)},{day(last)}")
            self.tables["person"].append(f"{k},{day(birth):%Y,%m,%d}")
            self.tables["death"] += [f"{k},{day(death)}"] * (death < 1200)
            self.tables["condition_occurrence"].append(f"{k},9,{day(draw.randint(first, last))}")
            start = draw.randrange(first, last - 80)
            for dose in (start, start + 21):
                self.tables["drug_era"].append(f"{k},7,{day(dose)},{day(dose)}")
        self.save("cdm")
        self.save("lived", observation_period=lived)

    def save(self, folder, **changed):
        (self.dir / folder).mkdir(exist_ok=True)
        for name, lines in (self.tables | changed).items():
            (self.dir / folder / f"{name}.csv").write_text("\n".join([HEADERS[name], *lines, ""]))

    def eras(self, source, code=0):
        command = f"eras {source} --windows 0..40 --out eras.txt"
        self.said = self.kccd(*command.split(), code=code).stderr
        return (self.dir / "eras.txt").read_text() if code == 0 else None

    def test_days_before_birth_and_after_death_are_left_out(self):
        expected = self.eras("--omop lived --outcome 9 --ignore-lifespan")
        self.assertEqual(self.eras("--omop lived --outcome 9"), expected)
        self.assertNotIn("lifespan", self.said)
        self.assertEqual(self.eras("--omop cdm --outcome 9"), expected)
        self.assertRegex(self.said, r"(?s)period.csv:\d+: .*birth.*period.csv:\d+: .*death")
        whole = self.eras("--omop cdm --outcome 9 --ignore-lifespan").splitlines()[1:]
        self.assertEqual(sum(int(line.split("\t")[2]) for line in whole), 200 * 1000)

    def test_an_empty_file_has_no_deaths(self):
        self.save("cdm", death=[])
        expected = self.eras("--omop cdm --outcome 9")
        (self.dir / "cdm/death.csv").write_text("")
        self.assertEqual(self.eras("--omop cdm --outcome 9"), expected)

    def test_births_may_have_another_order_of_day_and_month(self):
        (self.dir / "e.csv").write_text("subject,date\na,2015-06-01\nb,2015-06-01\n")
        (self.dir / "x.csv").write_text("subject,drug,start\na,jab,2015-05-01\n")
        (self.dir / "p.csv").write_text(
            "subject,start,end,birth\n"
            "a,2015-01-01,2015-12-31,02/01/2015\nb,2015-01-01,2015-12-31,01/31/2015\n"
        )
        lines = self.eras("--periods p.csv --exposures x.csv --events e.csv").splitlines()[1:]
        self.assertEqual(sum(int(line.split("\t")[2]) for line in lines), 334 + 335)

    def test_many_events_outside_a_life_are_refused(self):
        self.save("cdm", death=[f"{k},{day(-400)}" for k in range(20)])
        self.eras("--omop cdm --outcome 9", code=2)
        self.assertRegex(
            self.said, "occurrence.csv:2: .* after the person's death.*--ignore-lifespan"
        )

    def test_a_file_of_version_1_repeats_its_study(self):
        plan = 'omop = "cdm"\noutcome = 9\nfocus = 7\nwindows = "1..7,8..28"\ndoses = 2\n'

        def estimates(toml, *options):
            (self.dir / "plan.toml").write_text(toml)
            self.kccd("study", "--config=plan.toml", *options, "--out=out", code=(0, 3))
            return column(self.dir / "out/estimates.csv", "exposed_days")

        old = estimates(f"format_version = 1\n{plan}")
        rewritten = (self.dir / "out/study.toml").read_text()
        self.assertIn("format_version = 2", rewritten)
        self.assertEqual(estimates(rewritten), old)
        self.assertEqual(estimates(plan, "--ignore-lifespan", "--overlap-doses"), old)
        # Days 22 to 28 after the first dose are days 1 to 7 after the second.
        self.assertEqual(old["7@8..28*dose=1"], 200 * 21)
        self.assertEqual(estimates(plan)["7@8..28*dose=1"], 200 * 14)


if __name__ == "__main__":
    unittest.main()
