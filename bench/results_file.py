"""The comparison's results.json."""

import json
import os
import platform
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1

Machine = dict[str, Any]


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def this_machine(info: dict[str, str]) -> Machine:
    """Adds to what `kccd info` says."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    has_gpu = not info["device"].startswith("none") and "simulated" not in info["device"]
    return {
        "name": f"{info['device']} and {processor()}" if has_gpu else processor(),
        "processor": processor(),
        "memory_gib": round(memory / 2**30),
        "cyclops": None,
        **info,
    }


def results_text(machines: list[Machine]) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, "machines": machines}, indent=1) + "\n"
