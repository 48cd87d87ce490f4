"""What the layouts share: their result, and the columns that they make."""

from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.reading.hints import Hints
from lifemix.reading.numbers import is_missing
from lifemix.reading.table import Table

# The names of the columns that layouts make. The brackets keep them apart from the user's.
TIME = "(time)"
LOWER = "(from)"
UPPER = "(to)"
STATE = "(state)"
COUNT = "(count)"
LABEL = "(label)"


class Rearranged(NamedTuple):
    """A table with a row for each unit or group of like units, and hints that name the layout's columns."""

    table: Table
    hints: Hints


def states(failed: Array) -> Array:
    """A `STATE` column for rows of which these have failed."""
    return np.where(failed, "failed", "censored")


def failed_then_running(failed_rows: int, running_rows: int) -> Array:
    """A `STATE` column for so many rows of failures, followed by so many of units still running."""
    return states(np.repeat([True, False], [failed_rows, running_rows]))


def missing_rows(texts: Array) -> Array:
    """Which texts are blank or mark a missing value."""
    return np.array([is_missing(text) for text in texts])
