"""A user's text, reduced to plain words for matching or quoted for a message."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_QUOTED_CHARACTERS = 40
"""A message shows this much of a cell: enough to find it, where the cell could hold a page of text."""
_QUOTED_TEXTS = 20
"""A message lists this many names or codes, and counts the rest."""


@lru_cache(4096)
def plain_words(text: str) -> str:
    """Lower-case words, without accents or what is in brackets: "Time_To_Failure (h)" is "time to failure"."""
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    camel_case_split = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unaccented)
    unbracketed = re.sub(r"(?<=.)[(\[].*?[)\]]", " ", camel_case_split.casefold(), flags=re.DOTALL)
    return " ".join(re.findall(r"[^\W_]+", unbracketed))


def quoted(text: str) -> str:
    """The beginning of a text, in quotes."""
    return repr(text[:_QUOTED_CHARACTERS])


def quoted_list(texts: Iterable[str]) -> str:
    """The texts that are not blank, in quotes and separated by commas."""
    shown = [quoted(text) for text in texts if text]
    if len(shown) <= _QUOTED_TEXTS:
        return ", ".join(shown)
    return f"{', '.join(shown[:_QUOTED_TEXTS])} and {len(shown) - _QUOTED_TEXTS} more"
