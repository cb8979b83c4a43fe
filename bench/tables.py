"""Times the way to a data set from Arrow tables, beside that from BSCCS text. Needs the package."""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
import time
from array import array
from pathlib import Path

import kccd
import numpy as np
import pyarrow as pa

SOURCES = {
    "text": "BSCCS text",
    "arrow": "Two Arrow tables, sorted by `rowId`",
    "by_covariate": "The same, with the covariates sorted by `covariateId`",
}


def write_tables(eras: Path, folder: Path) -> None:
    """The text must have whole numbers alone, as the workloads have."""
    rows, cells, sizes = array("q"), array("q"), array("q")
    with eras.open() as file:
        next(file)
        for line in file:
            subject, events, days, *drugs = map(int, line.split())
            rows.extend((subject, events, days))
            drugs = [drug for drug in drugs if drug != 0]
            cells.extend(drugs)
            sizes.append(len(drugs))
    ids = np.arange(1, len(sizes) + 1)
    subjects, counts, lengths = np.reshape(rows, (-1, 3)).T
    outcomes = pa.table(
        {"rowId": ids, "stratumId": subjects, "y": counts * 1.0, "time": lengths * 1.0}
    )
    covariates = pa.table(
        {
            "rowId": np.repeat(ids, sizes),
            "covariateId": np.array(cells),
            "covariateValue": np.ones(len(cells)),
        }
    )
    tables = {
        "outcomes": outcomes,
        "arrow": covariates,
        "by_covariate": covariates.sort_by("covariateId"),
    }
    for name, table in tables.items():
        with pa.ipc.new_file(folder / name, table.schema) as writer:
            writer.write(table)


def mapped(file: Path) -> object:
    """A copy would use up the machine's recently freed pages, which are the quickest to get."""
    table = pa.ipc.open_file(pa.memory_map(str(file))).read_all()
    for column in table.columns:
        column.to_numpy().sum()
    return table


def megabytes(name: str) -> float:
    return int(re.findall(rf"{name}:\s+(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(source: str, eras: Path, folder: Path) -> None:
    """Prints the seconds, and the most memory beyond what was in use before."""
    given: dict[str, object] = {"data": eras}
    if source != "text":
        names = {"outcomes": "outcomes", "covariates": source}
        given = {role: mapped(folder / name) for role, name in names.items()}
    Path("/proc/self/clear_refs").write_text("5")
    before, started = megabytes("VmRSS"), time.perf_counter()
    data = kccd.read(
        given.get("data"), outcomes=given.get("outcomes"), covariates=given.get("covariates")
    )
    print(time.perf_counter() - started, megabytes("VmHWM") - before, data.nonzeros)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("eras", type=Path)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        return measure(arguments.measure[0], arguments.eras, Path(arguments.measure[1]))
    with tempfile.TemporaryDirectory() as folder:
        write_tables(arguments.eras, Path(folder))

        def run(source: str) -> list[float]:
            command = [sys.executable, __file__, arguments.eras, "--measure", source, folder]
            return list(map(float, subprocess.check_output(command).split()))

        rounds = [[run(source) for source in SOURCES] for _ in range(arguments.rounds)]
    if len({nonzeros for *_, nonzeros in rounds[0]}) != 1:
        sys.exit("the sources do not give the same data")
    print("| From | Seconds | MB beyond the tables |\n| --- | ---: | ---: |")
    for name, measured in zip(SOURCES.values(), zip(*rounds)):
        seconds, memory, _ = map(statistics.median, zip(*measured))
        print(f"| {name} | {seconds:.3f} | {memory:.0f} |")


if __name__ == "__main__":
    main()
