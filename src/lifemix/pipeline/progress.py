"""Snakemake's logger for `make`: its warnings and errors, and a line now and then on how far the run is."""

import logging
import sys
import threading
import time
from collections import deque
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

SECONDS: dict[str, float] = {}
"""By rule, a guess at one job's seconds. The Snakefile fills it in."""
_ORDINARY = 3.0
_EVERY = 15  # seconds


class Progress:
    def __init__(self, planned: dict[str, int], began: float) -> None:
        self._total = sum(count * SECONDS.get(rule, _ORDINARY) for rule, count in planned.items())
        self._began, self._guessed, self._spent = began, 0.0, 0.0
        self._running: dict[int, tuple[float, float]] = {}
        self._ends = deque[float](maxlen=3)

    def start(self, job: int, rule: str, now: float) -> None:
        self._running[job] = SECONDS.get(rule, _ORDINARY), now

    def finish(self, job: int, now: float) -> None:
        guess, since = self._running.pop(job, (0.0, now))
        self._guessed, self._spent = self._guessed + guess, self._spent + now - since

    def line(self, now: float) -> str:
        """The time left is shown while three estimates in a row agree on the whole to a tenth."""
        pace = (self._guessed + 10) / (self._spent + 10)
        begun = sum(min((now - since) * pace, 0.9 * guess) for guess, since in list(self._running.values()))
        share, elapsed = min(max((self._guessed + begun) / self._total, 1e-9), 0.99), now - self._began
        self._ends.append(elapsed / share)
        text, left = f"About {share:.0%} of the work is done", self._ends[-1] - elapsed
        if share < 0.25 or len(self._ends) < 3 or max(self._ends) > 1.1 * min(self._ends):
            return f"{text}."
        return f"{text}, with {f'{left / 60:.0f} min' if left > 90 else f'{left:.0f} s'} left."


def failure(record: Any) -> str:
    """The job has shown the end of its own log. A cluster gives its cause in `rule_msg`, and adds a log."""
    own, *others = map(str, record.log or ["missing"])
    lines = [f"A job of the rule {record.rule_name} failed. Its log is {own}. {record.rule_msg or ''}".strip()]
    for path in map(Path, others):
        text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else "(It was not written.)"
        lines += [f"The end of {path}:", *(f"  {line}" for line in text.splitlines()[-40:])]
    return "\n".join(lines)


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False
    _progress: Progress | None = None

    def _report(self, progress: Progress) -> None:
        while True:
            time.sleep(_EVERY)
            print(progress.line(time.monotonic()), file=sys.stderr, flush=True)

    def emit(self, record: Any) -> None:
        event, now, text = getattr(record, "event", None), time.monotonic(), ""
        if event == LogEvent.RUN_INFO:
            planned = {rule: count for rule, count in record.stats.items() if rule not in ("total", "all")}
            self._progress, text = Progress(planned, now), f"Running {sum(planned.values())} jobs."
            threading.Thread(target=self._report, args=(self._progress,), daemon=True).start()
        elif event == LogEvent.JOB_INFO and self._progress:
            self._progress.start(record.jobid, record.rule_name, now)
        elif event == LogEvent.JOB_FINISHED and self._progress:
            self._progress.finish(record.job_id, now)
        elif event == LogEvent.JOB_ERROR:
            text = failure(record)
        elif record.levelno >= logging.WARNING:
            text = record.getMessage()
        if text:
            print(text, file=sys.stderr, flush=True)
