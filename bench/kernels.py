"""Turns kccd_bench's JSON, on standard input, into a table with each kernel's share of its ceiling."""

import json
import sys


def main() -> None:
    print(
        "| Benchmark | ms | M items/s | GB/s | Ceiling, GB/s | Share |\n| --- | ---: | ---: | ---: | ---: | ---: |"
    )
    for run in json.load(sys.stdin)["benchmarks"]:
        cells = [
            run["name"].removesuffix("/real_time"),
            f"{run['real_time']:.4g}",
            f"{run['items_per_second'] / 1e6:.0f}" if "items_per_second" in run else "",
        ]
        if rate := run.get("bytes_per_second"):
            cells.append(f"{rate / 1e9:.1f}")
        if ceiling := run.get("ceiling_bytes_per_second"):
            cells += [f"{ceiling / 1e9:.1f}", f"{rate / ceiling:.0%}"]
        print(f"| {' | '.join(cells + [''] * (6 - len(cells)))} |")


if __name__ == "__main__":
    main()
