"""Columns of words: which units failed, and labels."""

import re
import unicodedata
from collections.abc import Collection

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.column import Column
from lifemix.reading.hints import Hints
from lifemix.reading.names import UNSIGNED, guessed, listed, plain
from lifemix.reading.numbers import MISSING

_FAILED = "f|fail|failed|failure|failures|dead|death|died|deceased|event|broken|exact|observed|uncensored|not censored"
_FAILED += (
    "|ausfall|ausgefallen|defekt|defaillance|defaillant|panne|en panne|fallo|falla|fallado|falha|guasto|tot|decede"
)
_UNKNOWN = r"\?+|unknown|unk|undetermined|not known|masked|unbekannt|inconnue?|desconocid[oa]"
_RUNNING = (
    "s|c|susp|suspended|suspension|suspensions|censored|cens|right censored|running|still running|alive|living|survived"
    "|survivor|working|ok|in service|operating|active|pass|passed|not failed|unfailed|no failure|no "
    "event|runout|run out|withdrawn"
    "|zensiert|suspendiert|lauft|in betrieb|intakt|uberlebt|censure|suspendu"
    "|en service|censurado|suspendido|en servicio"
)
_YES, _NO = "1|x|true|t|yes|y|wahr|ja|vrai|oui|si|sim|verdadero", "0|false|no|n|falsch|nein|faux|non|nao|falso"


def _code(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).casefold().strip()
    text = re.sub(r"e[+-]?0+$", "", text) if text[:1].isdigit() else text
    return re.sub(r"(?<=[0-9])[.,]0*$", "", text) if re.search("[0-9]", text) else plain(text) or text


def is_state(cell: str) -> bool:
    """Whether it is a word for failed or for still running."""
    return bool(re.fullmatch(f"{_FAILED}|{_RUNNING}", _code(cell)))


def means_failed(cell: str) -> bool:
    return bool(re.fullmatch(_FAILED, _code(cell)))


def is_code(cell: str) -> bool:
    return is_state(cell) or bool(re.fullmatch(f"{_YES}|{_NO}", _code(cell)))


def look_like_events(cells: Collection[str]) -> bool:
    """Whether any cell says "still running" in a word, or all are one of two codes for yes and no."""
    codes = {_code(cell) for cell in cells if len(cell) < 20 and (len(cells) < 5 or not cell[-1:].isdigit())}
    coded = all(re.fullmatch("|".join((_FAILED, _RUNNING, _YES, _NO, "")), code) for code in codes)
    return (coded and 1 < len(codes) == len(cells)) or any(len(c) > 2 and re.fullmatch(_RUNNING, c) for c in codes)


def _doubtful_codes(name: str, role: str, hints: Hints) -> bool:
    """Whether 1 might mean either thing: by the column's name, or by a legend in it that is not the usual one."""
    legend = re.search(r"[01] *[=:]|= *[01]", name)
    usual = re.search(rf"1 *[=:] *({_YES}|{_FAILED if role == 'event' else _RUNNING})\b", name.casefold())
    return bool(legend and not usual) or (role not in hints.named and not usual and plain(name) in UNSIGNED)


def against_its_name(name: str, column: Column, role: str, hints: Hints) -> str:
    """A warning, if the user has given a column of 0 and 1 the opposite role to the one that its name suggests."""
    opposite = {"event": "censored", "censored": "event"}[role]
    suggests = guessed(opposite, [name]) and plain(name) not in (*UNSIGNED, "status", "state", "result", "outcome")
    coded = any(re.fullmatch(f"{_YES}|{_NO}", _code(cell)) for cell in column.distinct[0])
    if role not in hints.named or hints.failed is not None or not suggests or not coded:
        return ""
    meaning = "failed" if role == "event" else "still running"
    remedy = f"if so, say --{opposite} {name}"
    return f"--{role} {name} reads 1 as {meaning}, and that name usually means the opposite; {remedy}"


def events(name: str, column: Column, role: str, hints: Hints) -> tuple[Array, str]:
    """Which rows failed, and that in words. Yes and 1 follow the column's `role`; words such as "suspended" do not."""
    failed, opposite = hints.failed, role == "censored"
    cells, index = column.distinct
    codes, blanks = [_code(cell) for cell in cells], [cell.casefold() in MISSING for cell in cells]

    def refuse(problem: str, at: int) -> DataError:
        return DataError(problem, column.first(at))

    for at in (at for at, blank in enumerate(blanks) if blank and not hints.blank):
        raise refuse(
            f"{name} is {repr(cells[at]) if cells[at] else 'blank'}; fill it in, or say --blank running or "
            "--blank failed",
            at,
        )
    question = f"which of its codes {listed(cells)} mean failed? Say so with --failed CODE"
    several = f". If they are failure modes, say --competing --label {name}" * (len(cells) > 2)
    if opposite and all(code.isdecimal() for code in codes):
        several = f". If it counts the working units that were removed at each failure, say --removed {name}"
    if failed is not None:
        given = failed.split(",") if isinstance(failed, str) else np.atleast_1d(np.array(failed, dtype=object))
        wanted = [_code(column.labelled(str(code).strip())) for code in given]
        if absent := [code for code in wanted if code not in codes]:
            raise DataError(f"{name} never is {absent[0]!r}; {question}")
        meanings = [code in wanted for code in codes]
    else:
        meanings = []
        for at, code in enumerate(codes):
            false = re.fullmatch(_NO, code) or (code == "f" and "t" in codes)
            if blanks[at]:
                meanings.append(False)
            elif false or re.fullmatch(_YES, code):
                if _doubtful_codes(name, role, hints):
                    raise DataError(f"a column named {name!r} may be coded either way round; {question}")
                meanings.append(bool(false) == opposite)
            elif re.fullmatch(f"{_FAILED}|{_RUNNING}", code):
                meanings.append(bool(re.fullmatch(_FAILED, code)))
            else:
                raise refuse(f"{name} is {cells[at][:40]!r}; {question}{several}", at)
    meanings = [hints.blank == "failed" if blank else meaning for blank, meaning in zip(blanks, meanings, strict=True)]
    sides = ([cell for cell, meaning in zip(cells, meanings, strict=True) if meaning == side] for side in (True, False))
    words = [f"{listed(side)} {what}" for side, what in zip(sides, ("failed", "still running"), strict=True) if side]
    return np.array(meanings)[index], "; ".join(words)


def labels(name: str, column: Column, missing: Collection[str] = MISSING) -> Array:
    """With "" where there is none. Two spellings of one label would count as two groups, and are refused."""
    cells, index = column.distinct
    texts = [
        "" if cell.casefold() in missing else unicodedata.normalize("NFC", cell).replace("\xa0", " ") for cell in cells
    ]
    texts = [re.sub(r"^([0-9]+)\.0$", r"\1", text) for text in texts]
    spellings: dict[str, str] = {}
    for at, text in enumerate(texts):
        key = " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())
        if spellings.setdefault(key, text) != text:
            problem = f"{name} is {text!r} here and {spellings[key]!r} above; use one spelling"
            raise DataError(problem, column.first(at))
    return np.array(texts, dtype=object)[index]


def modes(name: str, column: Column, status: bool) -> tuple[Array, Array]:
    """Each row's failure mode or "", and whether the cell says still running: 0, a blank, or a word for it.

    C and S may name modes, so they count as such words only in a `status` column that has no other.
    """
    cells, index = column.distinct
    codes = [_code(cell) for cell in cells]
    letters = np.isin(codes, ("c", "s"))
    words = [bool(re.fullmatch(f"0|none|{_RUNNING}", code)) for code in codes]
    running = (np.array(words) & ~letters) | [cell.casefold() in MISSING for cell in cells]
    if status and letters.any() and not running.any():
        if letters.sum() > 1 or ("c" in codes and "b" in codes):
            raise DataError(f"is C in {name} a mode, or censored? Write 0 for still running, or say --event none")
        running = letters
    unknown = np.array([bool(re.fullmatch(_UNKNOWN, code)) for code in codes])
    return np.where((running | unknown)[index], "", labels(name, column)), running[index]
