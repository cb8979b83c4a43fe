"""Times `kccd study` from CSV records to estimates: by default and with other designs, at ten
times the size, and for twenty outcomes beside one."""

import argparse
import bisect
import itertools
import os
import random
import statistics
import subprocess
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

DRUGS = 1224
OUTCOMES = 20
DATES = [str(date(2010, 1, 1) + timedelta(day)) for day in range(4000)]


def make_records(people: int, share: float, seed: int) -> dict[str, list[str]]:
    """Each has 17.4 exposures on average, and an event. In `several`, each outcome has a share."""
    draw = random.Random(seed)
    popularity = list(itertools.accumulate(1 / (rank + 8) for rank in range(DRUGS)))
    tables = {
        "periods": ["subject,start,end"],
        "exposures": ["subject,drug,start,end"],
        "events": ["subject,date"],
        "several": ["subject,date,outcome"],
    }
    for person in range(1_000_000, 1_000_000 + people):
        first, length = draw.randrange(1500), draw.randrange(365, 2200)
        tables["periods"].append(f"{person},{DATES[first]},{DATES[first + length]}")
        risky = []
        for _ in range(round(draw.gammavariate(2, 8.7))):
            drug = bisect.bisect(popularity, draw.random() * popularity[-1])
            start = first + draw.randrange(length)
            end = min(start + draw.choice((6, 13, 29, 29, 89)), first + length)
            tables["exposures"].append(f"{person},{drug + 1},{DATES[start]},{DATES[end]}")
            if drug % 10 == 0:
                risky.append((start, end))
        spans = [(first, first + length)] * 20 + risky
        tables["events"].append(f"{person},{DATES[draw.randint(*draw.choice(spans))]}")
        for outcome in range(OUTCOMES):
            if draw.random() < share:
                day = DATES[draw.randint(*draw.choice(spans))]
                tables["several"].append(f"{person},{day},o{outcome}")
    return tables


def write_records(
    folder: Path, people: int, share: float = 0, seed: int = 1, batches: int = 1
) -> None:
    """Each batch has other people: copies would turn chance into effects of all drugs."""
    folder.mkdir()
    for batch in range(batches):
        tables = make_records(people, share, seed + batch)
        for name, (header, *rows) in tables.items():
            with (folder / f"{name}.csv").open("a") as file:
                file.write(f"\n{batch + 1}".join(["" if batch else header, *rows]))


def run(command: list[str], folder: Path) -> tuple[float, float]:
    """Its seconds, and its most megabytes."""
    started = time.perf_counter()
    # A child's peak starts at that of the process that it was forked from, so GNU time forks it.
    timed = ["/usr/bin/time", "--format=%M", "--output=peak", *command]
    subprocess.run(timed, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - started, int((folder / "peak").read_text()) / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kccd", type=os.path.abspath)
    parser.add_argument("--people", type=int, default=115_000)
    parser.add_argument("--share", type=float, default=0.05, help="of people, with each outcome")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    study = [arguments.kccd, "study", "--periods=periods.csv", "--exposures=exposures.csv"]
    one = [*study, "--events=events.csv", "--out=study"]
    several = [*study, "--events=several.csv", "--out=study"]
    unadjusted = [*one, "--windows=0..end", "--variance=0.1", "--draws=0"]
    splines = ["--focus=11", "--season-splines=4", "--calendar-splines=4"]
    work = {
        "The default screen": ("small", one),
        "The same with `--draws 0`": ("small", [*one, "--draws=0"]),
        "`--focus` on one drug": ("small", [*one, splines[0]]),
        "The same with splines for season and calendar time": ("small", [*one, *splines]),
        "`--windows 0..end --variance 0.1 --draws 0`": ("small", unadjusted),
        "The same with `--no-diagnostics`": ("small", [*unadjusted, "--no-diagnostics"]),
        "The default screen of ten times the people": ("large", one),
        "The default screen of a rarer outcome": ("small", [*several, "--outcome=o0"]),
        "Twenty such outcomes": ("small", [*several, "--all-outcomes"]),
    }
    with tempfile.TemporaryDirectory() as scratch:
        for name, batches in (("small", 1), ("large", 10)):
            write_records(
                Path(scratch, name), arguments.people, arguments.share, arguments.seed, batches
            )
        rounds = [
            [run(command, Path(scratch, folder)) for folder, command in work.values()]
            for _ in range(arguments.rounds)
        ]
    print("| Work | Seconds | Peak MB |\n| --- | ---: | ---: |")
    for name, measured in zip(work, zip(*rounds)):
        seconds, megabytes = (statistics.median(column) for column in zip(*measured))
        print(f"| {name} | {seconds:.2f} | {megabytes:.0f} |")


if __name__ == "__main__":
    main()
