"""The MPI build: any number of ranks gives what one process gives."""

import gzip
import os
import random
import unittest

from harness import Case, column, rows

os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
COLUMNS = ("estimate", "se", "profile_lower", "profile_upper", "boot_lower", "boot_upper")
COLUMNS += ("exposed_subjects", "exposed_days", "exposed_events")


class Ranks(Case):
    def use(self, ranks):
        self.launcher = (
            "mpirun",
            "--oversubscribe",
            "--mca",
            "btl",
            "self,vader",
            "-n",
            str(ranks),
        )

    def assert_ranks_agree(self, data, options):
        for ranks in (1, 2, 3):
            self.use(ranks)
            found = self.fit(data, f"--threads 1 {options}", str(ranks))
            self.assertEqual(self.summary(str(ranks))["ranks"], ranks)
            for key in ("subjects", "dropped_subjects", "eras", "variance"):
                self.assertEqual(self.summary(str(ranks))[key], self.summary("1")[key])
            for name in set(COLUMNS) & set(rows(found)[0]):
                expected = column(self.dir / "1/estimates.csv", name)
                self.assert_close(column(found, name), expected, 1e-4)

    def assert_posteriors_agree(self, options):
        for ranks in (1, 3):
            self.use(ranks)
            self.fit("d.txt", f"--threads 1 --draws 4000 {options}", str(ranks))
        self.assert_alike_posteriors(self.dir / "3/estimates.csv", self.dir / "1/estimates.csv")

    def write_tables(self, outcomes, covariates):
        (self.dir / "outcomes.csv").write_text("rowId,stratumId,y,time\n" + "".join(outcomes))
        (self.dir / "covariates.csv").write_text(
            "rowId,covariateId,covariateValue\n" + "".join(covariates)
        )

    def test_a_whole_analysis(self):
        self.kccd(
            *"simulate --subjects 3000 --drugs 150 --classes 5 --out d.txt --truth g.csv".split()
        )
        inference = "--grid 0.01:1:3 --bootstrap 20 --unpenalized drug1 --profile drug1"
        # A bootstrap limit may be off by 100 times the tolerance.
        self.assert_ranks_agree("d.txt", f"{inference} --tolerance 1e-6")
        for one, three in zip(rows(self.dir / "1/cv.csv"), rows(self.dir / "3/cv.csv")):
            self.assertAlmostEqual(
                float(one["log_likelihood"]), float(three["log_likelihood"]), delta=0.02
            )
        self.assert_ranks_agree("d.txt", "--variance 0.1 --groups g.csv --group-variance 0.3")
        self.assert_ranks_agree("d.txt", "--variance 0.1 --engine sparse")

    def test_the_posterior(self):
        self.kccd(
            *"simulate --subjects 600 --drugs 30 --classes 3 --out d.txt --truth g.csv".split()
        )
        self.assert_posteriors_agree("--groups g.csv --variance sample --unpenalized drug1")
        (self.dir / "d.txt").write_text("PID\n1 3 5 A\n1 2 9 0\n1 1 4 B:0.5\n")
        self.assert_posteriors_agree("--variance 1")

    def test_infinite_estimates_among_many_drugs(self):
        lines = []
        for i in range(240):
            lines += [f"{i} 1 50 0", f"{i} {i // 80 % 2} 20 a{i % 80}", f"{i} 0 9 b{i % 70}"]
            lines += [f"{i} 0 9 b{i % 70} b{(i + 35) % 70}"]
        (self.dir / "d.txt").write_text("PID\n" + "\n".join(lines) + "\n")
        for ranks in (1, 3):
            self.use(ranks)
            for row in rows(self.fit("d.txt", "--prior none --threads 1", code=3)):
                if row["covariate"].startswith("b"):
                    self.assertEqual(row["estimate"], "-Inf")
                else:
                    # A quarter of the events are exposed: 20 x / (50 + 20 x) = 1 / 4.
                    self.assertAlmostEqual(float(row["rate_ratio"]), 50 / 60, places=4)

    def test_ranks_without_a_subject(self):
        (self.dir / "d.txt").write_text("PID\n1 3 5 A\n1 2 9 0\n1 1 4 B:0.5\n2 0 3 C\n")
        for engine in ("tiled", "sparse"):
            options = f"--engine {engine} --variance 1 --unpenalized A --profile A --bootstrap 3"
            self.assert_ranks_agree("d.txt", options)

    def test_tables_and_their_faults(self):
        outcomes = [f"{row},{row // 3},{row % 5 // 3},{row % 7 + 1}\n" for row in range(300)]
        covariates = [f"{row},{row % 4},1\n" for row in range(0, 300, 7)]
        self.write_tables(outcomes, covariates)
        self.assert_ranks_agree(".", "--variance 1 --prior normal")
        faults = {
            "outcomes.csv:302: duplicate rowId 5": (["5,77,1,5\n"], []),
            "outcomes.csv:302: the length is negative": (["400,77,1,-5\n"], []),
            "covariates.csv:45: rowId 999 has no row": ([], ["999,1,1\n"]),
        }
        for message, (more_outcomes, more_covariates) in faults.items():
            self.write_tables(outcomes + more_outcomes, covariates + more_covariates)
            errors = self.kccd("fit", ".", "--out", "bad", code=2).stderr
            self.assertEqual(errors.count("kccd: error"), 1)
            self.assertIn(message, errors)

    def test_any_form_and_any_order_of_lines(self):
        self.kccd(*"simulate --subjects 1500 --drugs 40 --out d.txt".split())
        header, *lines = (self.dir / "d.txt").read_text().splitlines()
        random.Random(1).shuffle(lines)
        (self.dir / "shuffled.txt").write_text("\r\n".join([header, *lines]))
        (self.dir / "d.txt.gz").write_bytes(gzip.compress((self.dir / "d.txt").read_bytes()))
        self.kccd("convert", "d.txt", "--out", "d.kccd")
        options = "--variance 0.1 --bootstrap 5 --tolerance 1e-6"
        expected = self.fit("d.txt", options, "plain")
        for data in ("shuffled.txt", "d.txt.gz", "d.kccd"):
            self.assert_ranks_agree(data, options)
            for name in ("estimate", "boot_upper", "exposed_subjects"):
                found = column(self.dir / "3/estimates.csv", name)
                self.assert_close(found, column(expected, name), 1e-4)

    def test_limits_do_not_depend_on_how_chunks_fall_to_ranks(self):
        self.kccd(*"simulate --subjects 1500 --drugs 20 --drugs-per-subject 5 --out d.kccd".split())
        expected = self.fit("d.kccd", "--variance 0.1 --tolerance 1e-8", "one")
        self.use(3)
        found = self.fit("d.kccd", "--variance 0.1")
        for name in ("lower", "upper"):
            self.assert_close(column(found, name), column(expected, name), 1e-3)

    def test_a_pipe_is_refused(self):
        self.kccd(*"simulate --subjects 20 --out d.kccd".split())
        self.use(2)
        self.launcher = ("sh", "-c", 'cat d.kccd | "$0" "$@"', *self.launcher)
        errors = self.kccd("fit", "/dev/stdin", "--out", "out", code=2).stderr
        self.assertEqual(errors.count("a pipe reaches only one"), 1)

    def test_a_wide_table_with_quoted_line_breaks(self):
        for note in ("plain", '"one\n7,1,5,1,two"'):
            lines = [f"{i // 4},{i % 3 // 2},{i % 7 + 1},{i % 5 // 3},{note}\n" for i in range(400)]
            (self.dir / "d.csv").write_text("subject,events,time,A,note\n" + "".join(lines))
            self.assert_ranks_agree("d.csv", "--variance 1 --ignore-columns note")

    def test_damage_in_the_share_of_one_rank_stops_all(self):
        self.kccd(*"simulate --subjects 1500 --drugs 40 --out d.kccd".split())
        damaged = bytearray((self.dir / "d.kccd").read_bytes())
        damaged[-100] ^= 1
        (self.dir / "d.kccd").write_bytes(damaged)
        self.use(3)
        errors = self.kccd("fit", "d.kccd", "--out", "out", code=2).stderr
        self.assertEqual(errors.count("d.kccd: the file is damaged"), 1)

    @unittest.skipUnless(os.path.exists("/proc/self/io"), "this system does not count bytes read")
    def test_each_rank_reads_only_its_share(self):
        def most_read(data, ranks):
            # A shell's count includes those of the children that it has waited for.
            count = '"$0" "$@" >/dev/null && grep rchar /proc/$$/io'
            self.use(ranks)
            self.launcher += ("sh", "-c", count)
            counts = self.kccd("fit", data, "--out", "out", "--variance", "0.1").stdout.split()[
                1::2
            ]
            self.assertEqual(len(counts), ranks)
            return max(map(int, counts))

        self.kccd(*"simulate --subjects 50 --out few.txt".split())
        for data in ("d.txt", "d.kccd"):
            self.launcher = ()
            self.kccd("simulate", "--subjects", "60000", "--drugs-per-subject", "14", "--out", data)
            size = (self.dir / data).stat().st_size
            for ranks in (2, 4):
                share = (most_read(data, ranks) - most_read("few.txt", ranks)) / size
                self.assertAlmostEqual(share, 1 / ranks, delta=0.05, msg=data)

    def test_bad_input_on_one_rank_stops_all_with_one_message(self):
        lines = [f"{subject} 1 5 A\n{subject} 0 5 0\n" for subject in range(50)]
        (self.dir / "d.txt").write_text("PID\n" + "".join(lines) + "7 1 x A\n")
        self.use(3)
        errors = self.kccd("fit", "d.txt", "--out", "out", code=2).stderr
        self.assertEqual(errors.count("d.txt:102: the length is 'x'"), 1)
        self.assertFalse((self.dir / "out").exists())


if __name__ == "__main__":
    unittest.main()
