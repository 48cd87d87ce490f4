"""A config's data set as a request of the library."""

from pathlib import Path
from typing import Any

from lifemix.analysis.request import Request
from lifemix.options.declarations import AnalysisOptions, ReadingOptions
from lifemix.options.schema import dataset_keywords
from lifemix.reading.hints import Hints


def request_of(dataset: dict[str, Any], seed: int) -> Request:
    """The analysis that a data set's keys ask for. `seed` is the run's, which serves unless the set has its own."""
    hints = Hints(**dataset_keywords(dataset, ReadingOptions))
    keywords: dict[str, Any] = {"seed": seed} | dataset_keywords(dataset, AnalysisOptions)
    return Request(Path(dataset["file"]).expanduser(), hints, **keywords)
