"""A config's data set as a request of the library."""

from pathlib import Path
from typing import Any

from lifemix.analysis.request import Request


def request_of(dataset: dict[str, Any], seed: int) -> Request:
    own = {key: value for key, value in dataset.items() if key not in ("stress", "lorenz", "printed", "level")}
    family = ",".join(own["family"]) if isinstance(own.get("family"), list) else own.get("family")
    return Request.of(own | {"file": Path(own["file"]).expanduser(), "family": family, "seed": seed})
