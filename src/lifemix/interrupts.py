"""Ctrl-C and SIGTERM end a program at once, with no traceback and no half-written file.

Python's KeyboardInterrupt would not do: raised inside an import, it can come out as any other error.
"""

import os
import signal
from contextlib import suppress

UNFINISHED: set[os.PathLike[str]] = set()
"""The scratch files that are being written."""
_SIGNAL_STATUS = 128
"""A shell reports an end by a signal as this plus the signal's number."""


def end_now(number: int, _frame: object = None) -> None:
    """Remove the unfinished files, and exit with the status of the signal with this number."""
    for path in list(UNFINISHED):
        with suppress(OSError):
            os.unlink(path)  # noqa: PTH108 (importing pathlib would delay the handler's installation)
    os._exit(_SIGNAL_STATUS + number)


def end_quietly() -> None:
    """Make `end_now` the handler of both signals. One that the process was started to ignore stays ignored."""
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, end_now)
