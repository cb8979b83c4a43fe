import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Show = Callable[[str, float, float], object]
Progress = bool | Show | None
QUICK_SECONDS = 1
WIDTH = 40


@contextmanager
def shown(progress: Progress) -> Iterator[Show | None]:
    """By default, in a terminal or a notebook, and only once the work has taken a while."""
    if callable(progress):
        yield progress
        return
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    first = time.monotonic() + (0 if progress else QUICK_SECONDS)
    drawn = False

    def draw(stage: str, done: float, total: float) -> None:
        nonlocal drawn
        if time.monotonic() >= first:
            drawn = True
            line = f"kccd: {stage} {done / total:.0%}" if total else f"kccd: {stage}"
            print(f"\r{line:{WIDTH}}", end="", file=sys.stderr, flush=True)

    try:
        yield draw if progress or (progress is None and watched) else None
    finally:
        if drawn:
            print(f"\r{'':{WIDTH}}\r", end="", file=sys.stderr, flush=True)
