"""What the examples in the docstrings take for granted: `lm` is lifemix, and `np` is NumPy."""

import pytest


@pytest.fixture(autouse=True)
def _names_for_examples(doctest_namespace):
    import numpy as np

    import lifemix as lm

    doctest_namespace.update(lm=lm, np=np)
