"""Tries to get hidden counts back from the files of small random studies.

The truth is the same study without --min-count. Each attack must fail on the protected files, and
must succeed now and then on files in which the small counts are merely blanked.
"""

import collections
import json
import math
import random
import re
import unittest
from datetime import date, timedelta

from harness import Case, rows

COUNTS = ("exposed_subjects", "exposed_events", "people", "records", "cases", "events", "observed")
NAMES = ("covariate", "status", "label", "group", "outcome", "outcome_label", "exposed_days")
FIRST = date(2015, 1, 1)


class Files:
    """The results of one outcome. With `blanked`, the counts under it are emptied, and no more."""

    def __init__(self, folder, blanked=0):
        self.tables = collections.defaultdict(list, {p.stem: rows(p) for p in folder.glob("*.csv")})
        self.summary = json.loads((folder / "summary.json").read_text())
        for row in (row for table in self.tables.values() for row in table):
            row.update({key: "" for key in COUNTS if row.get(key) and 0 < int(row[key]) < blanked})


def small_rows(truth, least, table="estimates"):
    return {
        row["covariate"]: int(row["exposed_events"])
        for row in truth.tables[table]
        if any(0 < int(row[key]) < least for key in COUNTS[:2])
    }


def by_figures(shown, truth, least):
    """An estimate, its error and its limits each rest on the count."""
    return any(
        value
        for table in ("estimates", "interaction")
        for row in shown.tables[table]
        if row["covariate"] in small_rows(truth, least, table)
        for key, value in row.items()
        if key not in NAMES and key not in COUNTS
    )


def by_variance(shown, truth, least):
    variances = [
        (r["covariate"], float(r["se"]) ** 2) for r in shown.tables["estimates"] if r.get("se")
    ]
    variances += [(r["covariate"], float(r[r["covariate"]])) for r in shown.tables["covariance"]]
    variances += [
        (r["row"], float(r["raw_se"]) ** 2) for r in shown.tables["calibrated"] if r["raw_se"]
    ]
    hidden = small_rows(truth, least)
    return any(math.ceil(1 / variance) == hidden.get(name) for name, variance in variances)


def by_slope(shown, truth, least):
    hidden = small_rows(truth, least)
    return any(
        math.ceil(float(r["slope"])) == hidden.get(r["covariate"]) for r in shown.tables["profile"]
    )


def by_draws(shown, truth, least):
    return any(row[name] for row in shown.tables["draws"][:1] for name in small_rows(truth, least))


def by_likelihood(shown, truth, least):
    return bool(small_rows(truth, least)) and shown.summary["log_likelihood"] is not None


def is_given_away(total, cells, true_cells, least):
    """Whether a total leaves a hidden cell one value, for a reader who knows which cells are small."""
    hidden = [int(true) for cell, true in zip(cells, true_cells, strict=True) if cell == ""]
    small = sum(0 < true < least for true in hidden)
    if total in ("", None) or small == 0:
        return False
    rest = int(total) - sum(int(cell) for cell in cells if cell)
    larger = sum(true >= least for true in hidden)
    possible = [
        value
        for value in range(1, least)
        if (small - 1) + larger * least <= rest - value
        and (larger > 0 or rest - value <= (small - 1) * (least - 1))
    ]
    return rest == sum(hidden) and len(possible) == 1


def by_subtraction(table, column, total, chosen=lambda row: True):
    def attack(shown, truth, least):
        def key(row):
            return [value for name, value in row.items() if name not in COUNTS][
                : 3 if table == "timing" else 2 if table == "case_counts" else 1
            ]

        true_rows = [row for row in truth.tables[table] if chosen(row)]
        found = {tuple(key(row)): row[column] for row in shown.tables[table]}
        cells = [found.get(tuple(key(row)), "") for row in true_rows]
        return bool(found) and is_given_away(
            total(shown), cells, [row[column] for row in true_rows], least
        )

    return attack


def events_in_window(shown):
    events = {row["covariate"]: row["exposed_events"] for row in shown.tables["estimates"]}
    return events.get("jab@0..27")


def by_recurrences(shown, truth, least):
    twice, more = (int(row["cases"]) for row in truth.tables["case_counts"][-2:])
    events = shown.summary["events"] or sum(
        float(row["expected"]) for row in shown.tables["months"]
    )
    return 0 < twice < least and more == 0 and round(events) - shown.summary["subjects"] == twice


def by_all_events(shown, truth, least):
    """Some column of a spline has nearly all events, and the records that stay have the rest."""
    if shown.summary["events"] is not None and shown.tables["case_counts"][-2]["cases"] != "":
        return False
    of_splines = [r["exposed_events"] for r in shown.tables["estimates"] if "~" in r["covariate"]]
    twice = int(truth.tables["case_counts"][-2]["cases"])
    return 0 < twice < least and any([*of_splines, shown.tables["attrition"][0]["records"]])


def by_difference(whole, *parts):
    """`whole` is a covariate, or None for all events."""

    def rest(files):
        events = {row["covariate"]: row["exposed_events"] for row in files.tables["estimates"]}
        counts = [events.get(whole) if whole else files.summary["events"], *map(events.get, parts)]
        return int(counts[0]) - sum(map(int, counts[1:])) if all(counts) else 0

    return lambda shown, truth, least: 0 < rest(shown) < least


def by_replicates(shown, truth, least):
    """A replicate lacks all of n events with the probability exp(-n)."""
    said = re.search(r"\d+ of \d+ bootstrap", " ".join(shown.summary["warnings"]))
    return bool(small_rows(truth, least) and (said or shown.summary.get("failed_replicates")))


def by_probe(shown, truth, least):
    """The window before the jab has the days of its probe, and so the same events."""
    hidden = 0 < small_rows(truth, least).get("jab@-30..-1", 0) < least
    return hidden and any(
        r["lower"] for r in shown.tables["diagnostics"] if r["covariate"] == "jab"
    )


def by_curve_ends(shown, truth, least):
    """A time that is not round is somebody's own."""
    for curve in ("age", "calendar"):
        times = [row["from"] for row in shown.tables["curves"] if row["curve"] == curve]
        for time in times[:1] + times[-1:] if len(times) > 60 else []:
            if (
                not time.endswith("-01")
                if curve == "calendar"
                else int(time) % 30 and int(time) % 365
            ):
                return True
    return False


ATTACKS = {
    "figures": by_figures,
    "variance": by_variance,
    "slope": by_slope,
    "draws": by_draws,
    "likelihood": by_likelihood,
    "recurrences": by_recurrences,
    "all events": by_all_events,
    "nested windows": by_difference("jab@0..30", "jab@0..27"),
    "reference group": by_difference(None, "age@90", "age@500"),
    "replicates": by_replicates,
    "probe": by_probe,
    "curve ends": by_curve_ends,
    "attrition": by_subtraction(
        "attrition",
        "people",
        lambda shown: shown.tables["attrition"][0]["people"],
        lambda row: row["step"] != "read",
    ),
    "sexes": by_subtraction(
        "case_counts",
        "cases",
        lambda shown: shown.summary["subjects"],
        lambda row: row["heading"] == "Sex",
    ),
    "months": by_subtraction("months", "observed", lambda shown: shown.summary["events"]),
    "levels": by_subtraction(
        "interaction",
        "exposed_events",
        events_in_window,
        lambda row: row["covariate"].startswith("jab@0..27"),
    ),
    "timing": by_subtraction(
        "timing",
        "events",
        events_in_window,
        lambda row: row["drug"] == "jab"
        and int(row["first_day"]) >= 0
        and int(row["last_day"]) <= 27,
    ),
}


class Disclosure(Case):
    def make_records(self, draw):
        tables = {
            "p.csv": ["subject,birth,start,end"],
            "x.csv": ["subject,drug,start,end"],
            "e.csv": ["subject,date,outcome"],
            "s.csv": ["subject,sex"],
        }
        cases, days = draw.choice([12, 30, 60, 150]), draw.choice([180, 400])
        recurring, late, men = (
            draw.choice([0, 2, 9]),
            draw.choice([0, 1, 3]),
            draw.choice([0.03, 0.15, 0.5]),
        )

        def day(number):
            return FIRST + timedelta(number)

        for k in range(cases + late + draw.choice([0, 3, 40])):
            person, jab = f"HN{k:05}", draw.randrange(35, days - 35)
            tables["p.csv"].append(f"{person},{day(-draw.randrange(900))},{day(0)},{day(days)}")
            tables["s.csv"].append(
                f"{person},{'m' if k == 0 or (k > 1 and draw.random() < men) else 'f'}"
            )
            tables["x.csv"].append(f"{person},jab,{day(jab)},{day(jab)}")
            for j in range(8):
                if k == j or draw.random() < 0.7 / (1 + j):
                    start = draw.randrange(days - 30)
                    tables["x.csv"].append(f"{person},d{j},{day(start)},{day(start + 27)}")
            for _ in range((k < cases) + (k < recurring)):
                near = draw.random() < 0.4
                time = jab + int(draw.triangular(0, 28, 0)) if near else draw.randrange(days)
                tables["e.csv"].append(f"{person},{day(time)},common")
            if cases <= k < cases + late:
                tables["e.csv"].append(f"{person},{day(days + 9)},common")
            if k < 2:
                tables["e.csv"].append(f"{person},{day(draw.randrange(days))},rare")
        for name, lines in tables.items():
            (self.dir / name).write_text("\n".join(lines) + "\n")
        (self.dir / "c.csv").write_text("drug\n" + "".join(f"d{j}\n" for j in range(8)))

    def study(self, options, out):
        tables = [
            f"--{name}={self.dir / file}"
            for name, file in (("periods", "p.csv"), ("exposures", "x.csv"), ("events", "e.csv"))
        ]
        self.kccd(
            "study",
            *tables,
            *options.split(),
            "--variance=0.5",
            "--threads=1",
            "--out",
            out,
            code=(0, 3),
        )
        return self.dir / out

    def test_no_hidden_count_comes_back(self):
        designs = [
            "--focus jab,d3 --windows-for jab=-30..-1,0..27",
            "--focus jab --windows-for jab=0..27 --subjects s.csv --by sex",
            "--focus jab --windows 0..27 --negative-controls c.csv",
            "--windows-for jab=0..27 --draws 400 --save-draws",
            "--focus jab --windows-for jab=0..27 --age-splines 3 --calendar-splines 3",
            "--focus jab --windows-for jab=0..27,0..30 --age-cuts 90,500",
            "--focus d5 --drugs d5 --windows 0..end --bootstrap 100",
            "--focus jab,d3",
        ]
        naive_wins = set()
        for seed in range(64):
            draw = random.Random(seed)
            self.make_records(draw)
            least, several = draw.choice([3, 5, 5, 11]), seed % 3 == 0
            options = f"{designs[seed % len(designs)]} {'--all-outcomes' if several else '--outcome common'}"
            inner = "outcomes/common" * several
            whole = self.study(options, f"open{seed}") / inner
            out = self.study(f"{options} --min-count {least}", f"shared{seed}")
            truth, naive, shown = Files(whole), Files(whole, least), Files(out / inner)
            with self.subTest(seed=seed):
                self.assertEqual(
                    [name for name, attack in ATTACKS.items() if attack(shown, truth, least)], []
                )
                self.assert_nothing_small_or_personal(out, least)
                self.assert_rest_is_unchanged(shown, truth, least)
            naive_wins.update(
                name for name, attack in ATTACKS.items() if attack(naive, truth, least)
            )
        self.assertEqual(naive_wins, set(ATTACKS))

    def assert_nothing_small_or_personal(self, out, least):
        for path in out.rglob("*.*"):
            self.assertNotRegex(path.read_text(), rf"HN\d|{self.dir}|\b[pxesc]\.csv\"", path)
            self.assertNotIn("rare", path.parts)
            for row in rows(path) if path.suffix == ".csv" else []:
                self.assertNotEqual(row.get("outcome"), "rare")
                self.assertEqual(
                    [k for k in COUNTS if row.get(k) and 0 < int(row[k]) < least], [], path
                )
        for entry in json.loads((out / "summary.json").read_text()).get("outcomes", []):
            if entry["outcome"] == "rare":
                self.assertEqual(re.findall(r"\b\d+", json.dumps(entry)), [str(least)] * 2)

    def assert_rest_is_unchanged(self, shown, truth, least):
        for row, true_row in zip(shown.tables["estimates"], truth.tables["estimates"], strict=True):
            if row["status"] != "withheld":
                kept = [key for key in row if "~" not in row["covariate"] or "exposed" not in key]
                if true_row["expected_events"]:
                    true_row["expected_events"] = (
                        f"{float(true_row['expected_events']):.1f}".removesuffix(".0")
                    )
                self.assertEqual([row[key] for key in kept], [true_row[key] for key in kept])
            elif re.fullmatch(r"d\d", row["covariate"]):
                rest = truth.summary["events"] - int(true_row["exposed_events"])
                self.assertTrue(row["covariate"] in small_rows(truth, least) or rest < least)

    def test_profiles_of_withheld_rows_come_only_on_request(self):
        self.make_records(random.Random(1))
        options = "--outcome common --focus jab,d7 --windows 0..27 --profile-grid 0.5:8:5"
        whole = Files(self.study(options, "open"))
        self.assertIn("d7@0..27", small_rows(whole, 9))
        shown = Files(self.study(f"{options} --min-count 9 --reveal-profiles", "shared"))
        self.assertEqual(shown.tables["profile"], whole.tables["profile"])
        self.assertFalse(by_figures(shown, whole, 9))
        self.assertIn("is withheld", shown.summary["answer"])
        self.assertIn("they reveal", " ".join(self.kccd("study", "--help").stdout.split()))


if __name__ == "__main__":
    unittest.main()
