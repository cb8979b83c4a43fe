"""Prints the made-up cohort of docs/regression.md, in which the treatment's hazard ratio is 0.7."""

import math
import random

PEOPLE = 10_000
CONDITIONS = 100
# Each of the first few conditions makes both the treatment and the event likelier.
CONFOUNDERS = 8
HAZARD_RATIO = 0.7


def main() -> None:
    draw = random.Random(1)
    names = [f"condition{number + 1}" for number in range(CONDITIONS)]
    print("rowId,treated,time,event", *names, sep=",")
    for person in range(1, PEOPLE + 1):
        has = [int(draw.random() < 0.15) for _ in names]
        illness = sum(has[:CONFOUNDERS])
        treated = int(draw.random() < 1 / (1 + math.exp(1.5 - 0.9 * illness)))
        hazard = 2e-4 * math.exp(0.6 * illness) * HAZARD_RATIO**treated
        onset, end = draw.expovariate(hazard), draw.uniform(30, 730)
        print(person, treated, math.ceil(min(onset, end)), int(onset <= end), *has, sep=",")


if __name__ == "__main__":
    main()
