"""Writes the comparison's JSON, table and plot."""

from pathlib import Path
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from results_file import Machine, results_text

COLOURS = {"dense": "#8a949e", "sparse": "#1f6fb2", "tiled": "#b3401e", "Cyclops": "#1c2733"}
MARKERS = {"serial": "o", "openmp": "^", "cuda": "s", "": "D"}
PAPER = """## The paper's own figures

Suchard et al. (2013) measured these on a Xeon X5570 and a Tesla C2050, with their own program and
data: sparsity gave up to 181x, the GPU up to 37x more, and their largest fit went from over 51 hours
to 29 s. They are not results of kccd.
"""
SIMULATED = (
    "\nSimulated rows were run in simulation, not on a device: they have an error, but no time.\n"
)


def by_method(machine: Machine) -> dict[str, list[dict[str, Any]]]:
    methods: dict[str, list[dict[str, Any]]] = {}
    for row in machine["rows"]:
        methods.setdefault(row["method"], []).append(row)
    return methods


def spell(seconds: float) -> str:
    return f"{seconds:,.0f}" if seconds >= 100 else f"{seconds:#.3g}"


def cell(row: dict[str, Any]) -> str:
    if row["seconds"] is None:
        return "simulated" if row["kind"] == "simulated" else "not run"
    if row["kind"] == "extrapolated":
        return f"{spell(row['seconds'])} (extrapolated)"
    whole = row.get("process_seconds")
    return spell(row["seconds"]) + (f" / {spell(whole)}" if whole else "")


def table(machine: Machine) -> str:
    methods = by_method(machine)
    sizes = next(iter(methods.values()))
    header = ["Subjects", *(f"{row['subjects']:,}" for row in sizes), "Largest error"]
    lines = [
        header,
        ["---", *["---:"] * (len(sizes) + 1)],
        ["Eras", *(f"{row['eras']:,}" for row in sizes), ""],
    ]
    for method, rows in methods.items():
        errors = [row["difference"] for row in rows if row["difference"] is not None]
        lines.append([method, *map(cell, rows), f"{max(errors):.0e}" if errors else ""])
    return (
        f"## {machine['name']}\n\n"
        f"Seconds for one fit with a Laplace prior of variance 0.1: the fit alone / the whole process. {machine['processor']}, "
        f"{machine['threads']} threads, {machine['vectors']}; GPU: {machine['device']}. kccd {machine['version']}, "
        f"{machine['compiler']}, Kokkos {machine['kokkos']}; Cyclops {machine['cyclops'] or 'not installed'}.\n\n"
        + "".join(f"| {' | '.join(line)} |\n" for line in lines)
        + (SIMULATED if any(row["kind"] == "simulated" for row in machine["rows"]) else "")
    )


def draw(axes: Axes, machine: Machine) -> None:
    for method, rows in by_method(machine).items():
        engine, _, backend = method.partition(", ")
        timed = [row for row in rows if row["seconds"] is not None]
        colour, marker = COLOURS[engine], MARKERS[backend]
        for kinds, style, face in (
            (("measured", "extrapolated"), ":", "white"),
            (("measured",), "-", colour),
        ):
            shown = [row for row in timed if row["kind"] in kinds]
            label = method if timed and style == "-" else None
            points = [row["eras"] for row in shown], [row["seconds"] for row in shown]
            axes.plot(
                *points,
                linestyle=style,
                marker=marker,
                color=colour,
                markerfacecolor=face,
                label=label,
            )
    axes.set(
        xscale="log",
        yscale="log",
        xlabel="Eras (hollow marks are extrapolated)",
        ylabel="Seconds for one fit",
    )
    axes.set_title(machine["name"], fontsize=11)
    axes.grid(color="#e2e6ea")
    axes.legend(fontsize=9)


def write_report(machines: list[Machine], folder: Path) -> str:
    """Returns the tables."""
    (folder / "results.json").write_text(results_text(machines))
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "kccd"})
    figure = Figure(figsize=(7 * len(machines), 5.5), layout="tight")
    for axes, machine in zip(
        figure.subplots(1, len(machines), sharey=True, squeeze=False)[0], machines
    ):
        draw(axes, machine)
    figure.savefig(folder / "comparison.svg", metadata={"Date": None})
    tables = "\n".join(map(table, machines))
    page = f"# Dense, sparse and tiled fits\n\n![Time against size](comparison.svg)\n\n{tables}\n{PAPER}"
    (folder / "comparison.md").write_text(page)
    return tables
