"""What a fit without options gives: its prior, its limits, and the scores of Cox's folds."""

import math
import random
import unittest
from collections import Counter

from harness import Case, column, rows

Z = 1.959964


def trial(draw, people, others, confounded=False):
    """Rows of a cohort in which `treated` has the hazard ratio 0.6. Weights undo any confounding."""
    table = []
    for _ in range(people):
        frail = draw.gauss(0, 1) * confounded
        chance = 1 / (1 + math.exp(-frail))
        treated = int(draw.random() < chance)
        time, end = draw.expovariate(0.6**treated), draw.uniform(0, 0.9)
        row = {"y": int(time < end), "time": min(time, end), "treated": treated}
        row |= {f"c{j}": int(draw.random() < 0.3) for j in range(others)}
        if confounded:
            row["weights"] = 1 / (chance if treated else 1 - chance)
        table.append(row)
    return table


class Defaults(Case):
    def save(self, table, name="d.csv"):
        lines = [",".join(table[0]), *(",".join(map(str, row.values())) for row in table)]
        (self.dir / name).parent.mkdir(exist_ok=True)
        (self.dir / name).write_text("\n".join(lines) + "\n")

    def estimates(self, options, data="d.csv", code=0):
        self.said = self.kccd("fit", data, *f"{options} --threads 1 --out out".split(), code=code)
        return {row["covariate"]: row for row in rows(self.dir / "out/estimates.csv")}

    def test_limits_cover_the_treatment_in_trials_and_in_weighted_cohorts(self):
        for others, confounded, prior in (
            (16, False, ""),
            (0, True, ""),
            (3, True, "--variance 2"),
        ):
            covered = 0
            for seed in range(150):
                self.save(trial(random.Random(seed), 600, others, confounded))
                row = self.estimates(f"--model cox {prior}")["treated"]
                covered += float(row["lower"]) < math.log(0.6) < float(row["upper"])
            # Fewer have a probability of 0.4% at a coverage of 95%.
            self.assertGreaterEqual(covered, 135)

    def test_folds_split_the_rows_that_count_people(self):
        draw = random.Random(5)
        people = []
        for _ in range(20000):
            row = {f"c{j}": int(draw.random() < 0.3) for j in range(4)}
            people.append({"y": int(draw.random() < (0.2 if row["c0"] else 0.1)), **row})
        counts = Counter(tuple(row.items()) for row in people)
        self.save(people)
        apart = self.estimates("--model logistic --prior laplace")
        self.save([dict(row, weights=count) for row, count in counts.items()])
        counted = self.estimates("--model logistic --prior laplace")
        self.assertAlmostEqual(
            float(counted["c0"]["estimate"]), float(apart["c0"]["estimate"]), delta=0.02
        )

    def test_the_first_line_says_why_it_has_its_prior(self):
        table = trial(random.Random(1), 600, 4)
        apart = [row | {"ill": row["y"]} for row in table]
        for given, options, line in [
            (table, "", r"prior none, since 5 covariates are few for \d+ events"),
            (table[:40], "", r"prior laplace, variance .*, since 5 covariates are many for"),
            (table, "--variance cv", r"prior laplace, variance [\d.e-]+$"),
            (table, "--unpenalized treated", r"prior laplace, variance [\d.e-]+$"),
            (apart, "", "prior laplace, .*, since not all estimates are finite"),
        ]:
            self.save(given)
            self.estimates(f"--model cox {options}")
            self.assertRegex(self.said.stdout.splitlines()[0], f"^Cox regression: .*{line}")
        self.assertRegex(self.said.stderr, "'ill'.*would be infinite")

    def test_a_covariate_that_separates_leaves_the_treatment_its_estimate(self):
        table = trial(random.Random(2), 1500, 4)
        table = [row | {"rare": int(k < 20 and not row["y"])} for k, row in enumerate(table)]
        self.save(table)
        free = self.estimates("--model cox --prior none", code=3)["treated"]
        found = self.estimates("--model cox")
        for key in ("estimate", "lower", "upper"):
            self.assertAlmostEqual(float(found["treated"][key]), float(free[key]), delta=0.03)
        self.assertLess(float(found["rare"]["lower"]), math.log(0.2))

    def test_rows_that_count_many_people_count_as_their_events(self):
        cells = [(1, 1, 300), (0, 1, 700), (1, 0, 100), (0, 0, 900)]
        self.save([{"y": y, "x": x, "weights": count} for y, x, count in cells])
        row = self.estimates("--model logistic")["x"]
        self.assertAlmostEqual(float(row["estimate"]), math.log(27 / 7), delta=1e-4)

    def test_a_small_fit_has_the_limits_of_its_profiles(self):
        groups = [(0, 0, 1), (1, 0, 7), (0, 1, 30)]
        self.save(
            [{"y": int(k < n), "low": a, "high": b} for a, b, n in groups for k in range(200)]
        )
        found = self.estimates("--model logistic")
        self.assertFalse((self.dir / "out/profile.csv").exists())

        def best(effect):
            """The two groups' log likelihood, at its top along a grid of baselines."""
            return max(
                sum(n * eta - 200 * math.log1p(math.exp(eta)) for n, eta in pairs)
                for pairs in (((1, -k / 500), (7, effect - k / 500)) for k in range(5000))
            )

        for side in ("lower", "upper"):
            drop = best(float(found["low"]["estimate"])) - best(float(found["low"][side]))
            self.assertAlmostEqual(drop, Z * Z / 2, delta=1e-3)
        self.assertEqual({row["interval"] for row in found.values()}, {"profile"})

    def test_sandwich_errors_are_how_the_estimates_move_with_each_weight(self):
        """The infinitesimal jackknife, from fits in which one subject's weight is changed."""
        draw, step = random.Random(3), 1e-3
        people = [
            {"rowId": k, "stratumId": k // 4, "y": int(k % 4 == 0 or draw.random() < 0.3)}
            | {"time": draw.randint(1, 6)}
            for k in range(40)
        ]
        self.save(
            [
                {"rowId": k, "covariateId": j, "covariateValue": round(draw.gauss(0, 1), 2)}
                for k in range(40)
                for j in (1, 2)
            ],
            "d/covariates.csv",
        )
        for model, unused, size, prior in [
            ("logistic", ("stratumId", "time"), 1, "none"),
            ("poisson", ("stratumId",), 1, "none"),
            ("cox", ("stratumId",), 1, "none"),
            ("cox", ("stratumId",), 1, "normal --variance 0.05 --unpenalized 1"),
            ("cox", (), 4, "none"),
            ("conditional-logistic", ("time",), 4, "none"),
            ("sccs", (), 4, "none"),
        ]:
            weights = [draw.uniform(0.3, 3) for _ in range(40 // size)]
            table = [{k: v for k, v in row.items() if k not in unused} for row in people]
            options = f"--model {model} --prior {prior} --tolerance 1e-9"

            def first(changed, table=table, weights=weights, size=size, options=options):
                own = [w * (1 + step * (k == changed)) for k, w in enumerate(weights)]
                weighted = [row | {"weights": own[k // size]} for k, row in enumerate(table)]
                self.save(weighted, "d/outcomes.csv")
                return self.estimates(options, "d")["1"]

            row = first(None)
            moves = [
                float(first(k)["estimate"]) - float(row["estimate"]) for k in range(40 // size)
            ]
            error = math.sqrt(sum(move**2 for move in moves)) / step
            with self.subTest((model, size, prior)):
                width = float(row["upper"]) - float(row["lower"])
                self.assertAlmostEqual(width / (2 * Z * error), 1, delta=2e-3)
                expected = math.erfc(abs(float(row["estimate"])) / error / math.sqrt(2))
                self.assertAlmostEqual(float(row["p_value"]), expected, delta=2e-3)

    def test_a_fold_of_one_row_is_scored_by_what_it_adds_to_the_whole(self):
        table = trial(random.Random(2), 25, 1)

        def likelihood(some, beta):
            rates = [math.exp(sum(row[name] * b for name, b in beta.items())) for row in some]
            return sum(
                math.log(
                    rate / sum(r for r, other in zip(rates, some) if other["time"] >= row["time"])
                )
                for rate, row in zip(rates, some)
                if row["y"]
            )

        expected = 0
        for k in range(len(table)):
            self.save(rest := table[:k] + table[k + 1 :])
            self.estimates("--model cox --prior normal --variance 2")
            beta = column(self.dir / "out/estimates.csv", "estimate")
            expected += likelihood(table, beta) - likelihood(rest, beta)
        self.save(table)
        self.estimates("--model cox --prior normal --grid 2:2:1 --folds 25")
        self.assertAlmostEqual(
            float(rows(self.dir / "out/cv.csv")[0]["log_likelihood"]), expected, delta=2e-3
        )


if __name__ == "__main__":
    unittest.main()
