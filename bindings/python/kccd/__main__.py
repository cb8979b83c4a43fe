"""The kccd command, which here also reads Parquet and databases."""

import os
import sys

from kccd import _core


def main() -> int:
    return _core.run_command([b"kccd", *map(os.fsencode, sys.argv[1:])])


if __name__ == "__main__":
    sys.exit(main())
