"""Writes the made-up records of docs/tutorial.md. Their effects say nothing of the real drugs."""

import math
import random
import sys
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

PEOPLE = 40_000
# The courses that a person starts in a year, and their length in days.
DRUGS = {
    "amlodipine": (0.05, 180),
    "amoxicillin": (0.3, 7),
    "atorvastatin": (0.08, 180),
    "cetirizine": (0.1, 30),
    "ibuprofen": (0.35, 42),
    "levothyroxine": (0.03, 180),
    "metformin": (0.04, 180),
    "naproxen": (0.1, 28),
    "omeprazole": (0.05, 42),
    "sertraline": (0.04, 120),
    "warfarin": (0.04, 120),
    "zolpidem": (0.1, 28),
}
# Rate ratios in the first two weeks of a course, and after them.
EFFECTS = {
    "stomach bleeding": {"ibuprofen": (4, 1.8), "naproxen": (3, 3), "warfarin": (2.5, 2.5)},
    "fracture": {"zolpidem": (2.5, 2.5)},
}
HIGHEST_RATIO = 30


class Course(NamedTuple):
    drug: str
    start: int
    end: int


def draw_days(draw: random.Random, first: int, last: int, a_year: float) -> list[int]:
    days = []
    time = float(first)
    while (time := time + draw.expovariate(a_year / 365)) < last + 1:
        days.append(int(time))
    return days


def draw_courses(draw: random.Random, first: int, last: int) -> list[Course]:
    courses = [
        Course(drug, start, start + length - 1)
        for drug, (a_year, length) in DRUGS.items()
        for start in draw_days(draw, first, last, a_year)
    ]
    # Omeprazole does nothing here, but it often comes with ibuprofen.
    covered = [course for course in courses if course.drug == "ibuprofen" and draw.random() < 0.4]
    return courses + [course._replace(drug="omeprazole") for course in covered]


def rate_ratio(outcome: str, courses: list[Course], day: int) -> float:
    ratios: dict[str, float] = {}
    for drug, start, end in courses:
        if drug in EFFECTS[outcome] and start <= day <= end:
            ratios.setdefault(drug, EFFECTS[outcome][drug][day - start >= 14])
    return math.prod(ratios.values())


def spelled(day: int) -> date:
    return date(2012, 1, 1) + timedelta(day)


def main(folder: Path) -> None:
    draw = random.Random(1)
    tables = {
        "periods": ["subject,birth,start,end"],
        "exposures": ["subject,drug,start,end"],
        "events": ["subject,date,outcome"],
        "subjects": ["subject,sex"],
    }
    for person in range(1, PEOPLE + 1):
        birth, first = -draw.randrange(40 * 365, 78 * 365), draw.randrange(1500)
        last = first + draw.randrange(700, 2500)
        tables["subjects"].append(f"{person},{draw.choice(('female', 'male'))}")
        tables["periods"].append(f"{person},{spelled(birth)},{spelled(first)},{spelled(last)}")
        courses = draw_courses(draw, first, last)
        for drug, start, end in courses:
            tables["exposures"].append(f"{person},{drug},{spelled(start)},{spelled(end)}")
        for outcome in EFFECTS:
            # Days are drawn at the highest rate, and each is kept by its own rate's share of that.
            for day in draw_days(draw, first, last, 0.04 * HIGHEST_RATIO):
                by_age = 2 ** (((day - birth) / 365 - 90) / 15)
                if draw.random() * HIGHEST_RATIO < by_age * rate_ratio(outcome, courses, day):
                    tables["events"].append(f"{person},{spelled(day)},{outcome}")
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
