"""Say what long work is doing. The lines go to standard error, which leaves standard output to the answer."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lifemix.text.blocks import printable

QUIET = 2.0
"""Seconds before the first line, and between lines, so that quick work prints nothing."""
_ERASE_LINE = "\r\x1b[K"


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a function to call with the work in hand, the number of its parts that are done, and their total.

    A thread prints the latest of these at intervals. On a terminal, each line replaces the one before.
    """
    activity = "reading"
    began = time.monotonic()
    done = threading.Event()
    erase = _ERASE_LINE if sys.stderr.isatty() else ""

    def report(work: str, finished: int, total: int) -> None:
        nonlocal activity
        activity = f"{printable(work)}, {finished} of {total} done" if total > 1 else printable(work)

    def print_until_done() -> None:
        while not done.wait(QUIET):
            line = f"{erase}lifemix: {activity} ({time.monotonic() - began:.0f} s)"
            print(line, end="" if erase else "\n", file=sys.stderr, flush=True)
        print(erase, end="", file=sys.stderr, flush=True)

    printer = threading.Thread(target=print_until_done, daemon=True)
    printer.start()
    try:
        yield report
    finally:
        done.set()
        printer.join()
