"""The paper's comparison of dense, sparse and GPU fits, with the tiled engine and Cyclops."""

import argparse
import json
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from comparison import QUICK_SIZES, SHAPE, SIZES, Comparison, Row
from report import write_report
from results_file import FORMAT_VERSION, this_machine
from runs import describe, has_cyclops, output_of


def measure(arguments: argparse.Namespace) -> dict[str, Any]:
    info = describe(arguments.kccd)
    commands = dict.fromkeys(info["backends"].split(), arguments.kccd)
    if arguments.kccd_cuda and not describe(arguments.kccd_cuda)["device"].startswith("none"):
        commands["cuda"] = arguments.kccd_cuda
        info["device"] = describe(arguments.kccd_cuda)["device"]
    rows: list[Row] = []
    with tempfile.TemporaryDirectory() as folder:
        budget = arguments.budget or (10 if arguments.quick else 40)
        comparison = Comparison(commands, budget, Path(folder), has_cyclops())

        def compare(text: Path) -> list[Row]:
            binary = Path(folder) / "eras.kccd"
            output_of(arguments.kccd, "convert", text, "--out", binary)
            return comparison.run(binary, text)

        for data in arguments.data or []:
            rows += compare(data)
        for subjects in (
            [] if arguments.data else arguments.sizes or (QUICK_SIZES if arguments.quick else SIZES)
        ):
            data = Path(folder) / "eras.txt"
            output_of(
                arguments.kccd, "simulate", "--subjects", str(subjects), *SHAPE, "--out", data
            )
            rows += compare(data)
    machine = this_machine(info)
    return {
        **machine,
        "name": arguments.name or machine["name"],
        "cyclops": comparison.cyclops,
        "rows": [asdict(row) for row in rows],
    }


def publishable(machine: dict[str, Any]) -> dict[str, Any]:
    """A merged report is for others to read, so it keeps nothing from a simulated GPU."""
    if "simulated" not in machine["device"]:
        return machine
    rows = [
        asdict(Row(*(row[key] for key in ("method", "subjects", "eras", "nonzeros"))))
        if row["kind"] == "simulated"
        else row
        for row in machine["rows"]
    ]
    return {**machine, "device": "none", "rows": rows}


def load(path: Path) -> list[dict[str, Any]]:
    try:
        stored = json.loads(path.read_text())
        if stored["format_version"] > FORMAT_VERSION:
            raise SystemExit(f"{path}: was written by a newer kccd")
        return [publishable(machine) for machine in stored["machines"]]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise SystemExit(f"{path}: is no results.json of scripts/bench ({error})") from error


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument(
        "--out", type=Path, default=Path("build/comparison"), help="the folder for the report"
    )
    parser.add_argument("--quick", action="store_true", help="only the small sizes")
    parser.add_argument("--sizes", type=int, nargs="+", metavar="SUBJECTS", help="in rising order")
    parser.add_argument(
        "--data", type=Path, nargs="+", metavar="FILE", help="BSCCS files, not simulated ones"
    )
    parser.add_argument(
        "--budget", type=float, metavar="SECONDS", help="longer fits are extrapolated or not run"
    )
    parser.add_argument("--name", help="of this machine, in the report")
    parser.add_argument(
        "--merge",
        type=Path,
        nargs="+",
        metavar="JSON",
        help="report on earlier runs, and run nothing",
    )
    parser.add_argument("--kccd", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--kccd-cuda", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    machines = (
        [m for path in arguments.merge for m in load(path)]
        if arguments.merge
        else [measure(arguments)]
    )
    print(write_report(machines, arguments.out))
    wrong = [row for machine in machines for row in machine["rows"] if row["agrees"] is False]
    if wrong:
        raise SystemExit(f"{wrong[0]['method']} is {wrong[0]['difference']:.2g} from the optimum")


if __name__ == "__main__":
    main()
