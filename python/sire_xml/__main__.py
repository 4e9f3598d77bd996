"""The `sire` command."""

import signal
import sys

from . import _native


def main() -> None:
    # The command never returns to Python, whose own handler would wait for that.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(["sire", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
