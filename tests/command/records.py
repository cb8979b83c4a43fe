"""The options of `kccd eras` reach the library, and its warnings the user."""

import unittest

from harness import Case

TABLES = ("--periods", "p.csv", "--exposures", "x.csv", "--events", "e.csv")


class Records(Case):
    def write(self, **files):
        for name, lines in files.items():
            (self.dir / f"{name}.csv").write_text("\n".join(lines.split()) + "\n")

    def eras(self, *options):
        """Returns the lines of the eras, and the warnings."""
        said = self.kccd("eras", *options, "--out", "eras.txt").stderr.splitlines()
        lines = (self.dir / "eras.txt").read_text().replace("\t", " ").splitlines()
        return lines[1:], [line for line in said if line.startswith("kccd: warning: ")]

    def test_each_warning_names_an_option_that_settles_it(self):
        self.write(
            p="who,start,end 1,1,9999 02,1,9999",
            x="who,drug,start,end 1,a,11,15 1,a,18,20",
            e="who,day,outcome 1,12,bleed 1,12,bleed 1,25,Bleed 2,70,bleed",
        )
        design = (*TABLES, "--columns", "subject=who", "--windows", "0..19,end+1..end+5")
        self.assertIn("--pool-outcomes", self.kccd("eras", *design, "--out=e.txt", code=2).stderr)
        _, warnings = self.eras(*design, "--as-written")
        named = "--pool-outcomes --loose-ids --data-end --distinct-events --clip-windows".split()
        self.assertEqual(len(warnings), len(named))
        for warning, option in zip(warnings, named):
            self.assertIn(option, warning)

        settled = "--outcome bleed --outcome Bleed --loose-ids --data-end 100 --distinct-events"
        settled += " --clip-windows --gap 2 --age-cuts 10w"
        first = ["1 0 54 0", "1 1 10 a@0..19", "1 1 5 a@end+1..end+5", "1 0 31 age@70"]
        eras = [*first, "2 0 69 0", "2 1 31 age@70"]
        self.assertEqual(self.eras(*design, *settled.split()), (eras, []))

        kept = "--pool-outcomes --loose-ids --data-end 100 --repeated-events --no-clip-windows"
        eras, warnings = self.eras(*design, *kept.split(), "--gap", "-1")
        self.assertEqual((sum(int(era.split()[1]) for era in eras), warnings), (4, []))

    def test_the_design(self):
        self.write(
            p="subject,start,end 1,1,200",
            x="subject,drug,start,end 1,a,21,25 1,b,41,45 1,c,61,70 1,c,81,90",
            e="subject,day 1,22 1,24 1,62",
            n="subject,start 1,16",
        )
        design = "--study-start 11 --study-end 120 --min-age 1w --max-age 99d --clean-window 2"
        design += " --nesting-cohort n.csv --pool ab=a,b --windows-for ab=0..1,2..end"
        first = ["1 0 69 0", "1 1 2 ab@0..1", "1 0 3 ab@2..end", "1 1 10 c"]
        self.assertEqual(self.eras(*TABLES, *design.split(), "--first-exposure-only"), (first, []))
        eras, _ = self.eras(*TABLES, *design.split(), "--doses", "2")
        self.assertEqual(eras[-2:], ["1 1 10 c@0..end*dose=1", "1 0 10 c@0..end*dose=2+"])
        self.assertIn("ab@0..1*dose=2+", self.fit("eras.txt", "--variance 1").read_text())
        self.assertIn(
            "not NAME=A,B", self.kccd("eras", *TABLES, "--pool", "a,b", "--out", "x", code=2).stderr
        )

    def test_numbers_may_be_padded_or_empty(self):
        self.write(
            p="subject,start,end 1,1,20", x="subject,drug,start,end 1,a,9,10", e="subject,day 1,9"
        )
        self.assertEqual(
            self.eras(*TABLES, "--washout", " 5", "--age-splines", "")[0], ["1 0 13 0", "1 1 2 a"]
        )

    def test_each_use_of_the_vocabulary_can_be_turned_off(self):
        self.write(
            observation_period="person_id,observation_period_start_date,observation_period_end_date"
            " 1,2020-01-01,2020-01-31",
            drug_exposure="person_id,drug_concept_id,drug_exposure_start_date,days_supply"
            " 1,21,2020-01-01,10",
            condition_era="person_id,condition_concept_id,condition_era_start_date"
            " 1,90,2020-01-05 1,91,2020-01-25",
            concept="concept_id,concept_name,concept_class_id 11,ibuprofen,Ingredient",
            concept_ancestor="ancestor_concept_id,descendant_concept_id 11,21 90,91",
        )
        study = ("--omop", ".", "--outcome", "90")
        labels = self.dir / "eras.txt.labels.csv"
        self.assertEqual(self.eras(*study), (["1 1 21 0", "1 1 10 11"], []))
        self.assertIn("ibuprofen", labels.read_text())
        self.assertEqual(self.eras(*study, "--no-roll-up")[0], ["1 1 21 0", "1 1 10 21"])
        off = ("--no-descendants", "--no-drug-names")
        self.assertEqual(self.eras(*study, *off)[0], ["1 0 21 0", "1 1 10 11"])
        self.assertFalse(labels.exists())


if __name__ == "__main__":
    unittest.main()
