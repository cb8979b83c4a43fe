"""Checks that each folder of lib includes only those above it in the table of docs/design.md."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def faults(lib: Path, order: list[str]) -> Iterator[str]:
    yield from (
        f"the table names lib/{name}, which is absent"
        for name in order
        if not (lib / name).is_dir()
    )
    for path in sorted(lib.rglob("*.?pp")):
        folder = path.parent.relative_to(lib).as_posix()
        if folder.startswith("include/"):
            continue
        if folder not in order:
            yield f"{path}: the table does not name its folder"
            continue
        for header in re.findall(r'^#include "(.+)/[^/]+"', path.read_text(), re.MULTILINE):
            if header in order[order.index(folder) + 1 :]:
                yield f"{path}: includes {header}, which comes after {folder}"


def main() -> None:
    table = (ROOT / "docs/design.md").read_text()
    found = list(faults(ROOT / "lib", re.findall(r"^\| `lib/([a-z_/]+)` \|", table, re.MULTILINE)))
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
