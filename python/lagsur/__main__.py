"""The `lagsur` command."""

import signal
import sys

from . import _lagsur


def main() -> None:
    # The command handles Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _lagsur.command(["lagsur", *sys.argv[1:]])


if __name__ == "__main__":
    main()
