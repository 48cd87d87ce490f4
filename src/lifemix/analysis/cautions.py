"""The library warns, and a command says the same in its answer."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from lifemix.errors import LifemixWarning


@contextmanager
def collected() -> Iterator[list[str]]:
    """A list that holds, once the block has ended, each distinct `LifemixWarning` in it. Other warnings pass on."""
    cautions: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=LifemixWarning) as caught:
        yield cautions
    for warning in caught or ():
        if not issubclass(warning.category, LifemixWarning):
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
        elif str(warning.message) not in cautions:
            cautions.append(str(warning.message))
