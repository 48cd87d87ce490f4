"""Which units failed, from a column of words or codes.

A word such as "failed" or "suspended" means the same in any column. A yes or a no, which includes 1 and 0, takes its
meaning from the column's role: yes is a failure under `Role.EVENT`, and a unit still running under `Role.CENSORED`.
"""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.column import Column
from lifemix.reading.hints import Hints
from lifemix.reading.names import Cue, Heading, Role
from lifemix.reading.numbers import is_missing
from lifemix.reading.spelling import plain_words, quoted, quoted_list

_FAILED = (
    "f|fail|failed|failure|failures|dead|death|died|deceased|event|broken|exact|observed|uncensored|not censored"
    "|ausfall|ausgefallen|defekt|defaillance|defaillant|panne|en panne|fallo|falla|fallado|falha|guasto|tot|decede"
)
RUNNING = (
    "s|c|susp|suspended|suspension|suspensions|censored|cens|right censored|running|still running|alive|living|survived"
    "|survivor|working|ok|in service|operating|active|pass|passed|not failed|unfailed|no failure|no event"
    "|runout|run out|withdrawn|zensiert|suspendiert|lauft|in betrieb|intakt|uberlebt|censure|suspendu"
    "|en service|censurado|suspendido|en servicio"
)
_YES = "1|x|true|t|yes|y|wahr|ja|vrai|oui|si|sim|verdadero"
_NO = "0|false|no|n|falsch|nein|faux|non|nao|falso"
_STATE = f"{_FAILED}|{RUNNING}"
_YES_OR_NO = f"{_YES}|{_NO}"

_NEUTRAL_NAMES = ("status", "state", "result", "outcome")
"""Names of an event column that do not say which way round it is coded."""
_LONGEST_CODE = 19
"""A longer cell is free text: every word above is shorter."""
_MOST_CODES = 4
"""A column with more distinct cells is not coded as yes and no, so its numbers and serial numbers are passed over."""


class Events(NamedTuple):
    """Which rows failed, and a description of the column's codes for the user."""

    failed: Array
    coding: str


def normal_code(cell: str) -> str:
    """A cell in the form in which it is looked up: "Still_Running" is "still running", and 1.0 and 1.00e+00 are "1"."""
    text = unicodedata.normalize("NFKC", cell).casefold().strip()
    if text[:1].isdigit():
        text = re.sub(r"e[+-]?0+$", "", text)
    if re.search("[0-9]", text):
        return re.sub(r"(?<=[0-9])[.,]0*$", "", text)
    return plain_words(text) or text


def is_state(cell: str) -> bool:
    """Whether a cell is a word for failed or for still running."""
    return bool(re.fullmatch(_STATE, normal_code(cell)))


def means_failed(cell: str) -> bool:
    """Whether a cell is a word for failed."""
    return bool(re.fullmatch(_FAILED, normal_code(cell)))


def _is_yes_or_no(cell: str) -> bool:
    return bool(re.fullmatch(_YES_OR_NO, normal_code(cell)))


def is_event_code(cell: str) -> bool:
    """Whether a cell is a state, a yes or a no."""
    return is_state(cell) or _is_yes_or_no(cell)


def look_like_events(texts: Collection[str]) -> bool:
    """Whether a column's distinct texts are several event codes, or any of them says "still running" in a word."""
    short = [text for text in texts if len(text) <= _LONGEST_CODE]
    if len(texts) > _MOST_CODES:
        short = [text for text in short if not text[-1:].isdigit()]
    codes = set(map(normal_code, short))
    if 1 < len(codes) == len(texts) and all(re.fullmatch(f"{_STATE}|{_YES_OR_NO}|", code) for code in codes):
        return True
    return any(len(code) > 2 and re.fullmatch(RUNNING, code) for code in codes)  # S, C and OK may be anything


def _may_be_reversed(heading: Heading, role: Role, hints: Hints) -> bool:
    """Whether 1 might mean either thing: by the column's name, or by a legend in it such as "status (0=dead)"."""
    usual_meaning = _FAILED if role is Role.EVENT else RUNNING
    if re.search(rf"1 *[=:] *({_YES}|{usual_meaning})\b", heading.name.casefold()):
        return False
    has_legend = bool(re.search(r"[01] *[=:]|= *[01]", heading.name))
    return has_legend or (role not in hints.named and Cue.EITHER_SENSE in heading.cues)


def warning_of_opposite_name(heading: Heading, column: Column, role: Role, hints: Hints) -> str | None:
    """A warning, if the user has given a column of 0 and 1 the opposite role to the one that its name suggests."""
    opposite = Role.CENSORED if role is Role.EVENT else Role.EVENT
    if role not in hints.named or hints.failed is not None or opposite not in heading.ranks:
        return None
    if Cue.EITHER_SENSE in heading.cues or heading.words in _NEUTRAL_NAMES:
        return None
    if not any(map(_is_yes_or_no, column.distinct.texts)):
        return None
    meaning = "failed" if role is Role.EVENT else "still running"
    return (
        f"--{role} {heading.name} reads 1 as {meaning}, and that name usually means the opposite; "
        f"if so, say --{opposite} {heading.name}"
    )


def _ask_for_codes(column: Column) -> str:
    return f"which of its codes {quoted_list(column.distinct.texts)} mean failed? Say so with --failed CODE"


def _stated_failures(name: str, column: Column, hints: Hints) -> set[str]:
    """The texts that mean failed, where the user has listed their codes."""
    if isinstance(hints.failed, str):
        stated = hints.failed.split(",")
    else:
        stated = np.atleast_1d(np.array(hints.failed, dtype=object)).tolist()
    wanted = [normal_code(column.label_for(str(code).strip())) for code in stated]
    codes = {text: normal_code(text) for text in column.distinct.texts}
    for code in wanted:
        if code not in codes.values():
            raise DataError(f"{name} never is {code!r}; {_ask_for_codes(column)}")
    return {text for text, code in codes.items() if code in wanted}


def _unknown_code(name: str, column: Column, role: Role, text: str) -> DataError:
    texts = column.distinct.texts
    problem = f"{name} is {quoted(text)}; {_ask_for_codes(column)}"
    if role is Role.CENSORED and all(normal_code(other).isdecimal() for other in texts):
        problem += f". If it counts the working units that were removed at each failure, say --removed {name}"
    elif len(texts) > 2:
        problem += f". If they are failure modes, say --competing --label {name}"
    return DataError(problem, column.first_row(text))


def _inferred_failures(heading: Heading, column: Column, role: Role, hints: Hints) -> set[str]:
    """The texts that mean failed by their usual meanings."""
    codes = {text: normal_code(text) for text in column.distinct.texts}
    failures = set()
    for text, code in codes.items():
        if is_missing(text):
            continue
        is_no = bool(re.fullmatch(_NO, code)) or (code == "f" and "t" in codes.values())  # beside T, F is false
        if is_no or re.fullmatch(_YES, code):
            if _may_be_reversed(heading, role, hints):
                raise DataError(
                    f"a column named {heading.name!r} may be coded either way round; {_ask_for_codes(column)}"
                )
            is_failure = is_no if role is Role.CENSORED else not is_no
        elif re.fullmatch(_STATE, code):
            is_failure = bool(re.fullmatch(_FAILED, code))
        else:
            raise _unknown_code(heading.name, column, role, text)
        if is_failure:
            failures.add(text)
    return failures


def read_events(heading: Heading, column: Column, role: Role, hints: Hints) -> Events:
    """Read a column whose role is `Role.EVENT` or `Role.CENSORED`. A code of unknown meaning is refused."""
    texts, codes = column.distinct
    blanks = [text for text in texts if is_missing(text)]
    if blanks and not hints.blank:
        what = repr(blanks[0]) if blanks[0] else "blank"
        raise DataError(
            f"{heading.name} is {what}; fill it in, or say --blank running or --blank failed",
            column.first_row(blanks[0]),
        )
    if hints.failed is None:
        failures = _inferred_failures(heading, column, role, hints)
    else:
        failures = _stated_failures(heading.name, column, hints)
    failures = failures.union(blanks) if hints.blank == "failed" else failures.difference(blanks)

    coding = []
    if failed_texts := [text for text in texts if text in failures]:
        coding.append(f"{quoted_list(failed_texts)} failed")
    if running_texts := [text for text in texts if text not in failures]:
        coding.append(f"{quoted_list(running_texts)} still running")
    return Events(np.array([text in failures for text in texts])[codes], "; ".join(coding))
