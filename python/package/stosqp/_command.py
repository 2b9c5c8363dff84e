"""The `stosqp-bench` command that the package installs."""

import signal
import sys

from . import _core


def main() -> int:
    # Ctrl-C ends the process at once, as it does the Rust program. Finished runs are on disk.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        return _core.command(sys.argv)
    except RuntimeError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
