"""Writes made-up records in which a vaccine triples the rate of an event 8 to 14 days later."""

import random
import sys
from datetime import date, timedelta
from pathlib import Path


def daily_rate(age: int, since_vaccine: int, day: date) -> float:
    winter = 1.5 if day.month in (12, 1, 2) else 1.0
    return 0.0006 * (1.6 - age / 730) * winter * (3 if 8 <= since_vaccine <= 14 else 1)


def main(folder: Path) -> None:
    draw = random.Random(1)
    periods = ["subject,birth,start,end"]
    exposures = ["subject,drug,start,end"]
    events = ["subject,date"]
    for child in range(1, 8001):
        birth = date(2018, 1, 1) + timedelta(draw.randrange(1095))
        vaccinated = 366 + int(draw.expovariate(1 / 70))
        periods.append(f"{child},{birth},{birth + timedelta(300)},{birth + timedelta(730)}")
        exposures.append(
            f"{child},vaccine,{birth + timedelta(vaccinated)},{birth + timedelta(vaccinated)}"
        )
        for age in range(300, 731):
            day = birth + timedelta(age)
            if draw.random() < daily_rate(age, age - vaccinated, day):
                events.append(f"{child},{day}")
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in {"periods": periods, "exposures": exposures, "events": events}.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
