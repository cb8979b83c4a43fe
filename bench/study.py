"""Times `kccd study` from CSV records to estimates: beside another build's `eras` and `fit`, at ten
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


def write_copies(tables: dict[str, list[str]], copies: int, folder: Path) -> None:
    """Each copy of a person has an id of their own."""
    folder.mkdir()
    for name, (header, *rows) in tables.items():
        with (folder / f"{name}.csv").open("w") as file:
            file.write(header)
            for copy in range(copies):
                file.write(f"\n{copy + 1}".join(["", *rows]))
            file.write("\n")


def run(commands: list[list[str]], folder: Path) -> tuple[float, float]:
    """The seconds of all, and the most megabytes of any."""
    started = time.perf_counter()
    most = 0.0
    for command in commands:
        # A child's peak starts at that of the process that it was forked from, so GNU time forks it.
        timed = ["/usr/bin/time", "--format=%M", "--output=peak", *command]
        subprocess.run(timed, cwd=folder, check=True, capture_output=True)
        most = max(most, int((folder / "peak").read_text()) / 1024)
    return time.perf_counter() - started, most


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kccd", type=os.path.abspath)
    parser.add_argument(
        "--against", type=os.path.abspath, help="the other build; default: the same"
    )
    parser.add_argument("--people", type=int, default=115_000)
    parser.add_argument("--share", type=float, default=0.05, help="of people, with each outcome")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    other = arguments.against or arguments.kccd
    records = ["--periods=periods.csv", "--exposures=exposures.csv"]
    eras = [other, "eras", *records, "--events=events.csv", "--out=eras.txt"]
    fit = [other, "fit", "eras.txt", "--out=fit"]
    study = [arguments.kccd, "study", *records, "--out=study", "--draws=0"]
    one = [*study, "--events=events.csv"]
    several = [*study, "--events=several.csv", "--variance=0.1"]
    work = {
        "eras and fit, at variance 0.1": ("small", [eras, [*fit, "--variance=0.1"]]),
        "study, at variance 0.1": ("small", [[*one, "--variance=0.1"]]),
        "study, without diagnostics": ("small", [[*one, "--variance=0.1", "--no-diagnostics"]]),
        "study, at ten times the size": ("large", [[*one, "--variance=0.1"]]),
        "eras and fit, cross-validated": ("small", [eras, fit]),
        "study, cross-validated": ("small", [one]),
        "study, one outcome": ("small", [[*several, "--outcome=o0"]]),
        "study, twenty outcomes": ("small", [[*several, "--all-outcomes"]]),
    }
    with tempfile.TemporaryDirectory() as scratch:
        tables = make_records(arguments.people, arguments.share, arguments.seed)
        write_copies(tables, 1, Path(scratch, "small"))
        write_copies(tables, 10, Path(scratch, "large"))
        print(f"{len(tables['exposures']) - 1:,} exposures of {arguments.people:,} people\n")
        rounds = [
            [run(commands, Path(scratch, folder)) for folder, commands in work.values()]
            for _ in range(arguments.rounds)
        ]
    print("| Work | Seconds | Peak MB |\n| --- | ---: | ---: |")
    for name, measured in zip(work, zip(*rounds)):
        seconds, megabytes = (statistics.median(column) for column in zip(*measured))
        print(f"| {name} | {seconds:.2f} | {megabytes:.0f} |")


if __name__ == "__main__":
    main()
