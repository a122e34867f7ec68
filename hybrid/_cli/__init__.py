"""The command line: one thin module for each command, listed in `app`."""

import sys


def main() -> None:
    try:
        from hybrid._cli.app import run

        code = run(sys.argv[1:])
    except KeyboardInterrupt:
        code = 130
    sys.exit(code)
