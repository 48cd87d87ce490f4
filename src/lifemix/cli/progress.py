"""What long work is doing, on standard error, which leaves standard output to the answer."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lifemix.text.blocks import printable

QUIET = 2.0  # seconds before the first line, and between lines


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """Call what it gives with the work in hand, the parts done and their number. Quick work prints nothing."""
    state, done, began = ["reading"], threading.Event(), time.monotonic()
    back = "\r\x1b[K" * sys.stderr.isatty()

    def report(what: str, finished: int, total: int) -> None:
        state[0] = printable(what) + f", {finished} of {total} done" * (total > 1)

    def speak() -> None:
        while not done.wait(QUIET):
            line = f"{back}lifemix: {state[0]} ({time.monotonic() - began:.0f} s)"
            print(line, end="" if back else "\n", file=sys.stderr, flush=True)
        print(back, end="", file=sys.stderr, flush=True)

    (speaker := threading.Thread(target=speak, daemon=True)).start()
    try:
        yield report
    finally:
        done.set()
        speaker.join()
